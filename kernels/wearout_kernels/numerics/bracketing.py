"""The methods that need no slope. Each steps only within a proper bracket, which the loop finds for it."""

import math
from typing import Any, Self

from ..vector.jit import inlined, kernel, record
from ..vector.lanes import Lanes, Mask, any_lane, at_least, at_most, floor, is_nan, splat, where
from .elementary import INF, NAN, clip, exp, log
from .roots import Bracket, Condition, Iteration, Search, Solver, Step

_LN2 = math.log(2)


@kernel
@inlined
def _least_step(state: Iteration, bracket: Bracket) -> Lanes:
    return 0.5 * state.tolerance + 4e-16 * abs(bracket.best_end())


@kernel
@inlined
def _step_to(target: Lanes, method: Any, state: Iteration, at: Condition, bracket: Bracket) -> Step:
    """A step that keeps clear of the bracket's ends, so that one from very near the root closes it. NaN bisects."""
    least, is_root = _least_step(state, bracket), (at.value == 0.0) & ~at.turned
    inside = clip(target, bracket.left + least, bracket.right - least)
    return Step(where(is_root, state.u, inside), bracket.is_proper() & ~is_nan(target), is_root, method)


@kernel
@inlined
def _middle(bracket: Bracket) -> Lanes:
    return 0.5 * (bracket.left + bracket.right)


@kernel
@inlined
def _secant(a: Lanes, fa: Lanes, b: Lanes, fb: Lanes) -> Lanes:
    """Where the line through two points meets zero, for fa < 0 ≤ fb. It is measured from the nearer one."""
    slope = (b - a) / (fb - fa)
    return where(-fa < fb, a - fa * slope, b - fb * slope)


@kernel
@inlined
def _dropped(state: Iteration, bracket: Bracket) -> tuple[Lanes, Lanes]:
    """The end that the last point took the place of, and its value."""
    old, is_left = state.bracket, bracket.left == state.u
    return where(is_left, old.left, old.right), where(is_left, old.left_value, old.right_value)


@kernel
@inlined
def _inverse_parabola(bracket: Bracket, c: Lanes, fc: Lanes) -> Lanes:
    """Where the inverse parabola through the bracket's ends and a third point meets zero."""
    a, fa, b, fb = bracket.left, bracket.left_value, bracket.right, bracket.right_value
    return _secant(a, fa, b, fb) + fa * fb * ((c - b) / (fc - fb) - (b - a) / (fb - fa)) / (fc - fa)


@record
class Bisection(Solver):
    @classmethod
    @inlined
    def step(cls, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        return _step_to(_middle(bracket), cls, state, at, bracket)


@record
class Brent(Solver):
    """Brent (1973): interpolate while the steps keep halving, and bisect otherwise."""

    moved: Lanes
    moved_before: Lanes

    @classmethod
    @inlined
    def fresh(cls, equation: Any) -> Self:
        return cls(splat(INF), splat(INF))

    @inlined
    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        parabola = _inverse_parabola(bracket, *_dropped(state, bracket))
        secant = _secant(bracket.left, bracket.left_value, bracket.right, bracket.right_value)
        target = where((parabola >= bracket.left) & (parabola <= bracket.right), parabola, secant)
        best, least = bracket.best_end(), _least_step(state, bracket)
        is_brisk = (abs(target - best) < 0.5 * self.moved_before) & (self.moved_before > 2.0 * least)
        is_brisk &= bracket.is_proper()
        target = where(is_brisk, target, _middle(bracket))
        move = at_least(where(bracket.is_proper(), abs(target - best), INF), least)
        return _step_to(target, Brent(move, where(is_brisk, self.moved, 2.0 * move)), state, at, bracket)


@record
class Chandrupatla(Solver):
    """Chandrupatla (1997): use the inverse parabola only where it has no turn between the three points.

    Take the newest point as a share ξ of the way from the bracket's other end to the dropped one, and its value as a
    share φ. The parabola has no turn if φ² < ξ and (1 − φ)² < 1 − ξ.
    """

    @classmethod
    @inlined
    def step(cls, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        is_left, (dropped, dropped_value) = bracket.left == state.u, _dropped(state, bracket)
        other = where(is_left, bracket.right, bracket.left)
        other_value = where(is_left, bracket.right_value, bracket.left_value)
        xi, phi = (state.u - other) / (dropped - other), (at.value - other_value) / (dropped_value - other_value)
        has_no_turn = (phi * phi < xi) & ((1.0 - phi) * (1.0 - phi) < 1.0 - xi)
        target = where(has_no_turn, _inverse_parabola(bracket, dropped, dropped_value), _middle(bracket))
        return _step_to(target, cls, state, at, bracket)


@record
class Itp(Solver):
    """Oliveira and Takahashi (2020): interpolate, truncate and project.

    The secant's point is moved κ₁ width**κ₂ towards the middle, and then kept so near it that the search takes at most
    n₀ more steps than bisection. Here κ₁ is 0.2 over the first width, κ₂ is 2 and n₀ is 1.
    """

    kappa: Lanes  # κ₁; NaN until there is a proper bracket, like the next
    widest: Lanes  # that the bracket may be after the next step

    @classmethod
    @inlined
    def fresh(cls, equation: Any) -> Self:
        return cls(splat(NAN), splat(NAN))

    @inlined
    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        width, middle, kappa, widest = bracket.right - bracket.left, _middle(bracket), self.kappa, self.widest
        begins = is_nan(kappa) & bracket.is_proper()
        if any_lane(begins):
            halvings = -floor(log(state.tolerance / width) * (1 / _LN2))
            kappa = where(begins, 0.2 / width, kappa)
            widest = where(begins, 0.99 * state.tolerance * exp(_LN2 * halvings), widest)  # less a margin for rounding
        offset = _secant(bracket.left, bracket.left_value, bracket.right, bracket.right_value) - middle
        truncated = at_least(abs(offset) - kappa * width * width, 0.0)
        projected = at_most(truncated, at_least(widest - 0.5 * width, 0.0))
        target = middle + where(offset < 0.0, -projected, projected)
        return _step_to(target, Itp(kappa, 0.5 * widest), state, at, bracket)


@kernel
@inlined
def _looks_straight(old: Bracket, middle_value: Lanes) -> Mask:
    """Whether the value at a bracket's middle is near its chord's. A lopsided chord has to be matched more closely."""
    chord = 0.5 * (old.left_value + old.right_value)
    symmetry = 1.0 - abs(chord) / (old.right_value - old.left_value)
    return old.is_proper() & (abs(chord - middle_value) < symmetry * symmetry * (abs(chord) + abs(middle_value)))


@record
class ModifiedAndersonBjorck(Solver):
    """Ganchovski and Traykov (2023), as improved in 2026: bisect until the equation looks straight, then use secants.

    When a secant moves the same end twice, Anderson and Björck's factor shrinks the value kept for the other end. If
    the bracket falls four halvings behind bisection, the method bisects again.
    """

    widest: Lanes  # that the bracket may be for secants to go on; NaN while bisecting
    last_side: Lanes  # −1 or 1 if the last secant moved the left or the right end, and otherwise 0
    far_value: Lanes  # the shrunk value of the end that it did not move

    @classmethod
    @inlined
    def fresh(cls, equation: Any) -> Self:
        return cls(splat(NAN), splat(0.0), splat(NAN))

    @inlined
    def step(self, state: Iteration, at: Condition, bracket: Bracket, search: Search) -> Step:
        old, is_left, was_bisecting = state.bracket, bracket.left == state.u, is_nan(self.widest)
        side = where(was_bisecting, 0.0, where(is_left, -1.0, 1.0))
        factor = 1.0 - at.value / _dropped(state, bracket)[1]
        shrunk = self.far_value * where(factor > 0.0, factor, 0.5)
        far_value = where(side * self.last_side > 0.0, shrunk, where(is_left, bracket.right_value, bracket.left_value))

        first_widest = where(_looks_straight(old, at.value), 16.0 * (old.right - old.left), NAN)
        widest = where(was_bisecting, first_widest, 0.5 * self.widest)
        by_secant = bracket.is_proper() & (bracket.right - bracket.left <= widest)
        left_value, right_value = where(is_left, at.value, far_value), where(is_left, far_value, at.value)
        target = where(by_secant, _secant(bracket.left, left_value, bracket.right, right_value), _middle(bracket))
        method = ModifiedAndersonBjorck(where(by_secant, widest, NAN), side, far_value)
        return _step_to(target, method, state, at, bracket)
