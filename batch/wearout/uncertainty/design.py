"""The scenarios of a sensitivity analysis: what varies in a study, and points over that."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE

from ..errors import InputError
from ..scenarios.parameters import Floats, Integers
from ..study.break_even import BREAK_EVEN
from ..study.correlations import copulas
from ..study.draws import fit_scores, sobol_points
from ..study.grid import TABLE, Grid
from ..study.inputs import Study
from ..study.recipe import Solved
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


class Analysis(NamedTuple):
    """One table of a sensitivity analysis."""

    table: pa.Table
    details: dict[str, Any]  # for the manifest, with the `remarks` that a reader needs


@dataclass(frozen=True)
class StudySpace:
    """What varies in a study, as the dimensions of a unit cube."""

    study: Study
    grid: Grid
    factors: dict[str, Factor]

    @classmethod
    def of(cls, study: Study, grid: Grid) -> "StudySpace":
        listed = (name for name, length in grid.lengths.items() if length > 1 and (name in grid.axes or name == TABLE))
        factors, groups = dict.fromkeys(listed, Factor()), [copula.names for copula in copulas(study)]
        for name in study.uncertain:
            group = next((names for names in groups if name in names), ())
            factors[BETWEEN_MEMBERS.join(group) or name] = Factor(len(group) or 1, group)
        if study.drawn and grid.samples > 1:
            factors[DRAWS] = Factor(1, tuple(study.drawn))
        if grid.fitted:
            factors[FIT] = Factor(2)
        if not factors:
            raise InputError("Nothing varies in this study. Make a parameter a list, a range or uncertain.")
        return cls(study, grid, factors)

    def points(self, count: int) -> list[Shares]:
        """Saltelli's points: two independent sets A and B, then A with each factor in turn taken from B."""
        dimensions = [factor.dimensions for factor in self.factors.values()]
        halves = np.split(sobol_points(count, 2 * sum(dimensions), self.study.setting("seed", 0)), 2)
        a, b = (dict(zip(self.factors, np.split(half, np.cumsum(dimensions)[:-1]), strict=True)) for half in halves)
        return [a, b, *(a | {name: b[name]} for name in self.factors)]

    @property
    def outputs(self) -> list[str]:
        """What is analysed, the most telling first."""
        model = self.study.model
        telling = (model.decision, model.objective, "saving", *model.also_analysed)
        names = [output.name for output in model.outputs_for(self.grid.given) if output.name in telling]
        further = [output.name for output in self.grid.recipe.further_outputs]
        return [*further, *names] if self.study.until else [*names, *further]

    def inputs_at(self, shares: Shares, leader: str = "") -> dict[str, Floats]:
        """The values of all that varies, but for the table's rows."""
        study, of_each = self.study, dict[str, Floats]()
        for name, factor in self.factors.items():
            if name not in (DRAWS, FIT):
                of_each |= zip(factor.members or (name,), shares[name], strict=True)
        axes = {n: axis[_pick(of_each[n], axis.size)] if n in of_each else axis for n, axis in self.grid.axes.items()}
        draw = _pick(shares[DRAWS][0], self.grid.samples) if DRAWS in shares else [0]
        drawn = {name: column[draw] for name, column in study.drawn.items()}
        return axes | values_at(study, of_each, leader) | drawn | (fit_scores(shares[FIT]) if FIT in shares else {})

    def table_rows(self, shares: Shares) -> Integers:
        rows = next(iter(shares.values())).shape[1]
        return _pick(shares[TABLE][0] if TABLE in shares else np.zeros(rows), self.grid.lengths[TABLE])

    def solved(self, shares: Shares, leader: str = "") -> Solved:
        """The scenarios at a point of the unit cube per row. Their table rows must be in rising order."""
        table_rows = self.table_rows(shares)
        return self.grid.solve(self.grid.build(table_rows.size, table_rows, self.inputs_at(shares, leader)))

    def solve(self, shares: Shares, names: list[str]) -> Floats:
        """Some of the answers, at points in any order."""
        order = np.argsort(self.table_rows(shares), kind="stable")
        scenarios, answers = self.solved({name: share[:, order] for name, share in shares.items()})
        if until := self.study.until:  # a break-even outside the range counts as the nearer end
            answers[BREAK_EVEN] = np.where(answers["status"] < INFEASIBLE, scenarios[until.name], np.nan)
        return np.array([answers[name] for name in names])[:, np.argsort(order)]
