"""What the samples of one table row and grid point say together."""

import numpy as np

from wearout_kernels.constants import INFEASIBLE, NEVER

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.derived import PERCENTILES
from ..scenarios.model import Model
from .quantiles import quantiles
from .robust import robust_decisions


def summarise(model: Model, scenarios: Scenarios, answers: Answers, samples: int) -> Answers:
    status = answers["status"].reshape(-1, samples)
    answered = status < INFEASIBLE
    counts = answered.sum(axis=1)
    found: Answers = {"samples": np.full(len(status), samples), "unanswered": samples - counts}
    with np.errstate(all="ignore"):
        found["share_never"] = (status == NEVER).sum(axis=1) / counts
        for name in (model.decision, model.objective):
            columns = quantiles(answers[name].reshape(-1, samples), counts, np.array(PERCENTILES) / 100).T
            found |= {f"{name}_p{rank:02}": column for rank, column in zip(PERCENTILES, columns, strict=True)}
        if isinstance(model, CostRateModel):
            found |= robust_decisions(model, scenarios, answers, answered)
    return found
