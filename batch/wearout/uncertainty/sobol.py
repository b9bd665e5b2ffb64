"""Sobol indices: how much of the variation in each output each varying input explains."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import stats

from wearout_kernels.constants import INFEASIBLE, NEVER

from ..errors import InputError
from ..scenarios.arrow import described
from ..scenarios.parameters import Floats
from ..wording import counted, listed, spoken
from .design import DRAWS, Analysis, StudySpace

BASE_SAMPLES = 8192  # at least; a study's `samples` can raise it
_RESAMPLES = 200
_ROUNDING = 1e-10  # an output whose relative range is no more than this is a constant
SCHEMA = pa.schema(
    [
        described("output", pa.string(), "what was analysed"),
        described("parameter", pa.string(), "the input that varies"),
        *(
            described(f"{order}_order{end}", pa.float64(), f"{bound}the share of the output's variance {meaning}")
            for order, meaning in (
                ("first", "that the input explains alone"),
                ("total", "in which the input has a part"),
            )
            for end, bound in (("", ""), ("_low", "the low 95% bound of "), ("_high", "the high 95% bound of "))
        ),
    ]
)


def _indices(values: Floats, picks: Any) -> Floats:
    """First and total order by factor, from one output's values at A, B and each mixture of the two."""
    a, b, *mixed = values[:, None, picks]
    # SciPy squeezes its result, and fails on one factor unless there are two.
    found = stats.sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array([*mixed, a])}, n=values.shape[1])
    return np.array([found.first_order, found.total_order])[:, :-1]


def _share_explained(member: Floats, values: Floats, pieces: int) -> float:
    """The share of some values' variance that straight lines in one input explain, over pieces of its range."""
    piece = np.searchsorted(np.quantile(member, np.arange(1, pieces) / pieces), member)
    counts = np.maximum(np.bincount(piece), 1)
    x, y = (column - (np.bincount(piece, column) / counts)[piece] for column in (member, values))
    spread = np.bincount(piece, x * x)
    by_slopes = np.divide(np.bincount(piece, x * y) ** 2, spread, out=np.zeros(spread.size), where=spread > 0).sum()
    return float(1 - ((y * y).sum() - by_slopes) / (values.var() * values.size or 1))


def _member_index(member: Floats, values: Floats, of_group: float, distinct: int, picks: Any) -> float:
    """The first-order index of one input of a group. Mixing A and B would break up the group, so this is a regression.

    Over so many `distinct` draws, each of its terms also explains a share of the others' effect by chance.
    """
    pieces = max(round(distinct ** (1 / 3)), 1)
    explained = _share_explained(member[picks], values[picks], pieces)
    return explained - (2 * pieces - 1) / max(distinct - 2 * pieces, 1) * max(of_group - explained, 0)


def _with_bounds(estimate: Callable[[Any], Any], count: int, random: np.random.Generator) -> tuple[Any, Any, Any]:
    """An estimate from so many points, and its bootstrap bounds."""
    found = estimate(slice(None))
    resampled = [estimate(random.integers(count, size=count)) for _ in range(_RESAMPLES)]
    low, high = np.percentile(resampled, [2.5, 97.5], axis=0)
    return found, np.minimum(low, found), np.maximum(high, found)


def _ranked(
    output: str, values: Floats, design: StudySpace, inputs: dict[str, Floats], random: np.random.Generator
) -> list[dict[str, Any]]:
    """A row for each factor by falling total order, and under it one for each of its members, at A and B."""
    estimates = np.array(_with_bounds(lambda picks: _indices(values, picks), values.shape[1], random))
    rows, at_a_and_b = [], values[:2].ravel()
    for place in np.argsort(-estimates[0, 1], kind="stable"):
        name, (first_order, total_order) = list(design.factors)[place], estimates[:, :, place].T
        rows.append([name, *first_order, *total_order])
        distinct = min(design.grid.samples, at_a_and_b.size) if name == DRAWS else at_a_and_b.size
        for member in design.factors[name].members:
            index = functools.partial(_member_index, inputs[member], at_a_and_b, first_order[0], distinct)
            rows.append([member, *_with_bounds(index, at_a_and_b.size, random), None, None, None])
    return [dict(zip(SCHEMA.names, (output, *row), strict=True)) for row in rows]


def _remark_on_statuses(scenarios: int, never: int, unanswered: int) -> str:
    said = [f"This rests on {scenarios:,} scenarios."]
    if never:
        said.append(f"In {never:,}, acting never pays.")
    if unanswered:
        said.append(f"There is no answer for {unanswered:,}.")
    return " ".join(said)


def _inversion_remark(decision: str, written: str) -> str:
    return (
        f"Never is not a number, so the {spoken(written)} is judged by how often the work falls due "
        f"(1/{decision}), which for never is 0."
    )


def sobol_indices(design: StudySpace) -> Analysis:
    study, grid, model = design.study, design.grid, design.study.model
    wanted = max(study.setting("samples", 0), BASE_SAMPLES)
    count = 1 << (wanted - 1).bit_length()  # Sobol points balance only at a power of two
    names, points = design.outputs, design.points(count)
    status, *outputs = np.stack([design.solve(shares, ["status", *names]) for shares in points], axis=1)
    inputs = design.inputs_at({name: np.hstack([points[0][name], points[1][name]]) for name in design.factors})

    unanswered, never = status >= INFEASIBLE, int((status == NEVER).sum())
    if unanswered.mean() > 0.5:
        raise InputError(
            f"{unanswered.mean():.0%} of the scenarios are invalid or infeasible. Sweep the study to see why."
        )
    remarks = [_remark_on_statuses(status.size, never, int(unanswered.sum()))]
    rows, random = [], np.random.default_rng(study.setting("seed", 0))
    for name, values in zip(names, outputs, strict=True):
        if name == model.decision and np.isinf(values).any():
            remarks.append(_inversion_remark(name, model.written(name)))
            with np.errstate(divide="ignore"):
                name, values = f"1/{name}", 1 / values
        known = np.isfinite(values)
        if not known.any() or np.ptp(values[known]) <= _ROUNDING * abs(values[known]).max():
            remarks.append(f"{name} does not vary, so it has no indices.")
            continue
        if not known.all():
            lost = counted(int((~known).sum()), "scenario")
            remarks.append(f"{lost} with no finite {name} stand at its mean, which blurs its indices.")
        filled = np.where(known, values, values[known].mean())
        rows += _ranked(name, filled / abs(values[known]).max(), design, inputs, random)
    if axes := [name for name in design.factors if name in grid.axes]:
        remarks.append(f"The values of {listed(axes)} count as equally likely.")
    if study.until:
        remarks.append("A break-even that lies outside its range counts as that end of it.")
    if any(factor.members for factor in design.factors.values()):
        remarks.append(
            "Inputs that move together count as one. Each also has a first-order index, which includes what it tells "
            "of the others, and no total."
        )
    details = {"scenarios": status.size, "never": never, "unanswered": int(unanswered.sum()), "remarks": remarks}
    return Analysis(pa.Table.from_pylist(rows, SCHEMA), details)
