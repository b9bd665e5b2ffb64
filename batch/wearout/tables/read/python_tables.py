"""What a Python caller may give as a table, as an Arrow table. Anything else gets a message that shows how."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import InputError

_FORMS = 'Give a file\'s path, a DataFrame, an Arrow table, or named columns such as {"time": [120, 340]}.'


def _from_pandas(frame: Any) -> pa.Table:
    """A DataFrame as an Arrow table. A column that mixes numbers and text, as typed ones often do, becomes text."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    frame = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(column.map(str, na_action="ignore")))
    return pa.table(columns, names=[_pandas_header(name) for name in frame.columns])


def _pandas_header(name: object) -> str:
    """A header of several levels, such as ("scale", "h"), as `scale (h)`."""
    if not isinstance(name, tuple):
        return str(name)
    top, *lower = [str(level) for level in name if level != "" and not str(level).startswith("Unnamed: ")] or [""]
    return " ".join([top, *(f"({level})" for level in lower)])


def _column(name: object, values: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, str | Mapping) or not hasattr(values, "__iter__") or getattr(values, "ndim", 1) != 1:
        raise InputError(f"The table's column {name!r} must be a flat list, with a value for each row.")
    values = values if isinstance(values, Sized) else list(values)
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError):  # as when numbers and text are mixed
        return pa.array([None if value is None else str(value) for value in values])


def _from_columns(columns: Mapping[Any, Any]) -> pa.Table:
    arrays = {str(name): _column(name, values) for name, values in columns.items()}
    by_length = {len(array): name for name, array in arrays.items()}
    if len(by_length) > 1:
        lengths = " and ".join(f"{name!r} has {length:,}" for length, name in list(by_length.items())[:2])
        raise InputError(f"The table's columns must have the same number of values, but {lengths}.")
    return pa.table(arrays)


def as_arrow(table: Any) -> pa.Table:
    if hasattr(table, "infer_objects"):
        return _from_pandas(table)
    if isinstance(table, Mapping):
        return _from_columns(table)
    if isinstance(table, np.ndarray) and table.dtype.names:
        return _from_columns({name: table[name] for name in table.dtype.names})
    if isinstance(table, list | tuple) and table and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        return _from_columns({name: [row.get(name) for row in table] for name in names})
    if hasattr(table, "__arrow_c_stream__") or hasattr(table, "__arrow_c_array__"):
        try:
            return pa.table(table)
        except (pa.ArrowInvalid, TypeError):  # a single column
            raise InputError(f"This {type(table).__name__} is no table. {_FORMS}") from None
    if isinstance(table, Sequence | np.ndarray) and not isinstance(table, bytes):
        raise InputError(f"A plain list or array does not say what its values are. {_FORMS}")
    raise InputError(f"{'None' if table is None else f'This {type(table).__name__}'} is no table. {_FORMS}")
