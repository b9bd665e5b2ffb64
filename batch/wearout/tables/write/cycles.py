"""A column as the pattern that its rows follow, so that it need not be spelt out to be written."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


class Cycle(NamedTuple):
    """A column whose row r holds `values[(offset + r) // stride % len(values)]`.

    A constant has one value, an axis a long stride or a short cycle, and a plain column a value for each row.
    A float that is not finite is a null, and so is a negative code.
    """

    values: NDArray[Any]  # numbers; or, beside `dictionary`, places in that
    stride: int = 1
    offset: int = 0
    dictionary: pa.Array | tuple[str, ...] | None = None

    @classmethod
    def of(cls, cells: pa.Array, stride: int = 1, offset: int = 0) -> Self:
        """A cycle of text, floats or integers, from Arrow."""
        if pa.types.is_floating(cells.type) or (pa.types.is_integer(cells.type) and not cells.null_count):
            return cls(cells.to_numpy(zero_copy_only=False), stride, offset)
        coded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        return cls(coded.indices.cast(pa.int32()).fill_null(-1).to_numpy(), stride, offset, coded.dictionary)

    @classmethod
    def between(cls, values: NDArray[Any], stride: int, start: int, stop: int) -> Self:
        """Some rows of a cycle that starts at row 0, with only the values that they hold."""
        first, last = start // stride, (stop - 1) // stride
        if last - first + 1 >= len(values):
            return cls(values, stride, start % (stride * len(values)))
        return cls(values.take(np.arange(last - first + 1) + first % len(values), mode="wrap"), stride, start % stride)

    @classmethod
    def combined(cls, cycles: Mapping[str, "Cycle"], rows: int, function: Callable[[dict[str, Any]], Any]) -> Self:
        """A function of some cycles' values, worked out once for each run of rows until they all repeat.

        Of any two strides one must divide the other, as in a grid.
        """
        varying = [cycle for cycle in cycles.values() if len(cycle.values) > 1]
        if not varying:
            return cls(function({name: cycle.values for name, cycle in cycles.items()}))
        stride, offset = min((cycle.stride, cycle.offset % cycle.stride) for cycle in varying)
        period = math.lcm(*(cycle.stride * len(cycle.values) for cycle in varying))
        runs = min(period // stride, -(-(offset + rows) // stride))
        values = {
            name: c.every(stride).spelt_out(runs) if len(c.values) > 1 else c.values for name, c in cycles.items()
        }
        return cls(function(values), stride, offset)

    def every(self, step: int) -> Self:
        """The first of each `step` rows, where those share a value."""
        return self._replace(stride=max(self.stride // step, 1), offset=self.offset // step)

    def spelt_out(self, rows: int) -> NDArray[Any]:
        """The value of each row."""
        if len(self.values) == rows and (rows == 1 or (self.stride == 1 and not self.offset)):
            return self.values
        from wearout_kernels.encoding import spell_out

        spelt = np.empty(rows, self.values.dtype)
        spell_out(frozen(self.values), self.stride, self.offset, spelt)
        return spelt

    def to_arrow(self, rows: int, kind: pa.DataType) -> pa.Array:
        """The rows as an Arrow array, as a reader of their Parquet would get them."""
        values = self.spelt_out(rows)
        if self.dictionary is None:
            is_null = ~np.isfinite(values) if values.dtype.kind == "f" else None
            return pa.array(values, mask=is_null).cast(kind)
        is_null = ~(values >= 0)
        places = pa.array(np.where(is_null, 0, values).astype(np.int32), mask=is_null)
        words = self.dictionary if isinstance(self.dictionary, pa.Array) else pa.array(self.dictionary, pa.string())
        return words.take(places).cast(kind)


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    """An array as contiguous and read-only, so that a kernel is compiled for one kind of array."""
    if values.flags.c_contiguous and not values.flags.writeable:
        return values
    view = np.ascontiguousarray(values).view()
    view.setflags(write=False)
    return view
