"""The tables that a sweep writes, and their columns."""

from collections import Counter
from collections.abc import Collection
from typing import Any, TypeAlias

import pyarrow as pa

from ..errors import InputError
from ..formulas.hints import unknown_name
from ..formulas.links import depending_on
from ..scenarios import arrow
from ..scenarios.parameters import Output, Parameter
from ..scenarios.several import MODEL
from ..study.break_even import BREAK_EVEN, BREAK_EVEN_STATUS, SEARCH_STATUSES
from ..study.grid import Grid
from ..study.loading import WHY_NEVER, SweepStudy
from ..tables.cells.headers import former_names
from ..uncertainty.elasticities import elasticity_outputs

_FIRST_SCENARIO = arrow.described("scenario", pa.int64(), "the scenario of the first sample")
_SEARCH_STATUS = arrow.described(BREAK_EVEN_STATUS, pa.string(), f"one of {', '.join(SEARCH_STATUSES)}")
_WHY_NEVER = arrow.described(WHY_NEVER, pa.string(), "why acting never pays, where the status is never")

Column: TypeAlias = pa.Field | Parameter | Output


def _inputs(grid: Grid) -> list[Parameter]:
    """The given inputs, the model first. A decision that is given appears once, among the outputs."""
    given = [p for name, p in grid.recipe.inputs.items() if name in grid.given and name != grid.model.decision]
    return sorted(given, key=lambda parameter: parameter.name != MODEL)


def _outputs(study: SweepStudy, grid: Grid, elastic: Collection[str]) -> list[Column]:
    outputs: list[Column] = [arrow.STATUS, arrow.REASON, *([_WHY_NEVER] if study.setting("explain") else ())]
    outputs += grid.model.outputs_for(grid.given)
    for output in grid.recipe.further_outputs:
        outputs += [output, _SEARCH_STATUS] if output.name == BREAK_EVEN else [output]
    return [*outputs, *elasticity_outputs(grid.recipe, elastic)]


def formerly_named(study: SweepStudy, grid: Grid) -> dict[str, str]:
    """The tables' own columns that releases up to 0.5 named otherwise, with those names."""
    labels = grid.subsystems.labels if grid.subsystems else ()
    own = {*labels, *(column.name for column in (grid.assets.passed if grid.assets else ()))}
    former = former_names(study.table.headers if study.table else ()) | former_names(labels)
    return {name: old for name, old in former.items() if name in own}


def _kept(study: SweepStudy, grid: Grid, columns: list[Column], inputs: list[str]) -> list[Column]:
    """The columns to write. `keep` names the outputs, and if it names any input, it limits the inputs as well."""
    keep: list[Any] | None = study.setting("keep")
    if keep is None:
        return columns
    names = [column.name for column in columns]
    renamed = {old: name for name, old in formerly_named(study, grid).items() if old not in names}
    keep = [renamed.get(name, name) if isinstance(name, str) else name for name in keep]
    for name in keep:
        if name not in names:
            raise unknown_name("column in keep", name, names)
    always = ["scenario", "status", "reason", *([MODEL] if MODEL in study.inputs else ())]
    always += [BREAK_EVEN_STATUS] if BREAK_EVEN in keep else []
    keep = [*always, *keep, *(() if set(keep) & set(inputs) else inputs)]
    return [column for column in columns if column.name in keep]


def _summary(study: SweepStudy, grid: Grid, passed: list[pa.Field]) -> list[Column]:
    from ..uncertainty.summary import summary_columns

    by_sample = [
        *grid.draws,
        *(("shape", "scale") if grid.fitted else ()),
        *([study.until.name] if study.until else ()),
    ]
    by_sample = list(depending_on(by_sample, study.formulas))
    certain = [parameter for parameter in _inputs(grid) if parameter.name not in by_sample]
    return [_FIRST_SCENARIO, *passed, *certain, *summary_columns(grid.recipe)]


def schemas_of(study: SweepStudy, grid: Grid, elastic: Collection[str]) -> dict[str, pa.Schema]:
    model, passed = grid.model, grid.assets.passed if grid.assets else []
    inputs: list[Column] = [*passed, *_inputs(grid)]
    results = [arrow.SCENARIO, *inputs, *_outputs(study, grid, elastic)]
    tables = {"results": _kept(study, grid, results, [column.name for column in inputs])}
    if study.is_sampled:
        tables["summary"] = _summary(study, grid, passed)
    for columns in tables.values():
        for name in (name for name, count in Counter(column.name for column in columns).items() if count > 1):
            raise InputError(f"Two columns would be called {name}. Rename the variable, output or column that is.")
    fields = {table: arrow.fields_of(columns, study.units) for table, columns in tables.items()}
    if long := model.long_table:
        own = arrow.with_units(arrow.long_fields(model, grid.subsystems), long.columns, study.units)
        fields = {"results": fields.pop("results"), long.name: own, **fields}
    return {table: pa.schema(own) for table, own in fields.items()}
