"""One typed function per model.

Arguments are keywords, and broadcast as in NumPy. A bad scalar raises `InputError`; a bad element of an array makes
its row `invalid`. Each function's parameters and outputs are listed by `wearout models MODEL`.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..api.result import Result
from ..errors import InputError
from ..models import find_model
from ..models.repair_choice import RepairChoiceModel
from ..scenarios.answer import solve_one
from ..scenarios.arguments import scenarios_from
from ..scenarios.parameters import Floats
from .model_function import function_of, help_of

Arguments = ParamSpec("Arguments")


class _DecisionOptions(TypedDict, total=False):
    current: ArrayLike | None
    shortest: ArrayLike | None
    longest: ArrayLike | None
    within: ArrayLike | None
    solver: ArrayLike | None


def _model_function(declared: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Implement a function by the model of its name."""
    model = find_model(declared.__name__)
    solve = functools.wraps(declared)(function_of(model))
    solve.__doc__ = help_of(model, declared.__doc__ or "")
    return solve


@_model_function
def age_replacement(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    failure_free_time: ArrayLike | None = None,
    planned_cost: ArrayLike | None = None,
    failure_cost: ArrayLike | None = None,
    discount_rate: ArrayLike = 0,
    planned_duration: ArrayLike | None = None,
    failure_duration: ArrayLike | None = None,
    downtime_cost_rate: ArrayLike | None = None,
    min_availability: ArrayLike | None = None,
    replacement_age: ArrayLike | None = None,
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best age at which to replace a unit that still works: `replacement_age`, `cost_rate` and `saving`.

    >>> best = wearout.age_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)
    >>> round(best.replacement_age), round(best.saving, 3)
    (493, 0.386)
    """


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
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best `interval` at which to replace all units, whatever their age.

    >>> best = wearout.block_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)
    >>> round(best.interval), round(best.saving, 3)
    (478, 0.353)
    """


@_model_function
def minimal_repair(
    *,
    life: ArrayLike = "weibull",
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    failure_free_time: ArrayLike | None = None,
    planned_cost: ArrayLike | None = None,
    repair_cost: ArrayLike | None = None,
    planned_duration: ArrayLike | None = None,
    repair_duration: ArrayLike | None = None,
    downtime_cost_rate: ArrayLike | None = None,
    min_availability: ArrayLike | None = None,
    interval: ArrayLike | None = None,
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best `interval` at which to replace a machine whose repairs leave it as old as it was.

    >>> best = wearout.minimal_repair(shape=2.5, scale=1000, planned_cost=1, repair_cost=5)
    >>> round(best.interval), round(best.cost_rate, 5)
    (447, 0.00373)
    """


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
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best `switch_age` from minor repairs to major ones (Segawa).

    >>> best = wearout.repair_choice(
    ...     shape=2.5, scale=1000, minor_cost=100, minor_renewal=0.2, major_cost=200, major_renewal=0.9
    ... )
    >>> round(best.switch_age), round(best.saving, 3)
    (881, 0.236)
    """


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
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best `pm_age` at which to service a running unit that has a spare (Osaki and Okumoto).

    >>> best = wearout.standby_pm(
    ...     life="erlang", shape=2, mean_life=50, pm_duration=10, pm_cost_rate=1, failure_cost=100
    ... )
    >>> round(best.pm_age, 2), round(best.cost_rate, 4)
    (17.55, 1.4782)
    """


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
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The best `interval` at which to look for defects that give warning of failure (Christer and Waller).

    >>> best = wearout.condition_inspection(
    ...     shape=2, mean_life=60, defect_rate=0.002, inspection_cost=50, repair_cost=1500, failure_cost=20000
    ... )
    >>> round(best.interval, 1), round(best.share_caught, 3)
    (21.4, 0.968)
    """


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
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The cheapest `interval` at which to inspect a protective device, or the longest that meets a target (Ibaraki).

    >>> best = wearout.demand_inspection(failure_rate=2e-6, target_miss_probability=0.01)
    >>> round(best.interval), best.status
    (10067, 'optimal')
    """


@_model_function
def proof_test(
    *,
    voting: ArrayLike = "1oo1",
    failure_rate: ArrayLike,
    detected_rate: ArrayLike = 0,
    common_cause: ArrayLike | None = None,
    common_cause_detected: ArrayLike | None = None,
    coverage: ArrayLike = 1,
    mission_time: ArrayLike | None = None,
    repair_time: ArrayLike = 0,
    restoration_time: ArrayLike | None = None,
    demand_rate: ArrayLike | None = None,
    missed_demand_cost: ArrayLike | None = None,
    inspection_cost: ArrayLike | None = None,
    target_miss_probability: ArrayLike | None = None,
    max_miss_probability: ArrayLike | None = None,
    interval: ArrayLike | None = None,
    jobs: int = 1,
    **options: Unpack[_DecisionOptions],
) -> Result:
    """The cheapest `interval` between proof tests of a voted group, or the longest that meets a target (IEC 61508-6).

    >>> best = wearout.proof_test(voting="1oo2", failure_rate=2e-6, common_cause=0.05, target_miss_probability=1e-3)
    >>> round(best.interval), best.sil
    (14758, 3)
    """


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
    jobs: int = 1,
) -> Result:
    """The best `inspections` and `inspection_times` for a unit that must run until a horizon.

    >>> best = wearout.finite_inspection(
    ...     schedule="sequential", shape=2, mean_life=100, horizon=100, inspection_cost=2, downtime_cost_rate=1
    ... )
    >>> best.inspection_times.round(2).tolist()
    [44.13, 65.97, 84.04, 100.0]
    """


@_model_function
def effort_allocation(
    *,
    parts: ArrayLike,
    faults: ArrayLike,
    detection_rate: ArrayLike,
    min_reliability: ArrayLike = 0,
    budget: ArrayLike | None = None,
    target_reliability: ArrayLike | None = None,
    jobs: int = 1,
) -> Result:
    """The best `allocation` of a budget over subsystems in series, or the least `effort` for a target (Ichimori).

    >>> best = wearout.effort_allocation(parts=[900, 700], faults=[9, 20], detection_rate=[0.01, 0.02], budget=300)
    >>> best.allocation.tolist(), round(best.reliability, 4)
    ([142, 158], 0.9964)
    """


class Curves(NamedTuple):
    v: Floats
    z: Floats


def repair_curves(ages: ArrayLike, **scenario: float | str) -> Curves:
    """The curves of one `repair_choice` scenario at some ages.

    Parameters
    ----------
    ages: the ages, as an array of any shape.
    scenario: a single value for each parameter of `repair_choice`.

    Returns
    -------
    v: the relative value of a unit that has failed at each age.
    z: the optimality function, which crosses zero at the best switch age.

    Examples
    --------
    >>> import wearout
    >>> repairs = {"minor_cost": 100, "minor_renewal": 0.2, "major_cost": 200, "major_renewal": 0.9}
    >>> v, z = wearout.repair_curves([500, 2000], shape=2.5, scale=1000, **repairs)
    >>> (z > 0).tolist()
    [False, True]
    """
    model, points = RepairChoiceModel(), np.asarray(ages, float)
    scenarios, shape = scenarios_from(model, scenario)
    if shape:
        raise InputError("repair_curves draws one scenario: give a single value for each parameter.")
    if not np.all((points >= 0) & (points < np.inf)):
        raise InputError("ages must be finite numbers, 0 or more.")
    v, z = model.curves(scenarios, solve_one(model, scenarios), points.ravel())
    return Curves(v.reshape(points.shape), z.reshape(points.shape))
