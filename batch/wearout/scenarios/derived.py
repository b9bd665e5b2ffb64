"""The outputs that samples and elasticities add to those of a model."""

from collections.abc import Collection

from .cost_rate import CostRateModel
from .model import Model
from .parameters import Output

PERCENTILES = (5, 50, 95)
NO_BEARING = ("current", "within")  # on the decision or its cost


def percentile_outputs(output: Output, null: str = "never") -> list[Output]:
    meaning = f"percentile of {output.name}; null where that is {null}"
    return [Output(f"{output.name}_p{n:02}", f"the {n}th {meaning}", dimension=output.dimension) for n in PERCENTILES]


def summary_outputs(model: Model) -> list[Output]:
    declared = {output.name: output for output in model.outputs}
    outputs = [
        Output("samples", "the number of samples", whole=True),
        Output("unanswered", "the samples that are invalid, infeasible or unconverged, and left out here", whole=True),
        *percentile_outputs(declared[model.decision]),
        *percentile_outputs(declared[model.objective]),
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


def elastic_outputs(model: Model) -> list[str]:
    """The outputs to differentiate. Counts have no derivative."""
    names = [o.name for o in model.outputs if o.name in (model.decision, model.objective) and not o.whole]
    return [] if model.subsystem_parameters else names


def elasticity_name(output: str, parameter: str) -> str:
    return f"elasticity_{output}_to_{parameter}"


def elasticity_output(output: str, parameter: str) -> Output:
    return Output(elasticity_name(output, parameter), f"the percent change of {output} per percent of {parameter}")


def reserved_names(model: Model, given: Collection[str] = ()) -> set[str]:
    """Every name that a result of this model can have, so that a table's own columns are named alike in all studies."""
    outputs = [output for output in model.outputs if output.claims_name or output in model.outputs_for(given)]
    outputs += summary_outputs(model)
    inputs = [parameter for parameter in model.parameters if parameter.claims_name or parameter.name in given]
    moved = [p.name for p in inputs if not p.domain.whole and p.name not in NO_BEARING]
    slopes = (elasticity_name(output, name) for name in moved for output in elastic_outputs(model))
    return {"scenario", "status", "reason", *(p.name for p in inputs), *slopes, *(o.name for o in outputs)}
