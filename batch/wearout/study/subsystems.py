"""The table of subsystems that all a study's scenarios share."""

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..scenarios.arguments import subsystems_from
from ..scenarios.columns import Subsystems
from .columns import open_table
from .file import Study

_MOST_INLINE_KEYS = 100


def read_subsystems(study: Study) -> Subsystems:
    model, source = study.model, study.source("subsystems")
    assert model.long_table
    if isinstance(source, list):
        if not source or not all(isinstance(row, dict) for row in source):
            raise InputError("subsystems must be a file's name, or a list of tables such as { parts = 10, ... }.")
        source = _inline_table(study, source)
    reading = open_table(study, source, model.subsystem_parameters)
    fills = {
        p.name: fill for p in reading.columns if (fill := study.for_all_subsystems.get(p.name, p.default)) is not None
    }
    batches = [batch.rows for batch in reading.checked(required={p.name for p in reading.columns} - fills.keys())]
    for rows in batches:
        for fault in rows.faults.values():
            raise InputError(f"{reading.table.name}, {fault}.")
    values = {
        p.name: np.concatenate(
            [np.where(rows.blank[n], fills.get(p.name, np.nan), rows.numbers[n]) for rows in batches]
        )
        for p, n in reading.columns.items()
    }
    names = reading.other_names({"scenario", *(column.name for column in model.long_table.columns)})
    labels = {
        name: [text for rows in batches for text in rows.texts(n)]
        for name, n in zip(names, reading.others, strict=True)
    }
    return subsystems_from(model, study.for_all_subsystems | values, labels)


def _inline_table(study: Study, rows: list[dict[str, object]]) -> pa.Table:
    parameters = {parameter.name: parameter for parameter in study.model.subsystem_parameters}
    columns, keys = {}, dict.fromkeys(key for row in rows for key in row)
    if len(keys) > _MOST_INLINE_KEYS:
        raise InputError(f"The subsystems have {len(keys):,} different keys, over the limit of {_MOST_INLINE_KEYS}.")
    for key in keys:
        convert = parameters[key].checked if key in parameters else str
        columns[key] = [convert(row[key]) if key in row else None for row in rows]
    return pa.table(columns)
