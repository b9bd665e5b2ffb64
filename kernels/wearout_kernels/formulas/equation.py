"""A formula's optimality equation as a function of the decision alone, for `problem` and `bench`."""

from ..numerics.elementary import NAN, exp
from ..numerics.roots import Condition, rising
from ..vector.jit import record
from ..vector.lanes import Lanes, splat, where
from .curve import CostCurve

_NUDGE = 3e-6  # in log time


@record
class ScaledSlope:
    """C′/(|C| + |C″|), with derivatives of the cost C by the decision's logarithm."""

    curve: CostCurve
    needs_slope: bool

    def at(self, decision: Lanes) -> Condition:
        found = self.curve.at(decision)
        size = abs(found.cost) + abs(found.bend)
        value = where(found.slope == 0.0, 0.0 * found.cost, found.slope / size)
        if not self.needs_slope:
            return rising(value, splat(NAN))
        # The interpreter has no third derivative. This difference for it counts for nothing at the root.
        nudge = exp(splat(_NUDGE))
        twist = (self.curve.at(decision * nudge).bend - self.curve.at(decision / nudge).bend) / (2.0 * _NUDGE)
        growth = where(found.cost < 0.0, -found.slope, found.slope) + where(found.bend < 0.0, -twist, twist)
        return rising(value, (found.bend - value * growth) / size)

    def condition(self, u: Lanes) -> Condition:
        return self.at(exp(u))
