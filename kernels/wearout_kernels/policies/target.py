"""The longest interval at which a protective device meets a target for its PFD."""

from ..constants import INFEASIBLE, LIMITED
from ..numerics.elementary import exp, log
from ..numerics.roots import Solver
from ..vector.lanes import Lanes, Mask, at_most, where
from .base import Choice, Limits, Policy, status_of


class TargetPolicy(Policy):
    """A subclass's equation is its PFD against the target. A root of −∞ means that no interval meets it."""

    def choose(self, solver: type[Solver], limits: Limits) -> Choice:
        root = self.local_minimum(solver, limits)
        free = self.scale * exp(root.at)
        is_missed = (free < limits.shortest) | (free == 0.0)
        status = where(free > limits.longest, LIMITED, where(is_missed, INFEASIBLE, status_of(root)))
        return Choice(
            at_most(free, limits.longest), at_most(root.at, log(limits.longest / self.scale)), status, root.iterations
        )

    def pointless(self, cost_rate: Lanes) -> Mask:
        """No lanes, since a target must be met whatever it costs."""
        return cost_rate < 0.0
