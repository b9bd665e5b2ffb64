"""Branch and bound, for a fleet in which a few large assets jump, and so keep the plan far above the price's bound."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from ...scenarios.parameters import Bools
from .candidates import Candidates, midway
from .choices import Choices
from .lagrangian import Relaxation, relax

_CLOSE_ENOUGH = 2e-5  # a gap
_MOST_DIVES = 4
_MOST_BRANCHINGS = 40
_MOST_WORK = 4_000_000  # of one price, over all the branchings, so that a large fleet gets fewer


class BranchAndBound:
    """The cheapest plan and the highest lower bound so far, and the means to better them.

    `fixed_cost` is that of the assets which have no choice. It counts only in judging what is close enough.
    """

    def __init__(self, candidates: Candidates, root: Relaxation, fixed_cost: float, step: Callable[[], None]) -> None:
        self.candidates, self.root, self.fixed_cost, self.step = candidates, root, fixed_cost, step
        self.plan, self.bound = root.rounded(), root.bound

    def is_within(self, gap: float) -> bool:
        return self.plan.total_cost - self.bound <= gap * (self.bound + self.fixed_cost)

    def offer(self, plan: Choices) -> None:
        """Take a plan if it is cheaper, and within the budget."""
        if plan.total_cost < self.plan.total_cost and plan.total_spend <= self.root.budget:
            self.plan = plan

    def _relaxed(self, candidates: Candidates) -> Relaxation | None:
        """The relaxation of a branch, whose plan is offered. None if the branch has no plan of finite cost."""
        found = relax(candidates, self.root.budget, self.step, near=self.root.price)
        if found is None or found.price == math.inf:
            return None
        self.offer(found.rounded())
        return found

    def dive(self) -> None:
        """Keep every asset that jumps to one side of its jump, and find the price again, so that the rest adjust."""
        candidates, relaxation = self.candidates, self.root
        for _ in range(_MOST_DIVES):
            if self.is_within(_CLOSE_ENOUGH) or not (critical := relaxation.critical_asset()):
                return
            is_dearer = relaxation.rounded().decision == relaxation.over.decision
            with_critical = is_dearer | (np.arange(len(is_dearer)) == critical[0])
            self._relaxed(_on_their_sides(candidates, relaxation, with_critical))
            candidates = _on_their_sides(candidates, relaxation, is_dearer)
            if (following := self._relaxed(candidates)) is None:
                return
            relaxation = following

    def branch(self) -> None:
        """Raise the bound. Each branching makes the critical asset spend either more than is left, or no more."""
        serial, assets = itertools.count(), len(self.plan)
        branches = [(self.root.bound, next(serial), self.candidates, self.root)]
        for _ in range(min(_MOST_BRANCHINGS, _MOST_WORK // self.candidates.work)):
            _, _, candidates, relaxation = branches[0]
            if self.is_within(_CLOSE_ENOUGH) or not (critical := relaxation.critical_asset()):
                return
            heapq.heappop(branches)
            asset, spend = critical
            cut = candidates.affordable(
                asset, relaxation.over.decision[asset], relaxation.within.decision[asset], spend
            )
            for low, high in (0, np.nextafter(cut, 0)), (cut, math.inf):
                shortest, longest = np.zeros(assets), np.full(assets, math.inf)
                shortest[asset], longest[asset] = low, high
                narrower = candidates.confined(shortest, longest)
                if found := self._relaxed(narrower):
                    heapq.heappush(branches, (found.bound, next(serial), narrower, found))
            if not branches:
                return
            self.bound = max(self.bound, branches[0][0])


def _on_their_sides(candidates: Candidates, relaxation: Relaxation, is_dearer: Bools) -> Candidates:
    middle, jumps = midway(relaxation.over.decision, relaxation.within.decision), relaxation.jumps
    return candidates.confined(np.where(jumps & ~is_dearer, middle, 0), np.where(jumps & is_dearer, middle, math.inf))
