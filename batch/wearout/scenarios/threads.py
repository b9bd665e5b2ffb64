"""Solving many scenarios on several cores. A row's answer does not depend on its neighbours, so any split will do."""

import numpy as np

from ..errors import InputError
from .columns import Answers, Scenarios, place_answers
from .kernels import output_table
from .model import Model

EVERY_CORE = -1
_FEWEST_ROWS = 256  # of a piece
# Threads wait on each other for the Python around each piece, so pieces are large, but not so large that the allocator
# would fetch their outputs fresh from the system.
_MOST_CELLS = 2_000_000
_PIECES_A_THREAD = 8  # so that none is left long with the slowest rows


def check_jobs(jobs: object) -> None:
    if isinstance(jobs, bool) or not isinstance(jobs, int | np.integer) or (jobs < 1 and jobs != EVERY_CORE):
        raise InputError(f"jobs must be a whole number, 1 or more, or {EVERY_CORE} for every core; not {jobs!r}.")


def thread_count(jobs: int | None) -> int:
    import joblib

    return int(joblib.cpu_count() if jobs in (None, EVERY_CORE) else jobs)  # which heeds affinity and quotas


def solve_in_threads(model: Model, scenarios: Scenarios, jobs: int) -> Answers:
    """`model.solve`, with the rows shared among some threads."""
    rows = scenarios.rows
    if jobs == 1 or rows <= _FEWEST_ROWS or (threads := thread_count(jobs)) == 1:
        return model.solve(scenarios)
    import joblib

    names = [output.name for output in model.outputs_for(scenarios.columns)]
    answers: Answers = dict(zip(names, output_table(len(names), rows), strict=True))
    answers["status"] = np.empty(rows, np.int8)

    def solve(piece: slice) -> Answers:
        """Fill in a piece's answers, and return the columns that only some pieces have."""
        own = model.solve(scenarios.take(piece))
        for name, column in answers.items():
            column[piece] = own.pop(name)
        return own

    size = min(max(rows // (threads * _PIECES_A_THREAD), _FEWEST_ROWS), _MOST_CELLS // len(names))
    pieces = [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
    parallel = joblib.Parallel(min(threads, len(pieces)), backend="threading", pre_dispatch="all")
    for piece, others in zip(pieces, parallel(map(joblib.delayed(solve), pieces)), strict=True):
        place_answers(answers, rows, piece, others)
    return answers
