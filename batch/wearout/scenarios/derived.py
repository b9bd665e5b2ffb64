"""The outputs that samples and elasticities add to those of a model."""

from collections.abc import Collection

from .cost_rate import CostRateModel
from .model import Model
from .parameters import Output

PERCENTILES = (5, 50, 95)
NO_BEARING = ("current", "within")  # on the decision or its cost


def summary_outputs(model: Model) -> list[Output]:
    dimensions = {output.name: output.dimension for output in model.outputs}
    outputs = [
        Output("samples", "the number of samples", whole=True),
        Output("unanswered", "the samples that are invalid, infeasible or unconverged, and left out here", whole=True),
        *(
            Output(
                f"{name}_p{rank:02}",
                f"the {rank}th percentile of {name}; null where that is never",
                dimension=dimensions[name],
            )
            for name in (model.decision, model.objective)
            for rank in PERCENTILES
        ),
        Output("share_never", "the share of answered samples in which acting never pays"),
    ]
    if isinstance(model, CostRateModel):
        outputs += [
            Output(
                "robust_decision",
                f"the one {model.decision} with the lowest mean cost; null for never",
                dimension="time",
            ),
            Output(
                "robust_cost_rate", "the mean cost rate of that decision over the samples", dimension="cost per time"
            ),
            Output(
                "value_of_information",
                "the mean cost rate that knowing the parameters would save",
                dimension="cost per time",
            ),
        ]
    return outputs


def elastic_pairs(model: Model, given: Collection[str]) -> dict[str, list[str]]:
    """The outputs to differentiate, by input. Counts have no derivative."""
    outputs = [o.name for o in model.outputs if o.name in (model.decision, model.objective) and not o.whole]
    inputs = [p.name for p in model.parameters if p.name in given and not p.domain.whole and p.name not in NO_BEARING]
    return dict.fromkeys(inputs, outputs) if not model.subsystem_parameters else {}


def elasticity_name(output: str, parameter: str) -> str:
    return f"elasticity_{output}_to_{parameter}"


def elasticity_outputs(model: Model, given: Collection[str]) -> list[Output]:
    return [
        Output(elasticity_name(output, name), f"the percent change of {output} per percent of {name}")
        for name, outputs in elastic_pairs(model, given).items()
        for output in outputs
    ]


def reserved_names(model: Model, given: Collection[str] = ()) -> set[str]:
    """Every name that a result of this model can have, so that a table's own columns are named alike in all studies."""
    own = [output for output in model.outputs if output.claims_name or output in model.outputs_for(given)]
    outputs = (*own, *summary_outputs(model), *elasticity_outputs(model, model.by_name))
    return {"scenario", "status", "reason", *model.by_name, *(output.name for output in outputs)}
