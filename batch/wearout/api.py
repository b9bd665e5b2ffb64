"""One typed function per model.

Arguments are keywords, and broadcast as in NumPy. A bad scalar raises `InputError`; a bad element of an array makes
its row `invalid`. Each function's parameters and outputs are listed by `wearout models MODEL`.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .models import find_model
from .models.repair_choice import RepairChoice
from .result import Result
from .scenarios.answer import solve_one
from .scenarios.arguments import scenarios_from
from .scenarios.parameters import Floats

Arguments = ParamSpec("Arguments")


class _Options(TypedDict, total=False):
    current: ArrayLike | None
    shortest: ArrayLike | None
    longest: ArrayLike | None
    within: ArrayLike | None
    solver: ArrayLike | None


def _model_function(declared: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Implement a function by the model of its name. The model checks the keywords, and so can suggest a spelling."""
    model = find_model(declared.__name__)

    @functools.wraps(declared)
    def solve(**arguments: Any) -> Result:
        scenarios, shape = scenarios_from(model, arguments)
        return Result(model, scenarios, shape, model.solve(scenarios))

    solve.__doc__ = f"{declared.__doc__}\n\n" + "\n".join(
        f"{parameter.name}: {parameter.help}" for parameter in (*model.subsystem_parameters, *model.parameters)
    )
    return solve  # type: ignore[return-value]


@_model_function
def age_replacement(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    failure_free_time: ArrayLike | None = None,
    planned_cost: ArrayLike,
    failure_cost: ArrayLike,
    discount_rate: ArrayLike = 0,
    replacement_age: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best age at which to replace a unit that still works: `replacement_age`, `cost_rate` and `saving`."""


@_model_function
def block_replacement(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    planned_cost: ArrayLike,
    failure_cost: ArrayLike,
    interval: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best `interval` at which to replace all units, whatever their age."""


@_model_function
def minimal_repair(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    failure_free_time: ArrayLike | None = None,
    planned_cost: ArrayLike,
    repair_cost: ArrayLike,
    interval: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best `interval` at which to replace a machine whose repairs leave it as old as it was."""


@_model_function
def repair_choice(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    minor_cost: ArrayLike,
    minor_renewal: ArrayLike,
    major_cost: ArrayLike,
    major_renewal: ArrayLike,
    switch_age: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best `switch_age` from minor repairs to major ones (Segawa)."""


@_model_function
def standby_pm(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    pm_duration: ArrayLike,
    pm_cost_rate: ArrayLike,
    failure_cost: ArrayLike,
    pm_age_cv: ArrayLike = 0,
    pm_age: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best `pm_age` at which to service a running unit that has a spare (Osaki and Okumoto)."""


@_model_function
def condition_inspection(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    defect_rate: ArrayLike,
    detection: ArrayLike = 1,
    inspection_cost: ArrayLike,
    repair_cost: ArrayLike,
    failure_cost: ArrayLike,
    interval: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The best `interval` at which to look for defects that give warning of failure (Christer and Waller)."""


@_model_function
def demand_inspection(
    *,
    scheme: ArrayLike = "calendar",
    failure_rate: ArrayLike,
    demand_rate: ArrayLike | None = None,
    missed_demand_cost: ArrayLike | None = None,
    met_demand_cost: ArrayLike = 0,
    inspection_cost: ArrayLike | None = None,
    missed_outage: ArrayLike = 0,
    met_outage: ArrayLike = 0,
    target_time_between_misses: ArrayLike | None = None,
    target_miss_probability: ArrayLike | None = None,
    max_miss_probability: ArrayLike | None = None,
    interval: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> Result:
    """The cheapest `interval` at which to inspect a protective device, or the longest that meets a target (Ibaraki)."""


@_model_function
def finite_inspection(
    *,
    schedule: ArrayLike = "periodic",
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    horizon: ArrayLike,
    inspection_cost: ArrayLike,
    downtime_cost_rate: ArrayLike,
    replacement_cost: ArrayLike = 0,
    inspections: ArrayLike | None = None,
) -> Result:
    """The best `inspections` and `inspection_times` for a unit that must run until a horizon."""


@_model_function
def effort_allocation(
    *,
    parts: ArrayLike,
    faults: ArrayLike,
    detection_rate: ArrayLike,
    min_reliability: ArrayLike = 0,
    budget: ArrayLike | None = None,
    target_reliability: ArrayLike | None = None,
) -> Result:
    """The best `allocation` of a budget over subsystems in series, or the least `effort` for a target (Ichimori)."""


class Curves(NamedTuple):
    v: Floats
    z: Floats


def repair_curves(ages: ArrayLike, **scenario: float | str) -> Curves:
    """The curves of one `repair_choice` scenario at some ages.

    `v` is the relative value of a unit that has failed at that age, and `z` crosses zero at the best switch age.
    """
    model, points = RepairChoice(), np.asarray(ages, float)
    scenarios, shape = scenarios_from(model, scenario)
    if shape:
        raise InputError("repair_curves draws one scenario: give a single value for each parameter.")
    if not np.all((points >= 0) & (points < np.inf)):
        raise InputError("ages must be finite numbers, 0 or more.")
    v, z = model.curves(scenarios, solve_one(model, scenarios), points.ravel())
    return Curves(v.reshape(points.shape), z.reshape(points.shape))
