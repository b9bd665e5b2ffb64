"""`draws`: samples that were made elsewhere, such as a posterior. Each row of the table is one joint sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, note
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import NO_FAILURE_FREE_TIME
from ..scenarios.parameters import Floats
from ..tables.cells.headers import bare
from ..tables.read.table import Table
from ..terms import STUDY_KEYS
from ..wording import first_of, listed
from .columns import TableColumns, accepted_as_unused, columns_of, expected_headers, open_table
from .conversion import Conversion, warn_of_clashes
from .draws import MOST_SAMPLES
from .inputs import Study
from .unused import warn_of_near_misses

_MOST_LISTED = 12


def _open(studies: Sequence[Study]) -> tuple[Table, list[Study]]:
    """The table of draws, and the studies with only the settings that describe it rather than their assets."""
    file, has_assets = studies[0], "table" in studies[0].document
    document = {key: value for key, value in file.document.items() if key != "sheet" or not has_assets}
    expected = [name for study in studies for name in expected_headers(study.columns_wanted)]
    table = open_table(replace(file, document=document), file.source("draws"), expected)
    if has_assets:
        own = set(map(bare, table.headers))
        document["columns"] = {name: h for name, h in file.setting("columns", {}).items() if h and bare(h) in own}
    return table, [replace(study, document=document) for study in studies]


def _values(columns: TableColumns) -> dict[str, Floats]:
    """Every row's values. One bad cell would bias every case, so it is an error."""
    name, names, batches, count = columns.table.name, [parameter.name for parameter in columns.columns], [], 0
    for batch in columns.checked(required=names):
        if faults := batch.rows.faults:
            raise InputError(f"{name}, {faults[min(faults)]}. Mend that row of the draws, or remove it.")
        if (count := count + len(batch.rows)) > MOST_SAMPLES:
            raise InputError(f"{name} has over {MOST_SAMPLES:,} draws, which is the limit. Thin them out.")
        batches.append(batch.values)
    return {name: np.concatenate([batch[name] for batch in batches]) for name in names}


def _tell_what_was_found(table: Table, uses: dict[int, str], studies: Sequence[Study]) -> None:
    unused = [column for column in range(len(table.headers)) if column not in uses]
    others = first_of([repr(table.headers[column]) for column in unused[:_MOST_LISTED]], len(unused))
    if not uses:
        remedy = STUDY_KEYS.column("shape")
        raise InputError(
            f"{table.name} gives no input: none of {others} is a parameter, or is read by a formula. "
            f"Rename the columns, or add lines such as {remedy}."
        )
    note(f"{table.name}: the draws give {listed(list(uses.values()))}.{f' Not used: {others}.' if unused else ''}")
    wanting = {p.name for study in studies for p in study.columns_wanted} - {*uses.values()}
    warn_of_near_misses(table, unused, sorted(wanting - studies[0].setting("columns", {}).keys()))


def read_draws(studies: Sequence[Study]) -> None:
    """Give each study the inputs of its own that the draws hold."""
    if studies[0].source("draws") is None:
        return
    table, views = _open(studies)
    matched = [columns_of(table, view) for view in views]
    every = {parameter.name: (parameter, column) for columns in matched for parameter, column in columns.items()}
    _tell_what_was_found(table, {column: name for name, (_, column) in every.items()}, views)
    columns = dict(every.values())
    conversion = Conversion.of(table, columns, studies[0].units, accepted_as_unused(table, studies[0]))
    values = _values(TableColumns(table, columns, conversion))
    warn_of_clashes(table.name, conversion.stated, conversion.units)
    for study, own in zip(studies, matched, strict=True):
        for name in (parameter.name for parameter in own):
            if name in study.given:
                raise InputError(f"{name} is a column of {table.name}, so the study cannot give it too. Drop one.")
            if name == FAILURE_FREE_TIME.name and name not in study.inputs:
                if values[name].any():
                    raise InputError(
                        f"{table.name} has a {name}, which {study.model.name} lacks. {NO_FAILURE_FREE_TIME}"
                    )
            else:
                study.drawn[name] = values[name]
