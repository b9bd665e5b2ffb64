from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import EVALUATED, INVALID, MOST_INSPECTIONS, OPTIMAL

from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.kernels import for_kernel, kernel_column
from ..scenarios.lifetimes import LIFE_DOUBTS, LIFE_EXCLUSIVE, LIFE_PARAMETERS, LIFE_RULES, life_columns, life_kind
from ..scenarios.model import Experiment, LongTable, Model, Row, explain_failures
from ..scenarios.parameters import NOT_NEGATIVE, Domain, Floats, Integers, Output, Parameter
from ..scenarios.units import Units
from ..wording import figure, listed

_COSTS = ("inspection_cost", "downtime_cost_rate", "replacement_cost")
_TIMES_LISTED = 12
_COUNT = Domain(f"a whole number from 1 to {MOST_INSPECTIONS:,}", 1, MOST_INSPECTIONS, whole=True)


def _schedule(group: Scenarios, counts: Floats, offsets: Floats, times: Floats) -> Floats:
    """The counts and their costs; see `schedule_inspections`."""
    from wearout_kernels.policies.density_inspection import Density
    from wearout_kernels.policies.finite_inspection import schedule_inspections
    from wearout_kernels.policies.periodic_inspection import Periodic
    from wearout_kernels.policies.sequential_inspection import Sequential

    schedule = {"periodic": Periodic, "sequential": Sequential, "density": Density}[group.words["schedule"]]
    columns = for_kernel(*life_columns(group), group["horizon"], *(group[name] for name in _COSTS))
    out = np.empty((2, group.rows))
    schedule_inspections(schedule, life_kind(group), columns, kernel_column(counts), kernel_column(offsets), times, out)
    return out


class FiniteInspectionModel(Model):
    name = "finite-inspection"
    question = "When should a unit be inspected, if it must run until a set time and its failure is hidden?"
    decision = "inspections"
    objective = "expected_cost"
    parameters = (
        Parameter.word("schedule", "how the inspections are spaced", ("periodic", "sequential", "density")),
        *LIFE_PARAMETERS,
        Parameter("horizon", "how long the unit must run", dimension="time"),
        Parameter("inspection_cost", "the cost of one inspection", dimension="cost"),
        Parameter("downtime_cost_rate", "the cost per unit time of a failure not yet found", dimension="cost per time"),
        Parameter("replacement_cost", "the cost of the replacement that ends the job", NOT_NEGATIVE, "cost", default=0),
        Parameter("inspections", "evaluate this many inspections instead of optimising", _COUNT, optional=True),
    )
    outputs = (
        Output("inspections", "the number of inspections, counting the one at the horizon", whole=True),
        Output("expected_cost", "the expected cost of the whole job", dimension="cost"),
    )
    long_table = LongTable(
        "inspection_times",
        (
            Output("inspection", "the inspection's number, from 1", whole=True),
            Output("time", "when it is due", dimension="time"),
        ),
        attribute="inspection_times",
    )
    exclusive = LIFE_EXCLUSIVE
    rules = LIFE_RULES
    doubts = LIFE_DOUBTS
    example: ClassVar = {
        "schedule": ["sequential", "periodic", "density"],
        "shape": 2,
        "mean_life": 100,
        "horizon": 100,
        "inspection_cost": 2,
        "downtime_cost_rate": {"from": 1, "to": 10, "step": 0.5},
    }

    def solve_group(self, group: Scenarios) -> Answers:
        given = group.get("inspections") if "inspections" in group else np.empty(0)
        counts, costs = _schedule(group, given, np.zeros(1), np.empty(0))
        status = np.where(np.isfinite(counts + costs), EVALUATED if given.size else OPTIMAL, INVALID).astype(np.int8)
        answers: Answers = {"status": status, "inspections": counts, "expected_cost": costs}
        too_many = counts > MOST_INSPECTIONS
        explain_failures(answers)
        flag(answers, too_many, f"the best schedule has more than {MOST_INSPECTIONS:,} inspections")
        return answers

    def long_counts(self, scenarios: Scenarios, answers: Answers) -> Integers:
        return np.nan_to_num(answers["inspections"]).astype(np.int64)

    def long_columns(self, scenarios: Scenarios, answers: Answers) -> dict[str, Floats]:
        counts = self.long_counts(scenarios, answers)
        times, offsets = np.repeat(scenarios.full("horizon"), counts), np.cumsum(counts) - counts
        several = np.flatnonzero(counts > 1)
        for places, group in self.by_kernel(scenarios.take(several)):
            _schedule(group, counts[several[places]].astype(float), offsets[several[places]].astype(float), times)
        return {"time": times}

    def advice(self, row: Row, units: Units) -> str:
        cost = f"The job is then expected to cost {units.money(row['expected_cost'], 6)}."
        if row["inspections"] == 1:
            return f"Inspect only at the horizon. {cost}"
        unit, factor = units.spoken_unit(row["horizon"])
        times = [figure(time * factor) for time in row["inspection_times"]]
        when = listed(times) if len(times) <= _TIMES_LISTED else f"{', '.join(times[:5])}, … {listed(times[-2:])}"
        return f"Inspect {len(times):,} times, at {f'{when} {unit}'.rstrip()}. {cost}"

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import InspectionRun

        return Experiment(
            InspectionRun(life, np.array(row["inspection_times"]), *(row[name] for name in _COSTS)), "expected_cost"
        )
