"""A model of the user's own, written as a formula."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout_kernels import instructions as op
from wearout_kernels.constants import INFEASIBLE, INVALID, UNCONVERGED

from ..errors import InputError
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.cost_rate import OPTIONS, CostRateModel
from ..scenarios.derived import summary_outputs
from ..scenarios.formula_policy import FormulaPolicy, as_program
from ..scenarios.lifetimes import LIFE_PARAMETERS, life_columns, life_kind
from ..scenarios.model import Cause, Row, no_value
from ..scenarios.parameters import POSITIVE_OR_INFINITE, Parameter
from ..scenarios.renewals import band_starts
from ..scenarios.units import Units
from ..wording import spoken
from .definition import COST_RATE, COST_RATE_NEVER, Definition, capitalised, checked_definition, one_line

if TYPE_CHECKING:
    from wearout_kernels.formulas.machine import Program

# The names that studies, functions and results have for other things.
OTHER_USES = {
    *("model", "table", "lives", "time_unit", "currency", "sheet", "encoding", "decimal", "samples", "seed", "draws"),
    *("parameters", "variables", "correlations", "columns", "subsystems", "elasticities", "explain", "keep", "outputs"),
    *("life", "decision", "excess_cost", "break_even", "break_even_status", "why_never"),
    *OPTIONS,
    *("jobs", "until", "advice", "plot", "to_arrow", "to_pandas"),
}
_EXAMPLE_LIFE = {"shape": [2.5, 1.5, 4], "scale": 1000}


class FormulaModel(CostRateModel):
    """Each definition makes a subclass, which declares what a built-in model does."""

    definition: Definition
    inaction = "never acting"
    wavy = True

    def __reduce__(self) -> tuple[Any, ...]:
        return _model_of, (self.definition,)

    @cached_property
    def _program(self) -> "Program":
        return as_program(self.definition.translation)

    @cached_property
    def _needs_renewals(self) -> bool:
        return self.definition.translation.uses(op.RENEWALS)

    def variants(self, group: Scenarios) -> Any:
        if self._needs_renewals:
            return band_starts(life_kind(group), life_columns(group)[0])
        return super().variants(group)

    def policy(self, group: Scenarios) -> FormulaPolicy:
        own = [parameter.name for parameter in self.definition.parameters]
        return FormulaPolicy.of(self._program, group, own, self._needs_renewals)

    @cached_property
    def _faults(self) -> dict[int, tuple[str, int]]:
        """The reason and the status for each of the kernel's own codes."""
        name, formulas = self.decides.written, self.definition.formulas
        never = no_value(COST_RATE_NEVER, formulas[COST_RATE_NEVER]) if COST_RATE_NEVER in formulas else ""
        cost = f'the formula {COST_RATE} = "{formulas[COST_RATE]}"'
        falls_on = f"the cost still falls at the greatest {name}, and not towards cost_rate_never"
        return {
            op.NO_COST: (f"{cost} has no finite value for any {name} allowed", INVALID),
            op.NO_COST_THERE: (f"{cost} has no finite value at this {name}, or is too large to compute", INVALID),
            op.NO_COST_NEVER: (never, INVALID),
            op.FALLS_TO_ZERO: (f"the cost falls all the way to {name} = 0, so give shortest", INFEASIBLE),
            op.FALLS_FOR_EVER: (f"{falls_on}, so check that or give longest", INVALID),
            op.UNBOUNDED: (f"{cost} falls without limit near some {name}", INVALID),
            op.SWAMPED: (f"{cost} loses its digits where it is lowest, since its terms cancel or underflow", INVALID),
            op.OUT_OF_REACH: (f"{cost} may be lowest where its terms overflow, underflow or cancel", INVALID),
            op.TOO_MANY_GAPS: (f"{cost} has too many steps or dips to be sure which is lowest", UNCONVERGED),
        }

    def explain(self, group: Scenarios, answers: Answers) -> None:
        status = answers["status"]
        faults = [(status == code, *self._faults[code]) for code in range(op.NO_COST, int(status.max()) + 1)]
        if "current" in group:
            unpriced = np.isnan(answers["cost_rate_current"]) & np.isfinite(answers["cost_rate"])
            faults.append((unpriced, f"{no_value(COST_RATE, self.definition.formulas[COST_RATE])} at current", INVALID))
        reads_no_null = (status < INFEASIBLE) & np.isfinite(answers[self.decision]) & np.isfinite(answers["saving"])
        for output in reversed(self.definition.outputs):
            reason = no_value(output.written, self.definition.formulas[output.name])
            faults.append((reads_no_null & np.isnan(answers[output.name]), reason, INVALID))
        super().explain(group, answers)
        for rows, reason, new_status in faults:
            flag(answers, rows, reason, new_status)

    def verdict(self, row: Row, units: Units) -> list[str]:
        return [*super().verdict(row, units), *self._beside_a_jump(row)]

    def _beside_a_jump(self, row: Row) -> list[str]:
        """A caution for a best decision on the brink of a dearer step, since 2.9999999999999996 is shown as 3."""
        if row["status"] != "optimal" or not any(map(self.definition.translation.uses, op.JUMPS)):
            return []
        decision, cost, scenario = row[self.decision], row["cost_rate"], self.scenario_of(row)

        def is_dearer(at: float) -> bool:
            there = self.ask_kernel(lambda policy, given: policy.cost_rates(given), scenario, np.array([at]))
            return not there[0] <= cost + 1e-6 * abs(cost)

        for side, factor in ("under", 1 + 1e-12), ("over", 1 - 1e-12):
            if is_dearer(decision * factor):
                allowed = "just" if is_dearer(float(f"{decision:.12g}")) else "at or"
                return [f"The cost jumps there, so keep {allowed} {side} that."]
        return []

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield Cause(f"the formula gives no lower cost at any {spoken(self.decides.written)}", True)


def _model_of(written: Definition) -> FormulaModel:
    document, chosen = written.source, written.source["decision"]
    decided = spoken(chosen)

    class Defined(FormulaModel):
        definition = written
        name = one_line(document["name"])
        question = one_line(document.get("question", f"Which {decided} has the lowest cost rate?"))
        action = f"Set the {decided} to {{age}}"
        decides = Parameter(
            chosen.lower(), f"the {decided} that is decided", POSITIVE_OR_INFINITE, capitalised=capitalised(chosen)
        )
        exclusive = CostRateModel.exclusive if written.has_life else ()
        parameters = (*(LIFE_PARAMETERS if written.has_life else ()), *written.parameters)
        outputs = written.outputs
        example = (_EXAMPLE_LIFE if written.has_life else {}) | {
            parameter.name: 1 for parameter in written.parameters if parameter.default is None
        }

    return Defined()


def formula_model(document: dict[str, Any]) -> FormulaModel:
    """The model that a document defines. It must have a name."""
    definition = checked_definition(document)
    for name in (name for name in definition.own_names if name.lower() in OTHER_USES):
        raise _clash(name)
    model = _model_of(definition)
    inputs = [parameter.name for parameter in model.parameters if parameter.name != model.decision]
    results = [output.name for output in (*model.outputs, *summary_outputs(model))]
    for name, count in Counter(["scenario", "status", "reason", *inputs, *results]).items():
        if count > 1 or name.startswith("elasticity_"):
            raise _clash(model.written(name))
    return model


def _clash(name: str) -> InputError:
    return InputError(f"{name} is one of wearout's own columns or settings. Choose another name for it.")
