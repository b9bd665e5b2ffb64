"""What the model functions return."""

import html
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import STATUSES

from ..scenarios.columns import Answers, Scenarios
from ..scenarios.model import Model
from ..scenarios.parameters import Output
from ..wording import counted, figure

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from matplotlib.axes import Axes

_ROWS_SHOWN = 10


class Result:
    """A model's outputs, `status` and `reason` as attributes: arrays of the arguments' shape, or scalars.

    A decision of never is `inf`. A row with no answer holds NaN (0 in a count) and has a `reason`.

    Examples
    --------
    >>> import wearout
    >>> best = wearout.age_replacement(shape=[1, 2.5], scale=1000, planned_cost=1, failure_cost=5)
    >>> best.status.tolist(), best.replacement_age.round().tolist()
    (['never', 'optimal'], [inf, 493.0])
    """

    def __init__(
        self, model: Model, scenarios: Scenarios, shape: tuple[int, ...], answers: Answers, index: Any = None
    ) -> None:
        self._model, self._scenarios, self._shape, self._answers = model, scenarios, shape, answers
        self._index = index  # of a Series, along the last axis

    @cached_property
    def _outputs(self) -> dict[str, Output]:
        return {output.name: output for output in self._model.outputs_for(self._scenarios.columns)}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._model.long_table and name == self._model.long_table.attribute:
            value = self._long_values()
        elif (own := self._model.column_of(name)) in ("status", "reason", *self._outputs):
            column = self._column(own, slice(None))
            value = column.reshape(self._shape) if self._shape else column.item()
        else:
            raise AttributeError(f"This {self._model.name} result has no {name!r}. It has {', '.join(dir(self))}.")
        setattr(self, name, value)
        return value

    def __dir__(self) -> list[str]:
        long = [self._model.long_table.attribute] if self._model.long_table else []
        return ["status", "reason", *map(self._model.written, self._outputs), *long, "to_arrow", "to_pandas", "plot"]

    def _column(self, name: str, rows: slice) -> NDArray[Any]:
        status = self._answers["status"][rows]
        if name == "status":
            return np.array(STATUSES)[status]
        if name == "reason":
            return self._answers["reason"][rows] if "reason" in self._answers else np.full(len(status), None)
        column = self._answers[name][rows]
        return np.nan_to_num(column).astype(np.int64) if self._outputs[name].whole else column

    def _long_values(self) -> NDArray[Any]:
        """The long table's values: allocations with a last axis over subsystems, or an array for each schedule."""
        model, scenarios = self._model, self._scenarios
        assert model.long_table
        counts = model.long_counts(scenarios, self._answers)
        flat = (
            model.long_columns(scenarios, self._answers)[model.long_table.columns[1].name]
            if counts.any()
            else np.empty(0)
        )
        if scenarios.subsystems:
            table = np.zeros((scenarios.rows, len(scenarios.subsystems)), np.int64)
            table[counts > 0] = flat.reshape(-1, table.shape[1])
            return table.reshape(*self._shape, table.shape[1])
        ragged = np.fromiter(np.split(flat, np.cumsum(counts)[:-1]), object, scenarios.rows)
        return ragged.reshape(self._shape) if self._shape else flat

    def to_arrow(self) -> "pa.Table":
        """A row per scenario, in the columns that a sweep writes. As there, never and NaN are null.

        >>> import wearout
        >>> best = wearout.age_replacement(shape=1, scale=1000, planned_cost=1, failure_cost=5)
        >>> best.to_arrow().select(["status", "replacement_age"]).to_pylist()
        [{'status': 'never', 'replacement_age': None}]
        """
        import pyarrow as pa

        from ..scenarios import arrow

        rows = self._scenarios.rows
        arrays = arrow.result_arrays(self._model, self._scenarios, self._answers)
        arrays["scenario"] = arrow.numbers(np.arange(rows), pa.int64(), rows)
        fields = arrow.result_fields(self._model, self._scenarios.columns)
        return arrow.as_table(arrays, pa.schema([arrow.SCENARIO, *fields]))

    def to_pandas(self) -> "pd.DataFrame":
        """The columns of `to_arrow` as a DataFrame, with the index of any Series given. Never is `inf`.

        >>> import pandas as pd, wearout
        >>> shapes = pd.Series({"fan": 1, "pump": 2.5})
        >>> best = wearout.age_replacement(shape=shapes, scale=1000, planned_cost=1, failure_cost=5)
        >>> best.to_pandas()["replacement_age"].round().to_dict()
        {'fan': inf, 'pump': 493.0}
        """
        frame = self.to_arrow().to_pandas()
        for name, values in (self._scenarios.columns | self._answers).items():
            if values.dtype.kind == "f" and name in frame and np.isinf(values).any():
                frame[name] = np.where(np.isinf(values), values, frame[name])
        if self._index is not None and len(frame):
            frame.index = self._index.take(np.arange(len(frame)) % len(self._index))
        return frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw one scenario's cost against its decision, or several scenarios' decisions against what varies.

        If two inputs vary, the one with fewer values gives a family of curves.
        `ax` is the matplotlib Axes to draw on; by default a new figure's. Returns the Axes.

        >>> import wearout
        >>> axes = wearout.age_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5).plot()
        >>> axes.figure.savefig("curve.png")
        """
        from ..reports.charts.notebook import plot_result

        return plot_result(self._model, self._scenarios, self._answers, ax)

    def _preview(self) -> tuple[str, list[list[str]]]:
        """A title, and the first rows as text under their headers. Only inputs that vary are shown."""
        scenarios, shown = self._scenarios, slice(_ROWS_SHOWN)
        columns: dict[str, Any] = {
            name: [value if math.isnan(value) else self._model.by_name[name].shown(value) for value in column[shown]]
            for name, column in scenarios.columns.items()
            if column.size > 1
        }
        names = ["status", *(["reason"] if "reason" in self._answers else []), *self._outputs]
        columns |= {name: self._column(name, shown) for name in names}
        cells = [
            [figure(cell, 6) if isinstance(cell, float) else "" if cell is None else str(cell) for cell in row]
            for row in zip(*columns.values(), strict=True)
        ]
        more = f", the first {_ROWS_SHOWN} shown" if scenarios.rows > _ROWS_SHOWN else ""
        headers = list(map(self._model.written, columns))
        return f"{self._model.name}: {counted(scenarios.rows, 'scenario')}{more}", [headers, *cells]

    def __repr__(self) -> str:
        title, lines = self._preview()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join([title, *("  ".join(map(str.rjust, line, widths)) for line in lines)])

    def _repr_html_(self) -> str:
        title, (headers, *lines) = self._preview()

        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row("td", line) for line in lines)
        return f"<table><caption>{html.escape(title)}</caption>{row('th', headers)}{body}</table>"
