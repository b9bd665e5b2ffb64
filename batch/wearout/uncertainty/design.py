"""The scenarios of a Sobol analysis: what varies in a study, and Saltelli's points over that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.parameters import Floats, Integers
from ..study.break_even import BREAK_EVEN
from ..study.correlations import copulas
from ..study.draws import fit_scores, sobol_points
from ..study.grid import TABLE, Grid
from ..study.inputs import Study
from ..study.samples import values_at

FIT, DRAWS = "fitted life", "draws"
BETWEEN_MEMBERS = " & "

Shares = dict[str, Floats]  # of the unit interval, by factor: a row for each of its dimensions


class Factor(NamedTuple):
    """What counts as one input."""

    dimensions: int = 1
    members: tuple[str, ...] = ()  # if it is several inputs that move together


def _pick(shares: Floats, count: int) -> Integers:
    return (shares * count).astype(np.int64)


@dataclass(frozen=True)
class SaltelliDesign:
    study: Study
    grid: Grid
    factors: dict[str, Factor]

    @classmethod
    def of(cls, study: Study, grid: Grid) -> "SaltelliDesign":
        listed = (name for name, length in grid.lengths.items() if length > 1 and (name in grid.axes or name == TABLE))
        factors, groups = dict.fromkeys(listed, Factor()), [copula.names for copula in copulas(study)]
        for name in study.uncertain:
            group = next((names for names in groups if name in names), ())
            factors[BETWEEN_MEMBERS.join(group) or name] = Factor(len(group) or 1, group)
        if study.drawn and grid.samples > 1:
            factors[DRAWS] = Factor(1, tuple(study.drawn))
        return cls(study, grid, factors | ({FIT: Factor(2)} if grid.fitted else {}))

    def points(self, count: int) -> list[Shares]:
        """Two independent sets A and B, then A with each factor in turn taken from B."""
        dimensions = [factor.dimensions for factor in self.factors.values()]
        halves = np.split(sobol_points(count, 2 * sum(dimensions), self.study.setting("seed", 0)), 2)
        a, b = (dict(zip(self.factors, np.split(half, np.cumsum(dimensions)[:-1]), strict=True)) for half in halves)
        return [a, b, *(a | {name: b[name]} for name in self.factors)]

    def inputs_at(self, shares: Shares) -> dict[str, Floats]:
        """The values of all that varies, but for the table's rows."""
        study, of_each = self.study, dict[str, Floats]()
        for name, factor in self.factors.items():
            if name not in (DRAWS, FIT):
                of_each |= zip(factor.members or (name,), shares[name], strict=True)
        axes = {n: axis[_pick(of_each[n], axis.size)] if n in of_each else axis for n, axis in self.grid.axes.items()}
        draw = _pick(shares[DRAWS][0], self.grid.samples) if DRAWS in shares else [0]
        drawn = {name: column[draw] for name, column in study.drawn.items()}
        return axes | values_at(study, of_each) | drawn | (fit_scores(shares[FIT]) if FIT in shares else {})

    def solve(self, shares: Shares, names: list[str]) -> Floats:
        """Some of the answers, at a point of the unit cube per row."""
        rows = next(iter(shares.values())).shape[1]
        table_rows = _pick(shares[TABLE][0] if TABLE in shares else np.zeros(rows), self.grid.lengths[TABLE])
        order = np.argsort(table_rows, kind="stable")
        inputs = self.inputs_at({name: share[:, order] for name, share in shares.items()})
        scenarios, answers = self.grid.solve(self.grid.build(rows, table_rows[order], inputs))
        if until := self.study.until:  # a break-even outside the range counts as the nearer end
            answers[BREAK_EVEN] = np.where(answers["status"] < INFEASIBLE, scenarios[until.name], np.nan)
        return np.array([answers[name] for name in names])[:, np.argsort(order)]
