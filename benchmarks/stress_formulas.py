"""Solve generated formulas, and look for any answer that is false, beaten, or changed by what should not matter.

python benchmarks/stress_formulas.py [ROWS [SEED]]
"""

import collections
import inspect
import sys

import numpy as np

import wearout
from rough_costs import SHAPES, TERMS, RoughCost

ROWS_OF_A_FORMULA, WITHIN = 50, 0.05
TOLERANCE = 1e-9  # of a cost, as a share of the size of its terms


def solved(text, inputs, **options):
    model = wearout.define(decision="t", cost_rate=text)
    wanted = inspect.signature(model).parameters
    return model(**{name: value for name, value in inputs.items() if name in wanted}, **options)


def is_answered(best):
    return np.isin(best.status, ("optimal", "never"))


class Trial:
    """A formula, solved as it is first spelt. Each method gives the rows that have one kind of fault."""

    def __init__(self, formula, random):
        self.formula, self.random = formula, random
        self.best = solved(formula.text(), formula.inputs, within=WITHIN)
        prices = (formula.inputs[f"c{place}"] / formula.inputs[f"v{place}"] for place in range(len(formula.terms)))
        self.slack = TOLERANCE * (abs(self.best.cost_rate) + sum(prices))

    def flagged(self):
        return ~is_answered(self.best)

    def false(self):
        """The cost is not the formula's at that decision, on either side of a jump, or for never not its limit."""
        decisions = np.minimum(self.best.t, 1e70)[:, None] * [1 - 1e-14, 1, 1 + 1e-14]
        errors = abs(self.formula.cost(decisions) - self.best.cost_rate[:, None])
        return is_answered(self.best) & ~(errors.min(axis=1) <= self.slack)

    def beaten(self):
        nearby = np.minimum(self.best.t, 1e70)[:, None] * np.geomspace(0.8, 1.25, 200)
        least = np.fmin.reduce(self.formula.cost(np.hstack([self.formula.scan(2000), nearby])), axis=1)
        return least < self.best.cost_rate - self.slack

    def dear_window(self):
        """The window holds a decision that costs more than it allows, or ends where the cost is not near that."""
        first, last = self.best.window_from[:, None], self.best.window_to[:, None]
        ceiling = (self.best.cost_rate + WITHIN * abs(self.best.cost_rate))[:, None]
        decisions = np.hstack(
            [self.formula.scan(500), first + (np.minimum(last, 1e70) - first) * np.linspace(0, 1, 300)]
        )
        is_inside = (decisions > first * (1 + 1e-13)) & (decisions < last * (1 - 1e-13))
        is_dear = is_inside & (self.formula.cost(decisions) > ceiling + self.slack[:, None])
        ends = np.hstack([first * (1 - 1e-13), last * (1 + 1e-13)])
        stops_short = (ends > 0) & (ends < 1e60) & (self.formula.cost(ends) < ceiling - self.slack[:, None])
        return is_dear.any(axis=1) | stops_short.any(axis=1)

    def _differs(self, other, factor=1):
        is_compared = is_answered(self.best) & is_answered(other)
        self.flagged_otherwise = is_answered(self.best) & ~is_compared
        return is_compared & ~(abs(other.cost_rate * factor - self.best.cost_rate) <= self.slack)

    def changed_by_unit(self):
        factor = 10 ** self.random.uniform(-20, 20, self.best.t.size)
        return self._differs(solved(self.formula.text(), self.formula.in_unit(factor)), factor)

    def changed_by_spelling(self):
        return self._differs(solved(self.formula.text(self.random.integers(1, 3)), self.formula.inputs))

    def changed_by_nothing(self):
        """By a further term that is multiplied by 0."""
        name = self.random.choice(list(TERMS))
        further = RoughCost([name], [TERMS[name]], {}).text(self.random.integers(3), place_from=9)
        time = self.formula.inputs["scale"] * 10 ** self.random.uniform(-1, 1)
        inputs = self.formula.inputs | {"c9": 100, "v9": time, "w9": time / 30, "nothing": 0}
        return self._differs(solved(f"{self.formula.text()} + nothing * ({further})", inputs))


FAULTS = ("false", "beaten", "dear_window", "changed_by_unit", "changed_by_spelling", "changed_by_nothing")


def main(rows, seed):
    random, total = np.random.default_rng(seed), collections.Counter()
    for life in SHAPES:
        counts = collections.Counter()
        for _ in range(-(-rows // (ROWS_OF_A_FORMULA * len(SHAPES)))):
            trial = Trial(RoughCost.drawn(random, life, ROWS_OF_A_FORMULA), random)
            counts["rows"] += ROWS_OF_A_FORMULA
            for fault in "flagged", *FAULTS:
                found = {fault: getattr(trial, fault)()}
                if fault.startswith("changed"):
                    found[f"flagged when {fault}"] = trial.flagged_otherwise
                for name, bad in found.items():
                    counts[name] += int(bad.sum())
                    for row in np.flatnonzero(bad)[:1]:
                        inputs = {
                            key: np.broadcast_to(value, bad.size)[row].item()
                            for key, value in trial.formula.inputs.items()
                        }
                        print(f"  {name}, {bad.sum()} rows: {trial.formula.text()}\n    {inputs}")
        print(f"{life}: {dict(counts)}", flush=True)
        total.update(counts)
    print(f"in all: {dict(total)}")
    return sum(total[fault] for fault in FAULTS)


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 100_000, int(sys.argv[2]) if sys.argv[2:] else 1)))
