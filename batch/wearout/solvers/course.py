"""The scenarios on which solvers are compared, and how what they find is judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..scenarios.columns import Scenarios
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.parameters import Bools, Floats, Integers
from ..scenarios.policy import Solvable
from .forms import LOG_FORM, EquationForm
from .problems import brackets

RunsIn: TypeAlias = Literal["vector", "compiled", "arrays", "python"]

_HALVINGS = 60  # which close a bracket of two decades to neighbouring doubles
_WIDEST_BLUR = 1e-8  # of a root, relatively


def _log_ratios(model: CostRateModel, scenarios: Scenarios, decisions: Floats) -> Floats:
    return model.ask_kernel(lambda policy, at: policy.equation(at).run()[0], scenarios, decisions)


@dataclass
class Attempts:
    """What a solver did on some rows of a course."""

    places: Integers
    decisions: Floats  # NaN where there is none
    evaluations: Integers
    slopes: Integers
    failures: NDArray[np.object_]  # what it did wrong, as a phrase, or None
    seconds: Floats  # NaN where it did not return

    @classmethod
    def blank(cls, places: Integers) -> Self:
        rows = places.size
        counts = np.zeros((2, rows), np.int64)
        return cls(places, np.full(rows, np.nan), counts[0], counts[1], np.full(rows, None), np.full(rows, np.nan))

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(cls)))

    @property
    def has_no_failure(self) -> Bools:
        return np.asarray(np.equal(self.failures, np.array(None)))

    def first(self, count: int) -> Self:
        return type(self)(*(getattr(self, field.name)[:count].copy() for field in fields(self)))


@dataclass(frozen=True)
class Trial:
    """A solver's attempts, judged at one tolerance."""

    solver: str
    runs_in: RunsIn
    tolerance: float
    attempts: Attempts
    errors: Floats  # NaN where there is no decision, like the next
    regrets: Floats

    @cached_property
    def solved(self) -> Bools:
        return self.attempts.has_no_failure

    @property
    def seconds_each(self) -> float | None:
        timed = self.attempts.seconds[~np.isnan(self.attempts.seconds)]
        return float(timed.mean()) if timed.size else None

    @property
    def worst_error(self) -> float | None:
        return float(self.errors[self.solved].max()) if self.solved.any() else None


@dataclass(frozen=True)
class Course:
    """Scenarios whose best decision is a root of their equation, each with a bracket and that root to the last bit."""

    model: CostRateModel
    scenarios: Scenarios
    form: EquationForm
    low: Floats  # points of the form, like the next
    high: Floats
    roots: Floats  # decisions

    @classmethod
    def around(cls, optima: Floats, model: CostRateModel, scenarios: Scenarios, form: EquationForm) -> Self:
        below, above = low, high = brackets(form, model, scenarios, optima)
        for _ in range(_HALVINGS):
            middle = below + (above - below) / 2
            is_before = _log_ratios(model, scenarios, middle) < 0
            below, above = np.where(is_before, middle, below), np.where(is_before, above, middle)
        return cls(model, scenarios, form, form.point(low), form.point(high), above)

    @cached_property
    def in_log_form(self) -> "Course":
        if self.form is LOG_FORM:
            return self
        low, high = np.log(brackets(LOG_FORM, self.model, self.scenarios, self.roots))
        return replace(self, form=LOG_FORM, low=low, high=high)

    def take(self, places: Integers) -> Self:
        ends: dict[str, Any] = {name: getattr(self, name)[places] for name in ("low", "high", "roots")}
        return replace(self, scenarios=self.scenarios.take(places), **ends)

    def changes_sign(self) -> Bools:
        """Whether each bracket holds a root. A formula's optimum may be at a jump instead."""
        at_low, at_high = (self.form.values(self.model, self.scenarios, end) for end in (self.low, self.high))
        return np.asarray((at_low < 0) & (at_high > 0))

    def shuffled(self) -> Integers:
        """The places in one random order for all solvers, so that those cut short have a fair sample."""
        return np.random.default_rng(0).permutation(self.scenarios.rows)

    def policies(self, places: Integers) -> Iterator[tuple[Integers, Solvable]]:
        """Some places in the groups that share a kernel, each with a policy that holds throughout its brackets."""
        farthest = {self.model.decision: self.form.decision(self.high[places])}
        for rows, group in self.model.by_kernel(self.scenarios.take(places).changed(**farthest)):
            yield places[rows], self.model.policy(group)

    def _costs(self, places: Integers, decisions: Floats) -> Floats:
        return self.model.evaluate(self.scenarios.take(places), decisions)["cost_rate"]

    @cached_property
    def _least_costs(self) -> Floats:
        return self._costs(np.arange(self.scenarios.rows), self.roots)

    def _is_blurred(self, places: Integers, decisions: Floats) -> Bools:
        """Whether the computed equation changes sign again, about as far from its root as each decision lies."""
        some, roots, is_blurred = self.scenarios.take(places), self.roots[places], np.zeros(places.size, bool)
        for share in np.outer((-1, 1), np.linspace(0.3, 1.5, 16)).ravel():
            gaps = share * (decisions - roots)
            is_blurred |= _log_ratios(self.model, some, roots + gaps) * gaps <= 0
        return is_blurred

    @np.errstate(all="ignore")
    def judge(self, solver: str, runs_in: RunsIn, tolerance: float, attempts: Attempts) -> Trial:
        places, decisions, failures = attempts.places, attempts.decisions, attempts.failures.copy()
        errors = np.where(np.isfinite(decisions), self.form.error(decisions, self.roots[places]), np.nan)
        missed = ~(errors <= tolerance) & attempts.has_no_failure
        failures[missed] = np.where(decisions[missed] == np.inf, "said never", "missed the root").tolist()
        near = np.flatnonzero(missed & (errors < _WIDEST_BLUR))
        failures[near[self._is_blurred(places[near], decisions[near])]] = "missed a root that rounding blurs that much"
        least = self._least_costs[places]
        regrets = np.maximum((self._costs(places, decisions) - least) / abs(least), 0)
        return Trial(solver, runs_in, tolerance, replace(attempts, failures=failures), errors, regrets)
