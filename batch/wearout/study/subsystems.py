"""The table of subsystems that all a study's scenarios share."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..scenarios.arguments import subsystems_from
from ..scenarios.columns import Subsystems
from ..tables.cells.headers import output_names
from .columns import expected_headers, match_columns, open_table
from .inputs import Study

_MOST_INLINE_KEYS = 100


def read_subsystems(study: Study) -> Subsystems:
    model, source = study.model, study.source("subsystems")
    assert model.long_table
    if isinstance(source, list):
        if not source or not all(isinstance(row, dict) for row in source):
            raise InputError("subsystems must be a file's name, or a list of tables such as { parts = 10, ... }.")
        source = _inline_table(study, source)
    study = replace(study, columns_wanted=model.subsystem_parameters, variables={})
    (matched,) = match_columns(open_table(study, source, expected_headers(study.columns_wanted)), [study], {})
    fills = {p.name: study.for_all_subsystems.get(p.name, p.default) for p in matched.columns}
    batches = list(matched.checked(required=[name for name, fill in fills.items() if fill is None]))
    for fault in (fault for batch in batches for fault in batch.rows.faults.values()):
        raise InputError(f"{matched.table.name}, {fault}.")
    values = {
        name: np.concatenate([np.where(batch.blank[name], fill or 0, batch.values[name]) for batch in batches])
        for name, fill in fills.items()
    }
    others = {n: header for n, header in enumerate(matched.table.headers) if n not in matched.columns.values()}
    names = output_names(others.values(), {"scenario", *(column.name for column in model.long_table.columns)})
    labels = [[text for batch in batches for text in batch.rows.texts(column)] for column in others]
    return subsystems_from(model, study.for_all_subsystems | values, dict(zip(names, labels, strict=True)))


def _inline_table(study: Study, rows: list[dict[str, object]]) -> pa.Table:
    parameters = {parameter.name: parameter for parameter in study.model.subsystem_parameters}
    columns, keys = {}, dict.fromkeys(key for row in rows for key in row)
    if len(keys) > _MOST_INLINE_KEYS:
        raise InputError(f"The subsystems have {len(keys):,} different keys, over the limit of {_MOST_INLINE_KEYS}.")
    for key in keys:
        convert = parameters[key].checked if key in parameters else str
        columns[key] = [convert(row[key]) if key in row else None for row in rows]
    return pa.table(columns)
