"""The entry points: fit every group, and trace a fitted life."""

from typing import Any

from numpy.typing import NDArray

from ..lifetimes.base import Life
from ..numerics.elementary import INF, log
from ..vector.jit import Floats, entry, kernel, record
from ..vector.lanes import WIDTH, splat
from ..vector.memory import load_each, store_each
from .likelihood import COUNT, ENTRY, LOWER, UPPER, Family, Group
from .maximum import best_scale, best_shape_and_scale, no_maximum
from .verdicts import NO_FAILURES, NO_SCALE, ONE_SPAN, ONE_TIME


@record
class _Survey:
    """What one pass over a group shows. Ages are logarithms."""

    latest: float  # the greatest age that a unit is known to have reached
    first_failure: float  # the least age by which one is known to have failed
    exact_sum: float  # Σ ln t over the exact failures
    has_intervals: bool
    is_truncated: bool


@kernel
def _survey(table: Floats, start: int, stop: int) -> _Survey:
    latest, first_failure, exact_sum = -INF, INF, 0.0
    has_intervals = is_truncated = False
    for place in range(start, stop):
        lower, upper = table[LOWER, place], table[UPPER, place]
        latest, first_failure = max(latest, lower), min(first_failure, upper)
        exact_sum += table[COUNT, place] * lower if lower == upper else 0.0
        has_intervals |= (lower < upper) & (upper < INF)
        is_truncated |= table[ENTRY, place] > -INF
    return _Survey(latest, first_failure, exact_sum, has_intervals, is_truncated)


@entry
def fit_groups(
    life_kind: type[Life],
    limits: tuple[float, float, float],
    columns: tuple[Floats, ...],
    starts: NDArray[Any],
    table: Floats,
    out: Floats,
) -> None:
    """Write the fields of each group's `Maximum` as a row of `out`. Group g has rows starts[g] to starts[g + 1].

    `limits` are the numbers of a `Family`. The columns are lower, upper, entry and a positive count, and `table` is
    room for them.
    """
    for start in range(0, table.shape[1], WIDTH):
        lower, upper, entered, count = load_each(columns, start)
        store_each(table, start, (log(lower), log(upper), log(entered), count))
    family = Family(life_kind.of(splat(1.0)), *limits)
    for number in range(len(starts) - 1):
        start, stop = starts[number], starts[number + 1]
        survey = _survey(table, start, stop)
        group = Group(table, start, stop, survey.latest, survey.is_truncated)
        if survey.first_failure == INF:
            top = no_maximum(NO_FAILURES)
        elif family.lowest == family.highest:
            top = best_scale(life_kind, family, group) if survey.latest > -INF else no_maximum(NO_SCALE)
        elif survey.first_failure >= survey.latest:
            top = no_maximum(ONE_SPAN if survey.has_intervals else ONE_TIME)
        else:
            top = best_shape_and_scale(life_kind, family, group)
        b, value = top.b + survey.latest, top.value - survey.exact_sum
        for place, field in enumerate((top.verdict, top.a, b, value, top.variance_a, top.variance_b, top.covariance)):
            out[number, place] = field


@entry
def cumulative_hazards(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    """Write H, from the shape and u = ln(t/scale)."""
    for start in range(0, out.shape[1], WIDTH):
        shape, u = load_each(columns, start)
        life = life_kind.of(shape)
        store_each(out, start, (life.cumulative_hazard(life.at(u)),))
