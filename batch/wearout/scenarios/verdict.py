"""How a decision stands against a baseline, which is today's practice or never acting, and against its limits.

Answers, plans and reports all judge by these, and each words the result in its own way.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

SLIGHT_SAVING = 0.005  # a share of the cost that is far inside the error of any real inputs
_SAME_TIME = 1e-9  # the share by which a time may differ from itself, once converted or solved for in two ways


@dataclass(frozen=True)
class Comparison:
    """A cost against its baseline's. Each may be a number or an array, and is infinite if it grows without limit."""

    cost: Any
    baseline: Any

    @property
    @np.errstate(all="ignore")
    def saving(self) -> Any:
        return np.where(self.cost == self.baseline, 0.0, np.subtract(self.baseline, self.cost))[()]

    @property
    @np.errstate(all="ignore")
    def share(self) -> Any:
        """The saving as a share of the baseline's size. A formula's cost may be negative."""
        share = 1 - np.divide(self.cost, self.baseline)
        return np.where(self.cost == self.baseline, 0.0, np.where(np.less(self.baseline, 0), -share, share))[()]

    @property
    def is_slight(self) -> Any:
        return is_slight(self.share)


def is_slight(share: Any) -> Any:
    """Whether a saving or an added cost, as a share, is too small to matter."""
    return abs(share) < SLIGHT_SAVING


def is_longer(time: Any, limit: Any) -> Any:
    """Whether a time exceeds a limit by more than rounding. A decision is unsafe if it exceeds the longest safe one."""
    return time > limit * (1 + _SAME_TIME)


def is_same_time(first: Any, second: Any) -> Any:
    return np.isclose(first, second, rtol=_SAME_TIME, atol=0)
