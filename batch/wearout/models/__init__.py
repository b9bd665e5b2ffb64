"""The models, each declared once. Validation, help, templates and output schemas all follow from the declarations."""

from ..errors import unknown
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.model import Model
from .age_replacement import AgeReplacementModel
from .block_replacement import BlockReplacementModel
from .condition_inspection import ConditionInspectionModel
from .demand_inspection import DemandInspectionModel
from .effort_allocation import EffortAllocationModel
from .finite_inspection import FiniteInspectionModel
from .minimal_repair import MinimalRepairModel
from .proof_test import ProofTestModel
from .repair_choice import RepairChoiceModel
from .standby_pm import StandbyPmModel

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        AgeReplacementModel(),
        BlockReplacementModel(),
        MinimalRepairModel(),
        RepairChoiceModel(),
        StandbyPmModel(),
        ConditionInspectionModel(),
        DemandInspectionModel(),
        ProofTestModel(),
        FiniteInspectionModel(),
        EffortAllocationModel(),
    )
}
COST_RATE_MODELS = {name: model for name, model in MODELS.items() if isinstance(model, CostRateModel)}


def find_model(name: object) -> Model:
    if (model := MODELS.get(str(name).replace("_", "-"))) is None:
        raise unknown("model", name, MODELS)
    return model
