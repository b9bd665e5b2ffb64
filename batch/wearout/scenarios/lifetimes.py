"""The life distributions, and the parameters by which a model takes one."""

import math
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import Scenarios
from .model import Cause, Rule
from .parameters import NOT_NEGATIVE, Bools, Domain, Floats, Parameter

SHAPE = Domain("a number from 1e-6 to 1e6", 1e-6, 1e6)


@dataclass(frozen=True)
class Lifetime:
    """A life distribution: where its kernel is, its twin in SciPy, and what its shape means."""

    kernel: str  # the module and the class, in wearout_kernels.lifetimes
    in_scipy: Callable[[Any, float, float], Any]  # from `scipy.stats`, shape and scale to a frozen distribution
    shapes: Domain = SHAPE
    fixed_shape: float | None = None
    rises_above: float = 0  # the shape above which the hazard rises
    peaks: bool = False  # whether the hazard then falls again
    greatest_usual_shape: float = 50
    typical_age: Callable[[Floats], Floats] = np.ones_like  # of failure, for a shape, in units of the scale

    @cached_property
    def kind(self) -> Any:
        """The record that kernels are compiled for. It is imported on first use, since Numba is slow to load."""
        return pkgutil.resolve_name(f"wearout_kernels.lifetimes.{self.kernel}")


def _scipy_family(name: str) -> Callable[[Any, float, float], Any]:
    return lambda stats, shape, scale: getattr(stats, name)(shape, scale=scale)


def _scipy_normal(stats: Any, shape: float, scale: float) -> Any:
    return stats.truncnorm(-1 / shape, math.inf, loc=scale, scale=shape * scale)


_GAMMA = Lifetime(
    "gamma:Gamma", _scipy_family("gamma"), rises_above=1, greatest_usual_shape=500, typical_age=np.positive
)
LIFETIMES = {
    "weibull": Lifetime("weibull:Weibull", _scipy_family("weibull_min"), rises_above=1),
    "gamma": _GAMMA,
    "erlang": replace(_GAMMA, shapes=Domain("a whole number", 1, whole=True)),
    "exponential": replace(_GAMMA, fixed_shape=1),
    "lognormal": Lifetime("lognormal:Lognormal", _scipy_family("lognorm"), peaks=True, greatest_usual_shape=5),
    "loglogistic": Lifetime(
        "loglogistic:Loglogistic", _scipy_family("fisk"), Domain("above 1", math.nextafter(1, 2)), peaks=True
    ),
    "gompertz": Lifetime("gompertz:Gompertz", _scipy_family("gompertz"), typical_age=lambda shape: np.log1p(1 / shape)),
    "normal": Lifetime("normal:Normal", _scipy_normal),
}

_SHAPELESS = tuple(f"life={name}" for name, life in LIFETIMES.items() if life.fixed_shape)

LIFE_PARAMETERS = (
    Parameter.word("life", "the distribution of a unit's life", tuple(LIFETIMES)),
    Parameter(
        "shape",
        "how alike the lives are: above 1, a Weibull unit wears out; for a normal life, the deviation over the mean",
        SHAPE,
        unless=_SHAPELESS,
    ),
    Parameter(
        "scale",
        "how long a life is: the age by which 63% of Weibull units fail, a lognormal median, or a normal mean",
        dimension="time",
        unless=("mean_life",),
    ),
    Parameter("mean_life", "the mean life, in place of scale", dimension="time", unless=("scale",)),
)
FAILURE_FREE_TIME = Parameter(
    "failure_free_time",
    "the age before which no unit fails, from which the life is counted (the third Weibull parameter)",
    NOT_NEGATIVE,
    "time",
    optional=True,
)
LIFE_EXCLUSIVE = (("scale", "mean_life"),)


def _shape_rule(name: str, shapes: Domain) -> Rule:
    message = f"shape must be {shapes.text} when life is {name}"

    def holds(group: Scenarios) -> Bools | bool:
        return group.words["life"] != name or shapes.allows_all(group["shape"]) or shapes.allows(group["shape"])

    return Rule(message, ("life", "shape"), holds)


LIFE_RULES = tuple(_shape_rule(name, life.shapes) for name, life in LIFETIMES.items() if life.shapes is not SHAPE)


def _shape_is_plausible(size: str) -> Rule:
    def holds(group: Scenarios) -> Bools | bool:
        life = LIFETIMES[group.words["life"]]
        if life.fixed_shape or group.words["life"] == "normal":
            return True
        return (group["shape"] <= life.greatest_usual_shape) | (group["shape"] <= group[size])

    return Rule(
        f"shape is unusually large, and above {size}. Have they changed places?", ("life", "shape", size), holds
    )


LIFE_DOUBTS = (
    _shape_is_plausible("scale"),
    _shape_is_plausible("mean_life"),
    Rule(
        "a normal life's shape is above 1. It should be the deviation divided by the mean, with the mean as scale.",
        ("life", "shape"),
        lambda group: group.words["life"] != "normal" or group["shape"] <= 1,
    ),
)


def typical_life(group: Scenarios) -> Floats:
    """About the mean life, without compiling anything."""
    if "mean_life" in group:
        return group["mean_life"]
    life = LIFETIMES[group.words["life"]]
    return group["scale"] * life.typical_age(group.get("shape", 1) if life.fixed_shape is None else np.ones(1))


def hazard_causes(group: Scenarios, action: str) -> Iterator[Cause]:
    """Why a unit's hazard may give no reason for an action. The last applies to every row."""
    life = LIFETIMES[group.words["life"]]
    gloss = "The hazard is the chance that a unit which has lasted so far fails soon."
    yield Cause("the hazard does not rise with age", life_columns(group)[0] <= life.rises_above, gloss)
    yield Cause("the hazard rises too little before it falls again", life.peaks, gloss)
    yield Cause(f"the hazard rises too little to repay {action}", True, gloss)


def check_shape_is_used(columns: Mapping[str, Floats]) -> None:
    """Raise if no row can use the shape that is given. Where lives are mixed, those without one ignore it."""
    if "shape" not in columns or "life" not in columns or columns["life"].size != 1:
        return
    code = columns["life"].item()
    if math.isnan(code):
        return
    name = tuple(LIFETIMES)[int(code)]
    fixed = LIFETIMES[name].fixed_shape
    if fixed and (columns["shape"] != fixed).any():
        raise InputError(f"life = {name} has no shape: leave shape out, or choose another life.")


def starts_late(group: Scenarios) -> Bools:
    return group.get(FAILURE_FREE_TIME.name, 0) > 0


def life_kind(group: Scenarios) -> Any:
    return LIFETIMES[group.words["life"]].kind if "life" in group else None


def life_columns(group: Scenarios) -> tuple[Floats, Floats, Floats]:
    """shape, scale and mean_life as the kernels take them: NaN for whichever of the last two is not given."""
    fixed = LIFETIMES[group.words["life"]].fixed_shape
    return (
        np.array([fixed]) if fixed else group["shape"],
        group.get("scale", math.nan),
        group.get("mean_life", math.nan),
    )


def scipy_life(scenario: Scenarios) -> Any:
    """One settled scenario's life as a frozen `scipy.stats` distribution."""
    from scipy import stats

    law = LIFETIMES[scenario.words["life"]].in_scipy
    shape, scale, mean = (float(column[0]) for column in life_columns(scenario))
    return law(stats, shape, mean / law(stats, shape, 1.0).mean() if math.isnan(scale) else scale)
