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
_NEAR = 1.15  # a ratio of two decisions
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

    def polish(self) -> None:
        """Find the price again with every asset kept near its present decision."""
        self._relaxed(self.candidates.confined(self.plan.decision / _NEAR, self.plan.decision * _NEAR))

    def _twins(self, asset: int) -> Bools:
        """The assets whose decisions, costs and spends are those of one asset, to the last bit, at four prices."""
        known = self.candidates.best, self.root.over, self.root.within, self.candidates.least
        return np.asarray(np.all([column == column[asset] for choices in known for column in choices.arrays], axis=0))

    def branch(self) -> None:
        """Raise the bound. Each branching makes the critical asset spend either more than is left, or no more."""
        serial, places = itertools.count(), np.arange(len(self.plan))
        zeros, nevers = np.zeros(len(places)), np.full(len(places), math.inf)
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
            # Identical assets could swap decisions, so it is enough to try the plans in which theirs rise in turn.
            twins = self._twins(asset)
            dearer = candidates.confined(zeros, np.where(twins & (places <= asset), np.nextafter(cut, 0), nevers))
            cheaper = candidates.confined(np.where(twins & (places >= asset), cut, zeros), nevers)
            for narrower in dearer, cheaper:
                if found := self._relaxed(narrower):
                    heapq.heappush(branches, (found.bound, next(serial), narrower, found))
            if not branches:
                return
            self.bound = max(self.bound, branches[0][0])


def _on_their_sides(candidates: Candidates, relaxation: Relaxation, is_dearer: Bools) -> Candidates:
    middle, jumps = midway(relaxation.over.decision, relaxation.within.decision), relaxation.jumps
    return candidates.confined(np.where(jumps & ~is_dearer, middle, 0), np.where(jumps & is_dearer, middle, math.inf))
