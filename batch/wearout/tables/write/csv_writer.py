"""Writing CSV: UTF-8, with every digit, and with text that stays text in a spreadsheet."""

import collections
import itertools
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...files import start_flushing
from ..cells.guarded_text import guarded
from .stream import Stream

_PIECE_BYTES = 16 << 20  # at most, of text in the making for each thread
_NUMBER_BYTES = 24
_TRIED = 2048  # values of a column, to see whether it repeats itself


def _quoted(texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise('"', pc.replace_substring(guarded(texts), '"', '""'), '"', "")


def _repeats_itself(column: pa.Array) -> bool:
    tried = column[:_TRIED]
    return 2 * len(tried.unique()) < len(tried)


def _spelt(column: pa.Array) -> pa.Array:
    """A column's cells as they stand in the file. A value that recurs is spelt once."""
    if pa.types.is_floating(column.type) and _repeats_itself(column):
        column = column.dictionary_encode()
    if pa.types.is_dictionary(column.type):
        if len(column.dictionary) > len(column):  # most of it is for other pieces
            return _spelt_each(column.dictionary_decode())
        return _spelt_each(column.dictionary).take(column.indices)
    return _spelt_each(column)


def _spelt_each(values: pa.Array) -> pa.Array:
    is_text = pa.types.is_string(values.type) or pa.types.is_large_string(values.type)
    texts = values.cast(pa.string())
    return _quoted(texts) if is_text else texts


def _is_constant(column: pa.Array) -> bool:
    if pa.types.is_dictionary(column.type):
        column = column.indices
    elif pa.types.is_float64(column.type):
        column = column.view(pa.int64())  # so that 0 and -0 differ
    return bool(column[1:].equals(column[:-1]))


def _cells(batch: pa.RecordBatch) -> Iterator[pa.Array | str]:
    """Each column spelt. Neighbours that are the same in every row come as one text, which is quicker to join."""
    first, *others = batch.columns
    yield _spelt(first)
    for are_constant, columns in itertools.groupby(others, _is_constant):
        if are_constant:
            yield ",".join(_spelt(column[:1])[0].as_py() or "" for column in columns)
        else:
            yield from map(_spelt, columns)


def _lines(batch: pa.RecordBatch) -> pa.Buffer:
    *cells, last = _cells(batch)
    ended = pc.binary_join_element_wise(last, "\n", "", null_handling="replace")
    lines = pc.binary_join_element_wise(*cells, ended, ",", null_handling="replace")
    _, offsets, characters = lines.buffers()
    return characters[: np.frombuffer(offsets, np.int32)[len(lines)]]


def _widest(column: pa.Array) -> int:
    values = column.dictionary if pa.types.is_dictionary(column.type) else column
    if not pa.types.is_string(values.type):
        return _NUMBER_BYTES
    return int(pc.max(pc.binary_length(values)).as_py() or 0) + len('"",')


def _pieces(stream: Stream) -> Iterator[pa.RecordBatch]:
    for batch in stream.batches:
        step = max(_PIECE_BYTES // sum(map(_widest, batch.columns)), 1)
        yield from (batch.slice(start, step) for start in range(0, len(batch), step))


def write_csv(path: Path, stream: Stream, threads: int) -> None:
    """Write a CSV file. Spelling numbers is the slow step, so threads share it, a few pieces ahead of the writing."""
    header = ",".join(_quoted(pa.array(stream.schema.names, pa.string())).to_pylist())
    ahead: collections.deque[Future[pa.Buffer]] = collections.deque()
    with path.open("wb") as file, ThreadPoolExecutor(threads) as pool:
        file.write(f"{header}\n".encode())
        for piece in _pieces(stream):
            ahead.append(pool.submit(_lines, piece))
            if len(ahead) > threads + 1:
                file.write(ahead.popleft().result())
                start_flushing(file)
        for lines in ahead:
            file.write(lines.result())
