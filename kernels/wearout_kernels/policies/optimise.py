"""Entry points that run any cost-rate policy over columns of scenarios.

A column has one element per row, or a single element for all. `out` has a row per output and a column per scenario.
"""

from typing import Any

from ..constants import EVALUATED, INFEASIBLE, INVALID, LIMITED, NEVER, OPTIMAL
from ..numerics.bracketing import Brent
from ..numerics.elementary import INF, NAN, clip, exp, log
from ..numerics.roots import Condition, Search, Solver, rising
from ..vector.jit import Floats, entry, inlined, kernel, record
from ..vector.lanes import WIDTH, Lanes, Mask, any_lane, at_least, at_most, is_nan, splat, where, where_each
from ..vector.memory import load, load_each, store_each
from .base import FARTHEST, Limits, Policy


@kernel
@inlined
def _answer(policy: Policy, status: Lanes, decision: Lanes, cost_rate: Lanes) -> tuple[Lanes, ...]:
    """status, decision, cost_rate, cost_rate_never and saving."""
    never = policy.cost_rate_never
    cost_rate = where(decision == INF, never, cost_rate)
    saving = where(decision == INF, 0.0, 1.0 - cost_rate / never)
    lost = (status < INFEASIBLE) & (is_nan(cost_rate) | is_nan(never) | is_nan(policy.scale))
    return where(lost, INVALID, status), decision, cost_rate, never, saving


@entry
def optimise(
    kind: type[Policy], life_kind: Any, shared: Any, columns: tuple[Floats, ...],
    solver: type[Solver], limit_columns: tuple[Floats, Floats], out: Floats,
) -> None:  # fmt: skip
    """Write `_answer`, the model's own outputs and, if there is a row for it, the solver's iterations."""
    for start in range(0, out.shape[1], WIDTH):
        policy = kind.of(life_kind, shared, *load_each(columns, start))
        limits = Limits(*load_each(limit_columns, start))
        choice, outputs = policy.best(solver, limits)
        acts = (choice.status == OPTIMAL) | (choice.status == LIMITED)
        pointless = acts & policy.pointless(outputs[0]) & (limits.longest == INF)
        if len(outputs) > 1 and any_lane(pointless):
            outputs = where_each(pointless, policy.outputs_apart(splat(INF)), outputs)
        status = where(acts & ~pointless & ~(choice.decision < INF), INVALID, where(pointless, NEVER, choice.status))
        answer = _answer(policy, status, where(pointless, INF, choice.decision), outputs[0])
        store_each(out, start, answer + outputs[1:] + (choice.iterations,))


@entry
def evaluate(
    kind: type[Policy], life_kind: Any, shared: Any, columns: tuple[Floats, ...], decisions: Floats, out: Floats
) -> None:
    """Write `_answer` and the model's own outputs for given decisions."""
    for start in range(0, out.shape[1], WIDTH):
        policy = kind.of(life_kind, shared, *load_each(columns, start))
        decision = load(decisions, start)
        outputs = policy.outputs(clip(log(decision / policy.scale), -FARTHEST, FARTHEST))
        store_each(out, start, _answer(policy, splat(EVALUATED), decision, outputs[0]) + outputs[1:])


@entry
def conditions(
    kind: type[Policy], life_kind: Any, shared: Any, columns: tuple[Floats, ...], decisions: Floats, out: Floats
) -> None:
    """Write the logarithm of the ratio of the optimality equation's two sides, and its slope in log time."""
    for start in range(0, out.shape[1], WIDTH):
        policy = kind.of(life_kind, shared, *load_each(columns, start))
        u = log(load(decisions, start) / policy.scale)
        at = policy.condition(clip(u, -FARTHEST, FARTHEST))
        store_each(out, start, (at.value, where(at.value == -INF, 0.0, at.slope)))


@record
class _CostReached:
    """The cost against a ceiling, as a function of the distance in one direction from `centre`."""

    policy: Policy
    centre: Lanes
    direction: Lanes
    ceiling: Lanes

    def condition(self, distance: Lanes) -> Condition:
        u = self.centre + self.direction * distance
        return rising(self.policy.cost_rate(u) / self.ceiling - 1.0, splat(NAN))


@kernel
def _edge(policy: Policy, centre: Lanes, limit: Lanes, ceiling: Lanes, unit: Lanes, wanted: Mask) -> Lanes:
    """The first decision from `centre` towards `limit` that costs `ceiling`, or else the limit."""
    end = clip(log(limit / policy.scale), -FARTHEST, FARTHEST)
    direction = where(end > centre, 1.0, -1.0)
    search = Search(0.05 * unit, splat(0.0), abs(end - centre), 0.1 * unit, wanted & ~(end == centre))
    distance = Brent.solve(_CostReached(policy, centre, direction, ceiling), search).at
    return where(distance == INF, limit, policy.scale * exp(centre + direction * distance))


@kernel
@inlined
def window(policy: Policy, decision: Lanes, ceiling: Lanes, limits: Limits) -> tuple[Lanes, Lanes]:
    """The ends of the stretch around a decision that costs at most its ceiling, inside the limits."""
    search = policy.search(limits)
    low = at_least(log(limits.shortest / policy.scale), -FARTHEST)
    high = at_most(log(limits.longest / policy.scale), FARTHEST)
    centre = clip(log(decision / policy.scale), low, high)
    if any_lane(decision == INF):
        # Come in from the end of the search rather than from infinity, unless the cost is too high even there.
        near = clip(search.high, low, high)
        centre = where((decision == INF) & (policy.cost_rate(near) < ceiling), near, centre)
    wanted = ceiling > 0.0
    first = _edge(policy, centre, limits.shortest, ceiling, search.unit, wanted)
    last = _edge(policy, centre, limits.longest, ceiling, search.unit, wanted & (decision < INF))
    return where(wanted, first, NAN), where(wanted, last, NAN)


@entry
def windows(
    kind: type[Policy],
    life_kind: Any,
    shared: Any,
    columns: tuple[Floats, ...],
    settled: tuple[Floats, ...],
    out: Floats,
) -> None:
    """Write each row's `window`."""
    for start in range(0, out.shape[1], WIDTH):
        policy = kind.of(life_kind, shared, *load_each(columns, start))
        decision, ceiling, shortest, longest = load_each(settled, start)
        store_each(out, start, window(policy, decision, ceiling, Limits(shortest, longest)))
