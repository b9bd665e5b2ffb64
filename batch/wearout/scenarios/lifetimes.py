"""The life distributions, and the parameters by which a model takes one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .columns import Scenarios
from .model import Rule
from .parameters import Bools, Domain, Floats, Parameter

if TYPE_CHECKING:
    from wearout_kernels.lifetimes.base import Life

SHAPE = Domain("a number from 1e-6 to 1e6", 1e-6, 1e6)


@dataclass(frozen=True)
class Lifetime:
    load_kind: Callable[[], "type[Life]"]
    scipy_name: str  # shape and scale mean what they mean there
    shapes: Domain = SHAPE
    fixed_shape: float | None = None

    @property
    def kind(self) -> "type[Life]":
        """The record that kernels are compiled for."""
        return self.load_kind()


def _weibull() -> "type[Life]":
    from wearout_kernels.lifetimes.weibull import Weibull

    return Weibull


def _gamma() -> "type[Life]":
    from wearout_kernels.lifetimes.gamma import Gamma

    return Gamma


def _lognormal() -> "type[Life]":
    from wearout_kernels.lifetimes.lognormal import Lognormal

    return Lognormal


def _loglogistic() -> "type[Life]":
    from wearout_kernels.lifetimes.loglogistic import Loglogistic

    return Loglogistic


LIFETIMES = {
    "weibull": Lifetime(_weibull, "weibull_min"),
    "gamma": Lifetime(_gamma, "gamma"),
    "erlang": Lifetime(_gamma, "gamma", Domain("a whole number", 1, whole=True)),
    "exponential": Lifetime(_gamma, "gamma", fixed_shape=1),
    "lognormal": Lifetime(_lognormal, "lognorm"),
    "loglogistic": Lifetime(_loglogistic, "fisk", Domain("above 1", math.nextafter(1, 2))),
}

_SHAPELESS = tuple(f"life={name}" for name, life in LIFETIMES.items() if life.fixed_shape)

LIFE_PARAMETERS = (
    Parameter.word("life", "the distribution of a unit's life", tuple(LIFETIMES)),
    Parameter("shape", "the life's shape, as in scipy.stats; an exponential life has none", SHAPE, unless=_SHAPELESS),
    Parameter("scale", "the life's scale, as in scipy.stats", dimension="time", unless=("mean_life",)),
    Parameter("mean_life", "the mean life, in place of scale", dimension="time", unless=("scale",)),
)
LIFE_EXCLUSIVE = (("scale", "mean_life"),)


def _shape_rule(name: str, shapes: Domain) -> Rule:
    message = f"shape must be {shapes.text} when life is {name}"

    def holds(group: Scenarios) -> Bools | bool:
        return group.words["life"] != name or shapes.allows_all(group["shape"]) or shapes.allows(group["shape"])

    return Rule(message, ("life", "shape"), holds)


LIFE_RULES = tuple(_shape_rule(name, life.shapes) for name, life in LIFETIMES.items() if life.shapes is not SHAPE)


def check_shape_is_used(columns: Mapping[str, Floats]) -> None:
    """A shape that no row can use is a mistake. Where lives are mixed, those without a shape ignore it."""
    if "shape" not in columns or "life" not in columns or columns["life"].size != 1:
        return
    code = columns["life"].item()
    if math.isnan(code):
        return
    name = tuple(LIFETIMES)[int(code)]
    fixed = LIFETIMES[name].fixed_shape
    if fixed and (columns["shape"] != fixed).any():
        raise InputError(f"life = {name} has no shape: leave shape out, or choose another life.")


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

    family = getattr(stats, LIFETIMES[scenario.words["life"]].scipy_name)
    shape, scale, mean = (float(column[0]) for column in life_columns(scenario))
    return family(shape, scale=mean / family.mean(shape) if math.isnan(scale) else scale)
