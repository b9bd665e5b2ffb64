from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import INFEASIBLE, OPTIMAL

from ..errors import InputError
from ..scenarios.columns import Answers, Scenarios, Subsystems, refused
from ..scenarios.kernels import for_kernel, kernel_column
from ..scenarios.model import Experiment, LongTable, Model, Row
from ..scenarios.parameters import NOT_NEGATIVE, PROBABILITY, Domain, Floats, Integers, Output, Parameter
from ..scenarios.units import Units
from ..wording import counted, figure, listed

_BUDGET = Domain("a whole number from 0 to 1e15", 0, 1e15, whole=True)
_RATE = Domain("a number from 1e-9 to 1000", 1e-9, 1000)


def _subsystems(scenarios: Scenarios) -> Subsystems:
    assert scenarios.subsystems is not None
    return scenarios.subsystems


def _reliability(columns: dict[str, Floats], items: Floats) -> Floats:
    return 1 - columns["faults"] / columns["parts"] * np.exp(-columns["detection_rate"] * items)


def _floors(columns: dict[str, Floats]) -> Floats:
    """The fewest items that bring each subsystem to its floor; infinite for a floor of 1 with faults left to find."""
    share, least = columns["faults"] / columns["parts"], columns["min_reliability"]
    with np.errstate(all="ignore"):
        items = np.where(share > 1 - least, np.ceil(np.log(share / (1 - least)) / columns["detection_rate"]), 0)
        # The logarithm can round across a whole number, so the reliability itself has the last word.
        items = items - ((items > 0) & (_reliability(columns, items - 1) >= least))
    return np.asarray(items + (_reliability(columns, items) < least), float)


def _allocate(group: Scenarios, floors: Floats, with_items: bool) -> tuple[Floats, Floats]:
    """The efforts and reliabilities of feasible rows, and their allocations if asked for."""
    from wearout_kernels.policies.effort_allocation import Line, allocate_effort

    columns, is_budget = _subsystems(group).columns, "budget" in group
    rate = columns["detection_rate"]
    with np.errstate(divide="ignore"):
        line = for_kernel(np.log(columns["faults"] / columns["parts"]), rate, np.log(-np.expm1(-rate)), floors)
    out, items = np.empty((2, group.rows)), np.empty((group.rows, rate.size if with_items else 0))
    goals = kernel_column(group.full("budget" if is_budget else "target_reliability"))
    allocate_effort(Line(*line), goals, is_budget, out, items)
    return out, items


class EffortAllocationModel(Model):
    name = "effort-allocation"
    question = "How should inspection effort be shared among subsystems in series?"
    decision = "effort"
    objective = "reliability"
    parameters = (
        Parameter(
            "budget", "the number of items that can be inspected in all", _BUDGET, unless=("target_reliability",)
        ),
        Parameter("target_reliability", "find the least effort that reaches this", PROBABILITY, unless=("budget",)),
    )
    subsystem_parameters = (
        Parameter("parts", "the number of parts in the subsystem"),
        Parameter("faults", "how many of them are faulty", NOT_NEGATIVE),
        Parameter("detection_rate", "the rate at which inspected items find the faults", _RATE),
        Parameter("min_reliability", "the least reliability allowed for the subsystem", PROBABILITY, default=0),
    )
    outputs = (
        Output("effort", "the number of items inspected in all", whole=True),
        Output("reliability", "the system's reliability afterwards"),
    )
    long_table = LongTable(
        "allocations",
        (
            Output("subsystem", "the subsystem's place in its table, from 1", whole=True),
            Output("allocation", "the number of items to inspect in it", whole=True),
            Output("reliability", "its reliability afterwards"),
            *(Output(parameter.name, parameter.help) for parameter in subsystem_parameters),
        ),
        attribute="allocation",
    )
    exclusive: ClassVar = (("budget", "target_reliability"),)
    example: ClassVar = {
        "budget": {"from": 500, "to": 3000, "step": 100},
        "subsystems": [
            {"name": "press", "parts": 1000, "faults": 10, "detection_rate": 0.004},
            {"name": "oven", "parts": 1200, "faults": 15, "detection_rate": 0.003},
            {"name": "packer", "parts": 1500, "faults": 20, "detection_rate": 0.002},
        ],
    }

    def check_subsystems(self, subsystems: Subsystems) -> None:
        columns = subsystems.columns
        if (excess := np.flatnonzero(columns["faults"] > columns["parts"])).size:
            raise InputError(f"Subsystem {excess[0] + 1} has more faults than parts.")

    def solve_group(self, group: Scenarios) -> Answers:
        columns = _subsystems(group).columns
        floors = _floors(columns)
        perfection = "no finite effort finds every fault, so a reliability of 1 is out of reach"
        if floors.sum() == np.inf:
            return refused(group.rows, perfection, INFEASIBLE)
        if "budget" in group:
            short, reason = group["budget"] < floors.sum(), f"min_reliability alone takes {floors.sum():,.0f} items"
        else:
            short, reason = (group["target_reliability"] == 1) & columns["faults"].any(), perfection

        def solve(infeasible: bool, part: Scenarios) -> Answers:
            if infeasible:
                return refused(part.rows, reason, INFEASIBLE)
            effort, reliability = _allocate(part, floors, with_items=False)[0]
            return {"status": np.full(part.rows, OPTIMAL, np.int8), "effort": effort, "reliability": reliability}

        return group.solve_by(short, solve)

    def long_counts(self, scenarios: Scenarios, answers: Answers) -> Integers:
        return np.where(answers["status"] == OPTIMAL, len(_subsystems(scenarios)), 0)

    def long_columns(self, scenarios: Scenarios, answers: Answers) -> dict[str, Floats]:
        """Each subsystem's allocation. The least effort for a target is spent as a budget of that size is."""
        columns, solved = _subsystems(scenarios).columns, np.flatnonzero(answers["status"] == OPTIMAL)
        budgets = scenarios.take(solved).changed(budget=answers["effort"][solved])
        items = _allocate(budgets, _floors(columns), with_items=True)[1]
        inputs = {name: np.tile(column, solved.size) for name, column in columns.items()}
        return {"allocation": items.ravel(), "reliability": _reliability(columns, items).ravel(), **inputs}

    def advice(self, row: Row, units: Units) -> str:
        items = [f"{count:,}" for count in row["allocation"]]
        split = f"{listed(items)} in the order given" if len(items) <= 20 else f"{counted(len(items), 'subsystem')}"
        return (
            f"Inspect {counted(row['effort'], 'item')}, shared among the subsystems: {split}. "
            f"The system's reliability is then {figure(row['reliability'], 8)}."
        )

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import AllocationRun

        columns = _subsystems(scenario).columns
        line = for_kernel(columns["faults"] / columns["parts"], columns["detection_rate"], np.array(row["allocation"]))
        return Experiment(AllocationRun(*line), "reliability")
