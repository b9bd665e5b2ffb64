"""Scenarios and answers as Arrow columns: flat, described, and with null in place of infinity and NaN."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wearout_kernels.constants import STATUSES

from .columns import Answers, Scenarios, Subsystems
from .model import Model
from .parameters import Floats, Output, Parameter
from .units import Units

_LONG_BATCH = 1 << 19
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


def described(name: str, kind: pa.DataType, description: str) -> pa.Field:
    return pa.field(name, kind, metadata={"description": description})


SCENARIO = described("scenario", pa.int64(), "the scenario's number, from 0")
STATUS = described("status", pa.string(), f"one of {', '.join(STATUSES)}")
REASON = described("reason", pa.string(), "why the row has no answer")


def with_remarks(table: pa.Table, remarks: Iterable[str]) -> pa.Table:
    """A table with what a reader should know of its numbers in its metadata, a line to a remark."""
    return table.replace_schema_metadata({"remarks": "\n".join(remarks)})


def remarks_of(table: pa.Table) -> str:
    return str(table.schema.metadata[b"remarks"].decode())


def with_units(fields: Iterable[pa.Field], declared: Iterable[Parameter | Output], units: Units) -> list[pa.Field]:
    """The fields, each with the units that the declaration of its name implies."""
    stated = {column.name: units.metadata(column.dimension) for column in declared}
    return [field.with_metadata(field.metadata | stated.get(field.name, {})) for field in fields]


def field_of(column: Parameter | Output) -> pa.Field:
    if isinstance(column, Output):
        return described(column.name, pa.int64() if column.whole else pa.float64(), column.help)
    return described(column.name, pa.string() if column.choices else pa.float64(), column.help)


def fields_of(columns: Sequence[pa.Field | Parameter | Output], units: Units) -> list[pa.Field]:
    """A field for each column, with the units that its declaration implies."""
    declared = [column for column in columns if not isinstance(column, pa.Field)]
    return with_units((c if isinstance(c, pa.Field) else field_of(c) for c in columns), declared, units)


def input_fields(model: Model, given: Collection[str]) -> list[pa.Field]:
    """The fields of the given inputs. A decision that is given appears once, among the outputs."""
    return [field_of(p) for p in model.parameters if p.name in given and p.name != model.decision]


def result_fields(model: Model, given: Collection[str]) -> list[pa.Field]:
    return [*input_fields(model, given), STATUS, REASON, *map(field_of, model.outputs_for(given))]


def numbers(values: NDArray[Any], kind: pa.DataType, rows: int) -> pa.Array:
    """An Arrow array of numbers, built from buffers because `pa.array` would import pandas."""
    values, valid = np.asarray(values), None
    if values.dtype.kind == "f":
        finite = np.isfinite(values)
        if not finite.all():
            values = np.where(finite, values, 0)
            valid = pa.py_buffer(np.packbits(np.broadcast_to(finite, rows), bitorder="little"))
    dtype = np.float64 if pa.types.is_floating(kind) else f"i{kind.bit_width // 8}"
    stored = values.astype(dtype, copy=False)  # before a single value is repeated
    if stored.shape != (rows,):
        stored = np.full(rows, stored)
    return pa.Array.from_buffers(kind, rows, [valid, pa.py_buffer(np.ascontiguousarray(stored))])


def floats(values: NDArray[Any]) -> pa.Array:
    return numbers(values, pa.float64(), len(values))


def words(codes: NDArray[Any], choices: Sequence[str], rows: int) -> pa.Array:
    """An Arrow array of words as a dictionary, which Parquet writes five times faster than strings."""
    offsets = np.cumsum([0, *(len(choice.encode()) for choice in choices)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer("".join(choices).encode())]
    dictionary = pa.Array.from_buffers(pa.string(), len(choices), buffers)
    return pa.DictionaryArray.from_arrays(numbers(codes, pa.int8(), rows), dictionary, safe=False)


def input_array(parameter: Parameter, column: Floats, rows: int) -> pa.Array:
    return words(column, parameter.choices, rows) if parameter.choices else numbers(column, pa.float64(), rows)


def reasons(answers: Answers, rows: int) -> pa.Array:
    return pa.array(answers["reason"], _CODED_TEXT) if "reason" in answers else pa.nulls(rows, _CODED_TEXT)


def shown_outputs(model: Model, scenarios: Scenarios, answers: Answers) -> Iterator[tuple[Output, Floats]]:
    """Each output's values. A given decision shows in an invalid row too, if its type can hold it."""
    for output in model.outputs_for(scenarios.columns):
        values = answers[output.name]
        if output.name in scenarios:
            given = scenarios[output.name]
            storable = (given == np.floor(given)) & (abs(given) < 2.0**63) if output.whole else True
            values = np.where(np.isnan(values) & storable, given, values)
        yield output, values


def result_arrays(model: Model, scenarios: Scenarios, answers: Answers) -> dict[str, pa.Array]:
    rows = scenarios.rows
    arrays = {name: input_array(model.by_name[name], column, rows) for name, column in scenarios.columns.items()}
    arrays |= {"status": words(answers["status"], STATUSES, rows), "reason": reasons(answers, rows)}
    outputs = shown_outputs(model, scenarios, answers)
    return arrays | {output.name: numbers(values, field_of(output).type, rows) for output, values in outputs}


def as_table(arrays: dict[str, pa.Array], schema: pa.Schema) -> pa.Table:
    """A table of some arrays, with plain strings in place of dictionaries."""
    return pa.table([arrays[field.name].cast(field.type) for field in schema], schema=schema)


def long_fields(model: Model, subsystems: Subsystems | None) -> list[pa.Field]:
    assert model.long_table
    labels = subsystems.labels if subsystems else {}
    passed = [described(name, pa.string(), "from the subsystem table") for name in labels]
    return [SCENARIO, *map(field_of, model.long_table.columns), *passed]


def long_arrays(model: Model, scenarios: Scenarios, answers: Answers, first: int) -> Iterator[dict[str, pa.Array]]:
    """The long table in batches of bounded size, for scenarios numbered from `first`."""
    assert model.long_table
    counts = model.long_counts(scenarios, answers)
    for _, rows in scenarios.grouped(np.cumsum(counts) // _LONG_BATCH):
        sizes = counts[rows]
        if total := int(sizes.sum()):
            place = np.arange(total) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            values = model.long_columns(scenarios.take(rows), {name: column[rows] for name, column in answers.items()})
            columns = {model.long_table.columns[0].name: place + 1, **values}
            arrays = {c.name: numbers(columns[c.name], field_of(c).type, total) for c in model.long_table.columns}
            labels = scenarios.subsystems.labels if scenarios.subsystems else {}
            for name, label in labels.items():
                arrays[name] = pa.array(label, pa.string()).dictionary_encode().take(place)
            yield arrays | {"scenario": numbers(np.repeat(rows + first, sizes), pa.int64(), total)}
