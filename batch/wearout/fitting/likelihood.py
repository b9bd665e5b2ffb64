"""Maximum likelihood for one life and one set of records, censored and left-truncated."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from wearout_kernels.lifetimes.likelihood import life_terms

from ..scenarios.kernels import for_kernel
from ..scenarios.lifetimes import SHAPE, Lifetime
from ..scenarios.parameters import Bools, Floats

CONFIDENCE = 0.95
_FARTHEST = 600.0  # in ln(scale), from the records' own times
_STEP = 1e-4


class UnfittableError(ValueError):
    """The records do not determine this life."""


@dataclass(frozen=True)
class Fit:
    shape: float  # NaN for a life that has none
    scale: float
    log_likelihood: float
    covariance: Floats  # of ln(shape) and ln(scale)

    @property
    def aic(self) -> float:
        return 2 * (1 if math.isnan(self.shape) else 2) - 2 * self.log_likelihood

    def bounds(self) -> Floats:
        """A row each for shape and scale, from the normal approximation to their logarithms."""
        margins = special.ndtri((1 + CONFIDENCE) / 2) * np.sqrt(np.diag(self.covariance))
        with np.errstate(over="ignore"):
            return np.asarray(np.array([[self.shape], [self.scale]]) * np.exp(np.outer(margins, [-1, 1])))


class _Likelihood:
    """ln L = Σ ln f(failures) − Σ H(survivors) + Σ H(entries), as a function of ln(shape) and ln(scale)."""

    def __init__(self, life: Lifetime, time: Floats, failed: Bools, count: Floats, entry: Floats) -> None:
        ages, places = np.unique(np.concatenate([time, entry]), return_inverse=True)
        failures = np.bincount(places[: time.size], count * failed, ages.size)
        exposed = np.bincount(places, np.concatenate([count * ~failed, -count]), ages.size)
        self.kind, self.log_ages = life.kind, np.log(ages[ages > 0])
        self.failures, self.exposed = failures[ages > 0], exposed[ages > 0]
        self.latest = float(self.log_ages[-1])

    def at(self, log_shape: float, log_scale: float) -> tuple[float, float]:
        """ln L, and its derivative by ln(scale)."""
        terms = np.empty((4, self.log_ages.size))
        life_terms(self.kind, for_kernel(np.array([math.exp(log_shape)]), self.log_ages - log_scale), terms)
        hazard, log_density, hazard_slope, density_slope = np.nan_to_num(terms, nan=np.nan, posinf=1e290, neginf=-1e290)
        value = self.failures @ (log_density - self.log_ages) - self.exposed @ hazard
        return float(value), float(self.exposed @ hazard_slope - self.failures @ density_slope)

    def best_scale(self, log_shape: float) -> float:
        """The ln(scale) that is most likely for a shape; NaN if the likelihood rises without end."""

        def score(log_scale: float) -> float:
            return math.asinh(self.at(log_shape, log_scale)[1])

        direction = math.copysign(1, score(self.latest))
        near, reach = self.latest, 0.5
        while reach < 2 * _FARTHEST:
            far = self.latest + direction * min(reach, _FARTHEST)
            if direction * score(far) < 0:
                return float(optimize.brentq(score, near, far, xtol=1e-14, maxiter=500))
            near, reach = far, 2 * reach
        return math.nan

    def profile(self, log_shape: float) -> float:
        log_scale = self.best_scale(log_shape)
        return -math.inf if math.isnan(log_scale) else self.at(log_shape, log_scale)[0]


def _best_shape(likelihood: _Likelihood, low: float, high: float) -> float:
    """Climb in steps to the top of the profile, then find where its slope is zero."""
    here = min(max(0.5, low), high)
    heights = {step: likelihood.profile(min(max(here + step, low), high)) for step in (0.0, 0.5)}
    step, height = (0.5 if heights[0.5] > heights[0.0] else -0.5), heights[0.0]
    while low < here < high and (further := likelihood.profile(beyond := min(max(here + step, low), high))) > height:
        here, height = beyond, further

    def slope(log_shape: float) -> float:
        rises = [likelihood.profile(log_shape + n * 1e-3) - likelihood.profile(log_shape - n * 1e-3) for n in (1, 2)]
        return 8 * rises[0] - rises[1]

    ends = max(here - 0.5, low + 3e-3), min(here + 0.5, high - 3e-3)
    if not math.inf > slope(ends[0]) > 0 > slope(ends[1]) > -math.inf:
        raise UnfittableError("the likelihood has no maximum at any shape that this life allows")
    return float(optimize.brentq(slope, *ends, xtol=1e-11))


def maximise(life: Lifetime, time: Floats, failed: Bools, count: Floats, entry: Floats) -> Fit:
    if not failed.any():
        raise UnfittableError("there are no failures")
    if life.fixed_shape is None and time[failed].min() == time.max():
        raise UnfittableError("all the failures are at one time, and no unit ran longer")
    likelihood = _Likelihood(life, time, failed, count, entry)
    with np.errstate(all="ignore"):
        if life.fixed_shape:
            log_shape = math.log(life.fixed_shape)
        else:
            log_shape = _best_shape(likelihood, math.log(max(life.shapes.low, 1e-3)), math.log(SHAPE.high))
        log_scale = likelihood.best_scale(log_shape)
        if math.isnan(log_scale):
            raise UnfittableError("the likelihood has no maximum at any scale")

        # The profile gives the covariance without inverting a matrix that a flat likelihood leaves nearly singular.
        top, step = likelihood.at(log_shape, log_scale)[0], _STEP * math.exp(-abs(log_shape))
        spread = (
            2 * step / (likelihood.at(log_shape, log_scale - step)[1] - likelihood.at(log_shape, log_scale + step)[1])
        )
        if life.fixed_shape:
            return Fit(math.nan, math.exp(log_scale), top, np.array([[np.nan, np.nan], [np.nan, spread]]))
        step = 10 * _STEP
        variance = step**2 / np.float64(
            2 * top - likelihood.profile(log_shape - step) - likelihood.profile(log_shape + step)
        )
        ridge = (likelihood.best_scale(log_shape + step) - likelihood.best_scale(log_shape - step)) / (2 * step)
    if not (0 < variance < math.inf and spread > 0):
        raise UnfittableError("the likelihood is too flat to have a maximum")
    covariance = variance * np.outer([1, ridge], [1, ridge]) + np.diag([0, spread])
    return Fit(math.exp(log_shape), math.exp(log_scale), top, covariance)
