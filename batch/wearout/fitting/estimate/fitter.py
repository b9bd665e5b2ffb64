"""Maximum likelihood for every group, and the choice among lives."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout_kernels.fitting.verdicts import FITTED, NO_FAILURES, REASONS

from ...progress import report_progress
from ...scenarios.kernels import for_kernel
from ...scenarios.lifetimes import LIFETIMES, SHAPE
from ...scenarios.parameters import Bools, Floats, Integers
from ..lives import Lives

# The p of a life whose H is a function of ln(t/scale) × shape**p. Its derivatives by shape are then analytic.
_POWERS = {"weibull": 1.0, "loglogistic": 1.0, "lognormal": -1.0}
_LEAST_SHAPES = {"gamma": 1e-3}  # below this, S keeps too few digits to be differenced
_BLOCK_ROWS = 1 << 15  # few enough to stay in the processor's cache
_VERDICT, _LOG_SHAPE, _LOG_SCALE, _LOG_LIKELIHOOD, _VAR_SHAPE, _VAR_SCALE, _COVARIANCE = _FIELDS = range(7)


@dataclass(frozen=True)
class Candidate:
    """A life to fit, perhaps with a known shape."""

    name: str
    known_shape: float | None = None

    @property
    def shape(self) -> float | None:
        return LIFETIMES[self.name].fixed_shape or self.known_shape

    @property
    def family(self) -> str:
        """The life whose kernel fits it. The exponential is a gamma life elsewhere, but is quicker as a Weibull."""
        return "weibull" if self.name == "exponential" else self.name

    @property
    def parameters(self) -> int:
        return 1 if self.shape else 2


@dataclass(frozen=True)
class Fits:
    """Each group's best life. Its numbers are NaN unless it is `fitted`."""

    candidates: Sequence[Candidate]
    choice: Integers  # among the candidates
    verdict: Integers  # among the REASONS
    shape: Floats
    scale: Floats
    log_likelihood: Floats
    aic: Floats
    var_log_shape: Floats
    var_log_scale: Floats
    cov_log_shape_scale: Floats
    is_bound: Bools  # the scale is a lower bound, for want of failures

    @property
    def fitted(self) -> Bools:
        return np.asarray(self.verdict == FITTED)

    def reason(self, group: int) -> str | None:
        return REASONS[int(self.verdict[group])]


def _maxima(candidate: Candidate, columns: tuple[Floats, ...], starts: Integers, out: Floats) -> None:
    from wearout_kernels.fitting.groups import fit_groups

    life = LIFETIMES[candidate.family]
    lowest = candidate.shape or max(life.shapes.low, _LEAST_SHAPES.get(candidate.family, SHAPE.low))
    highest = candidate.shape or min(life.shapes.high, SHAPE.high)
    limits = _POWERS.get(candidate.family, 0.0), math.log(lowest), math.log(highest)
    fit_groups(life.kind, limits, columns, starts, np.empty((len(columns), starts[-1])), out)


def _all_maxima(candidates: Sequence[Candidate], lives: Lives, starts: Integers) -> Floats:
    """The maxima of the likelihood, by candidate, group and field. The work goes in blocks of whole groups."""
    groups = len(starts) - 1
    maxima = np.empty((len(candidates), groups, len(_FIELDS)))
    cuts = np.unique([0, *np.searchsorted(starts, np.arange(0, len(lives), _BLOCK_ROWS)), groups])
    for first, last in itertools.pairwise(cuts):
        block = lives.take(slice(starts[first], starts[last]))
        columns = for_kernel(block.lower, block.upper, block.entry, block.count)
        for number, candidate in enumerate(candidates):
            _maxima(candidate, columns, starts[first : last + 1] - starts[first], maxima[number, first:last])
            report_progress(int(starts[first]) + len(block) * (number + 1) // len(candidates), len(lives))
    return maxima


def _scales_without_failures(shape: float, lives: Lives, starts: Integers) -> Floats:
    """The Weibull scale at which one failure was to be expected: none then has chance 1/e, so it is a 63.2% bound."""
    groups = len(starts) - 1
    group = np.repeat(np.arange(groups), np.diff(starts))
    oldest = np.full(groups, np.finfo(float).tiny)
    np.maximum.at(oldest, group, lives.lower)
    hazards = (lives.lower / oldest[group]) ** shape - (lives.entry / oldest[group]) ** shape
    with np.errstate(over="ignore"):
        return np.asarray(oldest * np.bincount(group, lives.count * hazards, groups) ** (1 / shape))


def fit_lives(candidates: Sequence[Candidate], lives: Lives, starts: Integers) -> Fits:
    """Fit each group, and choose the life with the lowest AIC. Group g has the lives from starts[g] to the next."""
    maxima = _all_maxima(candidates, lives, starts)
    parameters = np.array([candidate.parameters for candidate in candidates])
    aic = np.nan_to_num(2 * parameters[:, None] - 2 * maxima[:, :, _LOG_LIKELIHOOD], nan=np.inf)
    # Where no life with a shape can be fitted, an exponential would win only by default.
    richest = parameters == parameters.max()
    contested = (maxima[richest, :, _VERDICT] == FITTED).any(axis=0)
    choice = np.where(contested, aic.argmin(axis=0), richest.argmax())
    best = maxima[choice, np.arange(len(choice))].T

    verdict, shape, scale = best[_VERDICT].astype(np.int64), np.exp(best[_LOG_SHAPE]), np.exp(best[_LOG_SCALE])
    is_bound, first = np.zeros(len(choice), bool), candidates[0]
    if first.known_shape:
        if first.family == "weibull" and (verdict == NO_FAILURES).any():
            bounds = _scales_without_failures(first.known_shape, lives, starts)
            is_bound = (verdict == NO_FAILURES) & (bounds > 0) & np.isfinite(bounds)
            verdict[is_bound], scale[is_bound] = FITTED, bounds[is_bound]
        shape = np.where(verdict == FITTED, first.known_shape, np.nan)
    return Fits(
        candidates,
        choice,
        verdict,
        shape,
        scale,
        log_likelihood=best[_LOG_LIKELIHOOD],
        aic=2 * parameters[choice] - 2 * best[_LOG_LIKELIHOOD],
        var_log_shape=best[_VAR_SHAPE],
        var_log_scale=best[_VAR_SCALE],
        cov_log_shape_scale=best[_COVARIANCE],
        is_bound=is_bound,
    )


def cumulative_hazard(candidate: Candidate, shape: float, scale: float, ages: Floats) -> Floats:
    from wearout_kernels.fitting.groups import cumulative_hazards

    out = np.empty((1, len(ages)))
    columns = for_kernel(np.array([shape]), np.log(ages) - math.log(scale))
    cumulative_hazards(LIFETIMES[candidate.family].kind, columns, out)
    return np.asarray(out[0])
