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
FAR = 1e70  # the decision that stands for never
RESTATEMENTS = ("in_another_unit", "spelt_otherwise", "with_a_term_times_0")


def solved(text, inputs, **options):
    model = wearout.define(decision="t", cost_rate=text)
    wanted = inspect.signature(model).parameters
    return model(**{name: value for name, value in inputs.items() if name in wanted}, **options)


class Trial:
    """A formula, solved as it is first spelt. A row with no answer has NaN for its decision and its cost."""

    def __init__(self, formula, random):
        self.formula, self.random = formula, random
        self.best = solved(formula.text(), formula.inputs, within=WITHIN)
        prices = (formula.inputs[f"c{place}"] / formula.inputs[f"v{place}"] for place in range(len(formula.terms)))
        self.slack = TOLERANCE * (abs(self.best.cost_rate) + sum(prices))

    def false(self, decisions, costs):
        """The rows whose cost is not the formula's at their decision, on either side of a jump."""
        true = self.formula.cost(np.minimum(decisions, FAR)[:, None] * [1 - 1e-14, 1, 1 + 1e-14])
        return ~np.isnan(costs + self.slack) & ~(abs(true - costs[:, None]).min(axis=1) <= self.slack)

    def beaten(self):
        nearby = np.minimum(self.best.t, FAR)[:, None] * np.geomspace(0.8, 1.25, 200)
        least = np.fmin.reduce(self.formula.cost(np.hstack([self.formula.scan(2000), nearby])), axis=1)
        return least < self.best.cost_rate - self.slack

    def wrong_window(self):
        """The rows whose window holds a decision that costs more than it allows, or stops short."""
        first, last, slack = self.best.window_from[:, None], self.best.window_to[:, None], self.slack[:, None]
        ceiling = (self.best.cost_rate + WITHIN * abs(self.best.cost_rate))[:, None]
        across = first + (np.minimum(last, FAR) - first) * np.linspace(0, 1, 300)
        decisions = np.hstack([self.formula.scan(500), across])
        is_inside = (decisions > first * (1 + 1e-13)) & (decisions < last * (1 - 1e-13))
        is_dear = is_inside & (self.formula.cost(decisions) > ceiling + slack)
        ends = np.hstack([first * (1 - 1e-13), last * (1 + 1e-13)])
        stops_short = (ends > 0) & (ends < FAR) & (self.formula.cost(ends) < ceiling - slack)
        return is_dear.any(axis=1) | stops_short.any(axis=1)

    def changed(self, decisions, costs):
        """The rows in which the answer to a restatement has another cost, or a decision that does not have it."""
        return (abs(costs - self.best.cost_rate) > self.slack) | self.false(decisions, costs)

    def in_another_unit(self):
        factor = 10 ** self.random.uniform(-20, 20, self.best.t.size)
        other = solved(self.formula.text(), self.formula.in_unit(factor))
        return other.t / factor, other.cost_rate * factor

    def spelt_otherwise(self):
        other = solved(self.formula.text(self.random.integers(1, 3)), self.formula.inputs)
        return other.t, other.cost_rate

    def with_a_term_times_0(self):
        term = TERMS[self.random.choice(list(TERMS))].text(self.random.integers(3), place=9)
        time = self.formula.inputs["scale"] * 10 ** self.random.uniform(-1, 1)
        inputs = self.formula.inputs | {"c9": 100, "v9": time, "w9": time / 30, "zero": 0}
        other = solved(f"{self.formula.text()} + zero * ({term})", inputs)
        return other.t, other.cost_rate

    def findings(self):
        """The rows with each fault, and then those that are flagged, which is no fault."""
        own = self.best.t, self.best.cost_rate
        faults = {"false": self.false(*own), "beaten": self.beaten(), "wrong_window": self.wrong_window()}
        flags = {"flagged": np.isnan(self.best.cost_rate)}
        for name in RESTATEMENTS:
            decisions, costs = getattr(self, name)()
            faults[f"changed {name}"], flags[f"flagged {name}"] = self.changed(decisions, costs), np.isnan(costs)
        return faults, flags


def main(rows, seed):
    random, faulty, flagged = np.random.default_rng(seed), collections.Counter(), collections.Counter()
    formulas = -(-rows // (ROWS_OF_A_FORMULA * len(SHAPES)))
    for life in SHAPES:
        print(f"{life}: {formulas:,} formulas of {ROWS_OF_A_FORMULA} rows", flush=True)
        for _ in range(formulas):
            formula = RoughCost.drawn(random, life, ROWS_OF_A_FORMULA)
            faults, flags = Trial(formula, random).findings()
            faulty.update({name: int(found.sum()) for name, found in faults.items()})
            flagged.update({name: int(found.sum()) for name, found in flags.items()})
            for name, found in faults.items():
                for row in np.flatnonzero(found)[:1]:
                    print(f"  {name}, {found.sum()} rows: {formula.text()}\n    {formula.row(row)}")
    print(f"of {formulas * ROWS_OF_A_FORMULA * len(SHAPES):,} rows: {dict(faulty)}\n{dict(flagged)}")
    return faulty.total()


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 100_000, int(sys.argv[2]) if sys.argv[2:] else 1)))
