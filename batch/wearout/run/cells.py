"""A solved batch as the columns that are written."""

import numpy as np

from wearout_kernels.constants import NEVER, STATUSES

from ..scenarios import arrow
from ..scenarios.cost_rate import CostRateModel
from ..study.break_even import BREAK_EVEN_STATUS, SEARCH_STATUSES
from ..study.grid import Chunk, Grid
from ..study.recipe import Recipe, Solved
from ..tables.write.cycles import Cycle

_NO_TEXT = Cycle(np.array([-1]), dictionary=())


def input_columns(recipe: Recipe, chunk: Chunk, solved: Solved, step: int = 1) -> dict[str, Cycle]:
    """The inputs and the table's own columns, of every row or of the first of each `step`."""
    columns = {name: Cycle(column[::step]) for name, column in solved.scenarios.columns.items()}
    columns |= {name: cycle.every(step) for name, cycle in chunk.cycles.items()} if step > 1 else chunk.cycles
    for name in solved.scenarios.columns:
        if choices := recipe.inputs[name].choices:
            columns[name] = columns[name]._replace(dictionary=choices)
    return columns


def output_columns(recipe: Recipe, solved: Solved) -> dict[str, Cycle]:
    scenarios, answers = solved
    columns = {
        "status": Cycle(answers["status"], dictionary=STATUSES),
        "reason": Cycle.of(arrow.reasons(answers, scenarios.rows)) if "reason" in answers else _NO_TEXT,
        **{output.name: Cycle(values) for output, values in arrow.shown_outputs(recipe.model, scenarios, answers)},
        **{output.name: Cycle(answers[output.name]) for output in recipe.further_outputs},
    }
    if recipe.until:
        columns[BREAK_EVEN_STATUS] = Cycle(answers[BREAK_EVEN_STATUS], dictionary=SEARCH_STATUSES)
    return columns


def why_never(grid: Grid, solved: Solved) -> Cycle:
    """The cause of each row whose status is never, in words."""
    assert isinstance(grid.model, CostRateModel)
    rows = np.flatnonzero(solved.answers["status"] == NEVER)
    causes, places = grid.model.never_causes_by_row(solved.scenarios.take(rows))
    words, codes = sorted({cause.words for cause in causes}), np.full(solved.scenarios.rows, -1, np.int32)
    codes[rows] = np.array([words.index(cause.words) for cause in causes], np.int32)[places]
    return Cycle(codes, dictionary=tuple(words))
