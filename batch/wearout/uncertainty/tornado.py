"""A tornado: how far each output swings as one input goes from low to high, with the others at their medians."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.arrow import described
from ..scenarios.derived import PERCENTILES
from ..scenarios.parameters import Floats
from ..study.draws import fit_scores
from ..study.grid import TABLE, Chunk, spread_evenly
from ..wording import listed, spoken
from .design import DRAWS, Analysis, StudySpace
from .quantiles import quantiles

SCHEMA = pa.schema(
    [
        described("output", pa.string(), "what was analysed"),
        described("parameter", pa.string(), "the input that is moved"),
        described("low", pa.float64(), "its 5th percentile, or the least value of an axis"),
        described("high", pa.float64(), "its 95th percentile, or the greatest value of an axis"),
        described("output_at_low", pa.float64(), "the output with the input low; null for never, or no answer"),
        described("output_at_high", pa.float64(), "the output with the input high; null for never, or no answer"),
        described("output_at_middle", pa.float64(), "the output with every input at its median"),
    ]
)
_SHARES = np.array(PERCENTILES) / 100
_MOST_TABLE_ROWS = 4096


class _Swing(NamedTuple):
    name: str
    low: float
    high: float
    at_low: Chunk
    at_high: Chunk


def _levels(design: StudySpace) -> dict[str, Floats]:
    """Each input's low, middle and high value. Those of an axis or a choice are among its own."""
    levels = {name: np.sort(axis)[[0, (axis.size - 1) // 2, -1]] for name, axis in design.grid.axes.items()}
    for name, law in design.study.uncertain.items():
        is_choice = law.form == "choice"
        levels[name] = np.quantile(law.numbers, _SHARES, method="inverted_cdf") if is_choice else law.quantiles(_SHARES)
    return levels | {
        name: np.quantile(drawn, _SHARES, method="inverted_cdf") for name, drawn in design.study.drawn.items()
    }


class _Middle:
    """The table's rows with every input at its median, and with one moved."""

    def __init__(self, design: StudySpace) -> None:
        self.design, self.levels, count = design, _levels(design), design.grid.lengths[TABLE]
        self.table_rows = spread_evenly(count, _MOST_TABLE_ROWS)

    def chunk(self, moved: dict[str, Floats] | None = None, fit: tuple[float, float] = (0.5, 0.5)) -> Chunk:
        grid, values = self.design.grid, {name: level[1:2] for name, level in self.levels.items()} | (moved or {})
        of_the_fit = fit_scores(np.array(fit)[:, None]) if grid.fitted else {}
        return grid.build(self.table_rows.size, self.table_rows, values | of_the_fit)

    def swings(self) -> Iterator[_Swing]:
        for name, (low, _, high) in self.levels.items():
            if low < high and not self.design.study.inputs[name].choices:
                yield _Swing(name, low, high, *(self.chunk({name: np.array([end])}) for end in (low, high)))
        if self.design.grid.fitted:
            yield from self._swings_of_the_fit()

    def _swings_of_the_fit(self) -> Iterator[_Swing]:
        """A fitted shape or scale is lognormal, with a part of its spread from each of two scores."""
        middle, scored = self.chunk(), [self.chunk(fit=each).sources for each in ((_SHARES[2], 0.5), (0.5, _SHARES[2]))]
        for name in (name for name in ("shape", "scale") if name in middle.sources):
            fitted = middle.sources[name]
            factor = np.exp(np.hypot(*(np.log(each[name] / fitted) for each in scored)))
            if (factor > 1).any():
                low, high = fitted / factor, fitted * factor
                ends = (replace(middle, sources=middle.sources.changed(**{name: end})) for end in (low, high))
                yield _Swing(name, float(np.nanmedian(low)), float(np.nanmedian(high)), *ends)

    def outputs(self, chunk: Chunk) -> Floats:
        """A row per output, and a column per table row; NaN where there is no answer."""
        answers = self.design.grid.solve(chunk).answers
        return np.where(answers["status"] < INFEASIBLE, [answers[name] for name in self.design.outputs], np.nan)

    def over_the_table(self, outputs: Floats, at_middle: Floats) -> Floats:
        """The median decision and the mean of the rest, over the rows that have them in the middle.

        There is none if one of those rows has lost its answer, since leaving it out would be a swing in itself.
        """
        counts = (is_counted := ~np.isnan(at_middle)).sum(axis=1)
        means = np.where(is_counted, outputs, 0).sum(axis=1) / counts
        medians = quantiles(np.where(is_counted, outputs, np.nan), counts, np.array([0.5]))[:, 0]
        is_decision = np.array(self.design.outputs) == self.design.study.model.decision
        return np.where(is_decision & ~np.isnan(means), medians, means) if outputs.shape[1] > 1 else outputs[:, 0]


def _remarks(middle: _Middle) -> list[str]:
    design, said = middle.design, []
    inputs, count = design.study.inputs, design.grid.lengths[TABLE]
    if count > 1:
        some = f"{middle.table_rows.size:,} of " if middle.table_rows.size < count else ""
        decision = spoken(design.study.model.written(design.study.model.decision))
        said.append(f"The {decision} is the median, and the rest are means, over {some}the table's {count:,} rows.")
        said.append("They leave out any row that has no answer in the middle.")
    words = {name: level for name, level in middle.levels.items() if inputs[name].choices and level[0] < level[2]}
    if held := [f"{spoken(name)} stays {inputs[name].shown(level[1])}" for name, level in words.items()]:
        said.append(f"A word has no low or high, so {listed(held)}.")
    if design.grid.fitted or any(len(f.members) > (name == DRAWS) for name, f in design.factors.items()):
        said.append("Each input moves alone, even if it is known to move with others.")
    return said


@np.errstate(all="ignore")
def tornado(design: StudySpace) -> Analysis:
    """A row for each output and numeric input, with the widest swing of each output first."""
    middle = _Middle(design)
    at_middle, swings, rows = middle.outputs(middle.chunk()), list(middle.swings()), []
    ends = [[middle.outputs(swing.at_low), middle.outputs(swing.at_high), at_middle] for swing in swings]
    found = np.array([[middle.over_the_table(each, at_middle) for each in own] for own in ends])
    for output, values in zip(design.outputs, np.moveaxis(found, 2, 0), strict=True) if swings else ():
        widths = np.nan_to_num(np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1))
        for place in () if np.isnan(values).all() else np.argsort(-widths, kind="stable"):
            name, low, high, *_ = swings[place]
            numbers = [float(number) if np.isfinite(number) else None for number in (low, high, *values[place])]
            rows.append(dict(zip(SCHEMA.names, (output, name, *numbers), strict=True)))
    return Analysis(pa.Table.from_pylist(rows, SCHEMA), {"remarks": _remarks(middle)})
