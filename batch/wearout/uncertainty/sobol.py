"""Sobol indices: how much of the variation in each output each varying input explains."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import stats

from wearout_kernels.constants import INFEASIBLE, NEVER

from ..errors import InputError
from ..scenarios.arrow import described
from ..scenarios.parameters import Floats
from ..study.draws import fit_scores, sobol_points
from ..study.file import Study
from ..study.grid import TABLE, Grid
from ..wording import counted, listed, spoken

BASE_SAMPLES = 8192  # at least; a study's `samples` can raise it
_RESAMPLES = 200
_ROUNDING = 1e-10  # an output whose relative range is no more than this is a constant
_FIT = "fitted life"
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


@dataclass(frozen=True)
class Sensitivity:
    table: pa.Table
    details: dict[str, Any]  # for the manifest


def _factors(study: Study, grid: Grid) -> dict[str, int]:
    """The inputs that vary, and how many random numbers each takes."""
    varying = {name: 1 for name, length in grid.lengths.items() if length > 1 and (name in grid.axes or name == TABLE)}
    return varying | dict.fromkeys(study.uncertain, 1) | ({_FIT: 2} if grid.fitted else {})


def _solve(study: Study, grid: Grid, shares: dict[str, Floats], names: list[str]) -> Floats:
    """The status and the named outputs, at a point of the unit cube per row."""
    rows = next(iter(shares.values())).shape[1]
    table_rows = (
        (shares[TABLE][0] * grid.lengths[TABLE]).astype(np.int64) if TABLE in shares else np.zeros(rows, np.int64)
    )
    order = np.argsort(table_rows, kind="stable")
    shares = {name: share[:, order] for name, share in shares.items()}
    varying = {
        n: axis[(shares[n][0] * axis.size).astype(int)] if n in shares else axis for n, axis in grid.axes.items()
    }
    varying |= {name: uncertain.quantiles(shares[name][0]) for name, uncertain in study.uncertain.items()}
    varying |= fit_scores(shares[_FIT]) if _FIT in shares else {}
    answers = grid.build(rows, table_rows[order], varying).solve(grid.model)
    return np.array([answers[name] for name in ("status", *names)])[:, np.argsort(order)]


def _indices(values: Floats, picks: Any) -> Floats:
    """First and total order by factor, from one output's values at A, B and each mixture of the two."""
    a, b, *mixed = values[:, None, picks]
    # SciPy squeezes its result, and fails on one factor unless there are two.
    found = stats.sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array([*mixed, a])}, n=values.shape[1])
    return np.array([found.first_order, found.total_order])[:, :-1]


def _designs(factors: dict[str, int], count: int, seed: int) -> list[dict[str, Floats]]:
    """Saltelli's points: two independent sets A and B, then A with each factor in turn taken from B."""
    halves = np.split(sobol_points(count, 2 * sum(factors.values()), seed), 2)
    boundaries = np.cumsum(list(factors.values()))[:-1]
    a, b = (dict(zip(factors, np.split(half, boundaries), strict=True)) for half in halves)
    return [a, b, *(a | {name: b[name]} for name in factors)]


def _ranked(output: str, values: Floats, factors: list[str], random: np.random.Generator) -> list[dict[str, Any]]:
    """A row for each factor, with bootstrap bounds, by falling total order."""
    count = values.shape[1]
    found = _indices(values, slice(None))
    resampled = [_indices(values, random.integers(count, size=count)) for _ in range(_RESAMPLES)]
    low, high = np.percentile(resampled, [2.5, 97.5], axis=0)
    estimates = found, np.minimum(low, found), np.maximum(high, found)
    columns = [estimate[order] for order in (0, 1) for estimate in estimates]
    rows = [dict(zip(SCHEMA.names, (output, *row), strict=True)) for row in zip(factors, *columns, strict=True)]
    return sorted(rows, key=lambda row: -row["total_order"])


def _remark_on_statuses(scenarios: int, never: int, unanswered: int) -> str:
    said = [f"This rests on {scenarios:,} scenarios."]
    if never:
        said.append(f"In {never:,}, acting never pays.")
    if unanswered:
        said.append(f"There is no answer for {unanswered:,}.")
    return " ".join(said)


def _inversion_remark(decision: str) -> str:
    return (
        f"Never is not a number, so the {spoken(decision)} is judged by how often the work falls due "
        f"(1/{decision}), which for never is 0."
    )


def analyse(study: Study, grid: Grid) -> Sensitivity:
    model, factors, seed = study.model, _factors(study, grid), study.setting("seed", 0)
    if not factors:
        raise InputError("Nothing varies in this study. Make a parameter a list, a range or uncertain.")
    wanted = max(study.setting("samples", 0), BASE_SAMPLES)
    count = 1 << (wanted - 1).bit_length()  # Sobol points balance only at a power of two
    names = [output.name for output in model.outputs if output.name in (model.decision, model.objective, "saving")]
    solved = [_solve(study, grid, shares, names) for shares in _designs(factors, count, seed)]
    status, *outputs = np.stack(solved, axis=1)

    unanswered, never = status >= INFEASIBLE, int((status == NEVER).sum())
    if unanswered.mean() > 0.5:
        raise InputError(
            f"{unanswered.mean():.0%} of the scenarios are invalid or infeasible. Sweep the study to see why."
        )
    remarks = [_remark_on_statuses(status.size, never, int(unanswered.sum()))]
    rows, random = [], np.random.default_rng(seed)
    for name, values in zip(names, outputs, strict=True):
        if name == model.decision and np.isinf(values).any():
            remarks.append(_inversion_remark(name))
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
        rows += _ranked(name, filled / abs(values[known]).max(), list(factors), random)
    if axes := [name for name in factors if name in grid.axes]:
        remarks.append(f"The values of {listed(axes)} count as equally likely.")
    details = {"scenarios": status.size, "never": never, "unanswered": int(unanswered.sum()), "remarks": remarks}
    return Sensitivity(pa.Table.from_pylist(rows, SCHEMA), details)
