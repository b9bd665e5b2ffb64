"""The models, each declared once. Validation, help, templates and output schemas all follow from the declarations."""

from ..errors import unknown
from ..scenarios.model import Model
from .age_replacement import AgeReplacement
from .block_replacement import BlockReplacement
from .condition_inspection import ConditionInspection
from .demand_inspection import DemandInspection
from .effort_allocation import EffortAllocation
from .finite_inspection import FiniteInspection
from .minimal_repair import MinimalRepair
from .repair_choice import RepairChoice
from .standby_pm import StandbyPm

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        AgeReplacement(),
        BlockReplacement(),
        MinimalRepair(),
        RepairChoice(),
        StandbyPm(),
        ConditionInspection(),
        DemandInspection(),
        FiniteInspection(),
        EffortAllocation(),
    )
}


def find_model(name: object) -> Model:
    if (model := MODELS.get(str(name).replace("_", "-"))) is None:
        raise unknown("model", name, MODELS)
    return model
