"""Proof tests of a group in which k of n channels must work, by IEC 61508-6, Annex B.

Time is τ = λ_U T. A channel's mean unavailability, given that it is the j-th of the group to fail, is

    x_j = c τ/(j + 1) + (1 − c) τ₂/(j + 1) + λ_U MRT + λ_D MTTR

    PFD = Π (n + 1 − j) w x_j + β (x_1 − λ_D MTTR) + β_D λ_D MTTR,    j from 1 to n − k + 1

Here w is the share of failures that are independent. Where k = n, both β are taken as 0. The PFD is a polynomial in τ
with no negative term, and so is the left side of each equation.
"""

from typing import Self

from ..numerics.elementary import INF, exp, log, log_ratio, rough_log
from ..numerics.roots import Condition, Root, Search, Solver
from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, any_lane, at_most, splat, where, where_each
from .base import FARTHEST, Limits, Policy
from .target import TargetPolicy

_MOST_CHANNELS = 4
_LATEST = 1e60  # a τ that stands in for any greater, and whose fourth power is finite
_INSIDE = 1e-13  # the share by which a PFD stays under its target, and so inside the band that the target closes


@record
class _Quartic:
    """p0 + p1 τ + … + p4 τ⁴."""

    p0: Lanes
    p1: Lanes
    p2: Lanes
    p3: Lanes
    p4: Lanes

    @inlined
    def times(self, constant: Lanes, slope: Lanes) -> "_Quartic":
        return _Quartic(
            constant * self.p0,
            constant * self.p1 + slope * self.p0,
            constant * self.p2 + slope * self.p1,
            constant * self.p3 + slope * self.p2,
            constant * self.p4 + slope * self.p3,
        )

    @inlined
    def rise(self, tau: Lanes) -> Lanes:
        """The value, less p0."""
        return tau * (self.p1 + tau * (self.p2 + tau * (self.p3 + tau * self.p4)))

    @inlined
    def slope(self) -> "_Quartic":
        """The derivative in ln τ."""
        return _Quartic(splat(0.0), self.p1, 2.0 * self.p2, 3.0 * self.p3, 4.0 * self.p4)

    @inlined
    def search(self, power: float, level: Lanes) -> Search:
        """For the τ at which τ**power × `rise` reaches a level. No one term may exceed that."""
        guess = splat(INF)
        for degree, term in enumerate((self.p1, self.p2, self.p3, self.p4)):
            if any_lane(term > 0.0):
                alone = rough_log(at_most(level / term, 1e300)) * (1.0 / (power + degree + 1.0))
                guess = where(term > 0.0, at_most(guess, alone), guess)
        wanted = (guess < INF) & (level > 0.0) & (level < INF)
        return Search(where(wanted, guess, 0.0), splat(-FARTHEST), log(splat(_LATEST)), splat(1.0), wanted)

    @inlined
    def condition(self, power: float, level: Lanes, u: Lanes) -> Condition:
        tau, steeper = exp(u), self.slope()
        rise = self.rise(tau)
        per_rise = 1.0 / rise
        degree = steeper.rise(tau) * per_rise
        value = log_ratio(tau * rise if power else rise, level, 0.01)
        return Condition(value, power + degree, steeper.slope().rise(tau) * per_rise - degree * degree, u > INF)


@kernel
@inlined
def _band(pfd: Lanes) -> Lanes:
    """The safety integrity level in whose band a PFD lies."""
    level = splat(0.0)
    for upper_end in (1e-1, 1e-2, 1e-3, 1e-4):
        level += where(pfd < upper_end, 1.0, 0.0)
    return level


@record
class _VotedGroup:
    channels: Lanes  # n
    failing: Lanes  # n − k + 1, the channels whose failure fails the group
    independent: Lanes  # w
    common: Lanes  # β
    common_detected: Lanes  # β_D λ_D MTTR
    coverage: Lanes  # c
    unrevealed: Lanes  # (1 − c) τ₂
    repairing: Lanes  # λ_U MRT
    restoring: Lanes  # λ_D MTTR

    @inlined
    def _weight(self, j: int) -> Lanes:
        return (self.channels + (1.0 - j)) * self.independent

    @inlined
    def polynomial(self) -> _Quartic:
        """The PFD, with no cap."""
        none = splat(0.0)
        pfd = _Quartic(splat(1.0), none, none, none, none)
        for j in range(1, _MOST_CHANNELS + 1):
            weight, share = self._weight(j), 1.0 / (j + 1.0)
            constant = self.unrevealed * share + self.repairing + self.restoring
            pfd = where_each(j <= self.failing, pfd.times(weight * constant, weight * share * self.coverage), pfd)
        common = self.common * (0.5 * self.unrevealed + self.repairing) + self.common_detected
        return _Quartic(pfd.p0 + common, pfd.p1 + 0.5 * self.common * self.coverage, pfd.p2, pfd.p3, pfd.p4)

    @inlined
    def parts(self, tau: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """The PFD's independent and common terms if no failure escaped the test, and what those that do add."""
        independent, added, covered = splat(1.0), splat(0.0), self.coverage * tau
        for j in range(1, _MOST_CHANNELS + 1):
            weight, share, counts = self._weight(j), 1.0 / (j + 1.0), j <= self.failing
            seen, unseen = (
                weight * (covered * share + self.repairing + self.restoring),
                weight * self.unrevealed * share,
            )
            added = where(counts, added * (seen + unseen) + independent * unseen, added)
            independent = where(counts, independent * seen, independent)
        common = self.common * (0.5 * covered + self.repairing) + self.common_detected
        return independent, common, added + 0.5 * self.common * self.unrevealed


@record
class ProofTest(Policy):
    """cost_rate = c_i/T + μ C min(PFD, 1). An interval beyond the mission time has the PFD of that time."""

    scale: Lanes
    cost_rate_never: Lanes
    group: _VotedGroup
    pfd: _Quartic
    mission: Lanes  # τ₂
    risk: Lanes  # μ C
    inspection_cost: Lanes
    target: Lanes

    @classmethod
    @inlined
    def of(
        cls, life_kind: None, shared: None, needed: Lanes, channels: Lanes, failure_rate: Lanes, detected_rate: Lanes,
        beta: Lanes, beta_detected: Lanes, coverage: Lanes, mission_time: Lanes, repair_time: Lanes,
        restoration_time: Lanes, demand_rate: Lanes, missed_demand_cost: Lanes, inspection_cost: Lanes, target: Lanes,
    ) -> Self:  # fmt: skip
        beta, beta_detected = where(needed < channels, beta, 0.0), where(needed < channels, beta_detected, 0.0)
        independent = ((1.0 - beta) * failure_rate + (1.0 - beta_detected) * detected_rate) / (
            failure_rate + detected_rate
        )
        mission, restoring = at_most(failure_rate * mission_time, _LATEST), detected_rate * restoration_time
        group = _VotedGroup(
            channels, channels - needed + 1.0, independent, beta, beta_detected * restoring,
            coverage, (1.0 - coverage) * mission, failure_rate * repair_time, restoring,
        )  # fmt: skip
        pfd, risk = group.polynomial(), demand_rate * missed_demand_cost
        never = risk * at_most(pfd.p0 + pfd.rise(mission), 1.0)
        return cls(1.0 / failure_rate, never, group, pfd, mission, risk, inspection_cost, target)

    @inlined
    def _level(self) -> Lanes:
        return self.inspection_cost / (self.risk * self.scale)

    @inlined
    def search(self, limits: Limits) -> Search:
        return self.pfd.slope().search(1.0, self._level())

    @inlined
    def condition(self, u: Lanes) -> Condition:
        """τ² PFD′ = c_i λ_U / (μ C)."""
        return self.pfd.slope().condition(1.0, self._level(), u)

    @inlined
    def outputs(self, u: Lanes) -> tuple[Lanes, ...]:
        tau = exp(u)
        independent, common, unrevealed = self.group.parts(at_most(tau, self.mission))
        total = independent + common + unrevealed
        pfd, per_total = at_most(total, 1.0), 1.0 / total
        kept = at_most(per_total, 1.0)  # by the cap
        cost_rate = self.risk * pfd + where(u < FARTHEST, self.inspection_cost / (tau * self.scale), 0.0)
        return cost_rate, pfd, 1.0 / pfd, _band(pfd), independent * kept, common * kept, unrevealed * kept


@record
class ProofTestTarget(TargetPolicy, ProofTest):
    """The longest interval whose PFD is under `target`."""

    @inlined
    def _room(self) -> Lanes:
        return self.target * (1.0 - _INSIDE) - self.pfd.p0

    @inlined
    def search(self, limits: Limits) -> Search:
        is_always_met = (self.target >= 1.0) | (self.pfd.rise(self.mission) <= self._room())
        return self.pfd.search(0.0, where(is_always_met, INF, self._room()))

    @inlined
    def condition(self, u: Lanes) -> Condition:
        return self.pfd.condition(0.0, self._room(), u)

    @inlined
    def local_minimum(self, solver: type[Solver], limits: Limits) -> Root:
        root = solver.solve(self, self.search(limits))
        # One more step of Newton's takes any solver to the last bit, and so to the right side of the target.
        at = self.condition(root.at)
        u = where(abs(root.at) < FARTHEST, root.at - at.value / at.slope, root.at)
        return Root(where((self._room() <= 0.0) & (self.target < 1.0), -INF, u), root.iterations, root.gave_up)
