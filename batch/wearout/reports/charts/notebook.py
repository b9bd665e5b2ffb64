"""The plot of a `Result`, which keeps to the user's own matplotlib style."""

import math

import numpy as np
from matplotlib.axes import Axes

from wearout_kernels.constants import INFEASIBLE

from ...errors import InputError
from ...scenarios.answer import row_of
from ...scenarios.columns import Answers, Scenarios
from ...scenarios.model import Model
from ...scenarios.parameters import Bools
from ...scenarios.units import NO_UNITS
from ...study.grid import spread_evenly
from ...wording import counted, listed
from ..data.measures import Measures
from .curves import draw_curve
from .drawing import COLOURS, GREY, keep_plain, mark_never, measured, notebook_axes

_MOST_MARKERS = 30


def _curves(measures: Measures, scenarios: Scenarios, by: str | None) -> tuple[dict[str, Bools], str]:
    """Each curve's label and rows, and the legend's title."""
    if by is None:
        return {"": np.ones(scenarios.rows, bool)}, ""
    values, places = np.unique(scenarios[by], return_inverse=True)
    shown = spread_evenly(values.size, len(COLOURS))
    labels = ["not given" if math.isnan(value) else measures.amount(by, value, 6) for value in values[shown]]
    some = f" ({shown.size} of {values.size:,} values)" if shown.size < values.size else ""
    return {label: places == place for label, place in zip(labels, shown, strict=True)}, measures.words(by) + some


def _draw_against(axes: Axes, model: Model, scenarios: Scenarios, answers: Answers, name: str, by: str | None) -> None:
    """The decision against an input, with a curve for each value of another. A given decision has what it achieves."""
    measures, parameter, output = Measures(model, NO_UNITS), model.by_name[name], model.decision
    if model.decision in scenarios or (model.subsystem_parameters and "budget" in scenarios):
        unpriced = "miss_probability" if model.is_protective else "availability"
        output = unpriced if np.isnan(answers[model.objective]).all() and unpriced in answers else model.objective
    answered = answers["status"] < INFEASIBLE
    across, up = measures.of(name, scenarios[name]), measures.of(output, answers[output])
    x, y = scenarios[name] * across.factor, np.where(answered, answers[output], np.nan) * up.factor
    if parameter.choices:
        codes, places = np.unique(x, return_inverse=True)
        x = places.astype(float)
        axes.set_xticks(range(codes.size), ["" if math.isnan(code) else str(parameter.shown(code)) for code in codes])
        axes.set_xlabel(across.title)
    (curves, title), never = _curves(measures, scenarios, by), "never" if output == model.decision else "infinite"
    for (label, own), colour in zip(curves.items(), COLOURS, strict=False):
        rows = np.flatnonzero(own)[np.argsort(x[own], kind="stable")]
        style = "o" if parameter.choices else "-o" if rows.size <= _MOST_MARKERS else "-"
        axes.plot(x[rows], y[rows], style, color=colour, markersize=4, label=label)
        mark_never(axes, x[own & np.isinf(y)], "" if by else never, colour)
    if by and np.isinf(y).any():
        axes.plot([], [], "^", color=GREY, label=never)
    if not parameter.choices:
        measured(axes.xaxis, across, x)
    measured(axes.yaxis, up, y)
    if not answered.all():
        axes.plot([], [], " ", label=f"left out: {counted(int((~answered).sum()), 'scenario')} with no answer")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=title)


def _varying_inputs(model: Model, scenarios: Scenarios) -> list[str]:
    """The input to run along the chart, and then any that tells its curves apart."""
    counts = {name: np.unique(column).size for name, column in scenarios.columns.items()}
    varying = [name for name, count in counts.items() if count > 1]
    if len(varying) > 2:
        problem = f"A plot can follow only two inputs, and {listed(varying)} vary"
        raise InputError(f"{problem}. Fix the others, or draw a sweep's report.")
    if len(varying) == 2 and 2 * min(counts[name] for name in varying) > scenarios.rows:
        problem = f"{listed(varying)} vary together, so they make no curves"
        raise InputError(f"{problem}. For every combination, give one of them as a column, such as [[1], [2], [3]].")
    return sorted(varying, key=lambda name: (bool(model.by_name[name].choices), -counts[name]))


def plot_result(model: Model, scenarios: Scenarios, answers: Answers, ax: Axes | None) -> Axes:
    """One scenario's cost curve, or the decision against what varies."""
    if not (answers["status"] < INFEASIBLE).any():
        raise InputError(f"There is nothing to plot: {answers['reason'][0] if scenarios.rows else 'no scenarios'}.")
    name, by, *_ = *_varying_inputs(model, scenarios), None, None
    axes = notebook_axes(ax)
    if name:
        _draw_against(axes, model, scenarios, answers, name, by)
    else:
        scenario = model.settle(scenarios.take(np.zeros(1, np.int64)))
        first = {output: column[:1] for output, column in answers.items()}
        draw_curve(axes, model, scenario, row_of(model, scenario, first))
    keep_plain(axes)
    return axes
