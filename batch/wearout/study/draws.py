"""Uncertain parameters, and the points at which they are sampled."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..memory import ALWAYS_FREE, free_memory
from ..scenarios.lifetimes import SHAPE
from ..scenarios.parameters import NOT_NEGATIVE, Domain, Floats, Parameter
from ..wording import size

COVARIANCE = (
    Parameter("var_log_shape", "the variance of the fitted ln(shape)", NOT_NEGATIVE, optional=True),
    Parameter("var_log_scale", "the variance of the fitted ln(scale)", NOT_NEGATIVE, optional=True),
    Parameter("cov_log_shape_scale", "their covariance", Domain("a finite number", -1e308), optional=True),
)
COVARIANCE_NAMES = tuple(parameter.name for parameter in COVARIANCE)
_FIT_DRAWS = ("(shape score)", "(scale score)")
MOST_SAMPLES = 1 << 20
_DRAWN_AT_ONCE = 1 << 12  # points, so that no second copy of them all is made
FORMS = {
    "uniform": "[low, high] with low < high",
    "loguniform": "[low, high] with 0 < low < high",
    "triangular": "[low, mode, high] in rising order",
    "normal": "[mean, sd] with sd above 0",
    "lognormal": "[median, sigma], both above 0",
    "choice": "a list of one or more values",
}


@dataclass(frozen=True)
class Uncertain:
    parameter: Parameter
    form: str
    numbers: tuple[float, ...]

    @classmethod
    def parse(cls, parameter: Parameter, spec: Mapping[str, Any]) -> "Uncertain":
        (form, given), *others = spec.items()
        if others:
            raise InputError(f"{parameter.name} takes one distribution and nothing else, not {', '.join(spec)}.")
        if parameter.choices and form != "choice":
            raise InputError(f"{parameter.name} is a word, so it can be uncertain only by choice = [...].")
        wrong = InputError(f"{parameter.name}: {form} must be {FORMS[form]}, not {given!r}.")
        if not isinstance(given, list) or not given:
            raise wrong
        if form == "choice":
            return cls(parameter, form, tuple(map(parameter.checked, given)))
        if len(given) != (3 if form == "triangular" else 2):
            raise wrong
        if not all(type(number) in (int, float) and abs(number) < 1e308 for number in given):
            raise wrong
        if form in ("normal", "lognormal"):
            sound = parameter.checked(given[0]) > (0 if form == "lognormal" else -math.inf) and given[1] > 0
        else:
            # An end is never drawn, so 0 may be one even where the parameter must exceed it.
            ends = [parameter.checked(end) if end or parameter.domain.low > 1e-6 else 0.0 for end in given]
            sound = ends == sorted(ends) and (0 if form == "loguniform" else -math.inf) < ends[0] < ends[-1]
        if not sound:
            raise wrong
        return cls(parameter, form, tuple(map(float, given)))

    def quantiles(self, shares: Floats) -> Floats:
        """The values at these probabilities. A normal or lognormal is truncated to the parameter's domain."""
        from scipy import stats

        domain, first, last = self.parameter.domain, self.numbers[0], self.numbers[-1]
        if self.form == "choice":
            return np.asarray(np.take(self.numbers, (shares * len(self.numbers)).astype(int)))
        if self.form == "uniform":
            values = np.floor(first + shares * (last - first + 1)) if domain.whole else first + shares * (last - first)
        elif self.form == "loguniform":
            values = stats.loguniform.ppf(shares, first, last)
        elif self.form == "triangular":
            values = stats.triang.ppf(shares, (self.numbers[1] - first) / (last - first), first, last - first)
        else:
            warp, unwarp = (np.log, np.exp) if self.form == "lognormal" else (np.positive, np.positive)
            with np.errstate(divide="ignore", over="ignore"):
                lowest = max(domain.low, 0) if self.form == "lognormal" else domain.low
                low, high = np.clip((warp([lowest, domain.high]) - warp(first)) / last, -40, 40)
                values = unwarp(warp(first) + last * stats.truncnorm.ppf(shares, low, high))
        return np.clip(np.round(values) if domain.whole else values, domain.low, domain.high)


def sobol_points(samples: int, dimensions: int, seed: int) -> Floats:
    """Scrambled Sobol points strictly inside the unit cube, a row per dimension."""
    from scipy.stats import qmc

    needed = 8 * samples * dimensions
    if needed > ALWAYS_FREE and needed > (free := free_memory()):
        raise InputError(
            f"{samples:,} samples in {dimensions:,} dimensions would take about {size(needed)} of memory, and "
            f"{size(free)} is free. Use fewer samples, or fewer uncertain inputs."
        )
    sequence, points = qmc.Sobol(dimensions, rng=seed), np.empty((dimensions, samples))
    block = min(1 << (samples - 1).bit_length(), _DRAWN_AT_ONCE)  # SciPy asks for a power of 2
    for start in range(0, samples, block):
        points[:, start : start + block] = sequence.random(block)[: samples - start].T + 2.0**-31
    return points


def fit_scores(shares: Floats) -> dict[str, Floats]:
    """The two normal scores that place a draw around a fit."""
    from scipy.special import ndtri

    return dict(zip(_FIT_DRAWS, ndtri(shares), strict=True))


@np.errstate(all="ignore")
def drawn_parameters(names: Collection[str], columns: dict[str, Floats]) -> dict[str, Floats]:
    """The named inputs among some columns, with a fitted shape and scale moved to where their scores place them.

    ln(shape) and ln(scale) are jointly normal. An empty variance, as for an exponential's shape, counts as 0.
    """
    parameters = {name: column for name, column in columns.items() if name in names}
    if _FIT_DRAWS[0] in columns:
        shape_variance, scale_variance, covariance = (np.nan_to_num(columns[name]) for name in COVARIANCE_NAMES)
        first, second = (columns[name] for name in _FIT_DRAWS)
        shared = np.where(shape_variance > 0, covariance / np.sqrt(shape_variance), 0)
        own = np.sqrt(np.maximum(scale_variance - shared**2, 0))
        if "shape" in columns:
            shape = columns["shape"] * np.exp(np.sqrt(shape_variance) * first)
            parameters["shape"] = np.clip(shape, SHAPE.low, SHAPE.high)
        if "scale" in columns:
            parameters["scale"] = columns["scale"] * np.exp(shared * first + own * second)
    return parameters
