"""Raising every doubt, the gravest first."""

from collections.abc import Iterator

from ..questions import Question, ask
from ..records import Observed, Records
from ..roles import Form
from .dates import as_dates, job_hours
from .flags import flag_doubts, stranded_survivors
from .left_out import blank_counts, left_out_rows
from .numbers import as_numbers, counted_exposure
from .orders import as_parts, missing_costs, undone_orders
from .repeats import as_assets, cumulative_ages, disordered_totals


def _doubts(records: Records, observed: Observed) -> Iterator[Question | None]:
    form, undone = records.form, {column: undone_orders(records, column, observed) for column in records.sheet.columns}
    unused = [column for column in records.unused if not undone[column]]
    yield from undone.values()
    if form not in (Form.INSPECTED_ONCE, Form.EXPOSURE):
        yield from (stranded_survivors(records, column, observed) for column in records.by)
        yield from flag_doubts(records, unused, observed)
    if form is Form.AGES:
        yield from (job_hours(records), cumulative_ages(records), counted_exposure(records))
    elif form is Form.RUNNING_TOTALS:
        yield disordered_totals(records, observed)
    elif form is Form.SERVICE_DATES and "asset" in records.roles:
        yield as_assets(records, records.roles["asset"], observed)
    for column in unused:
        yield from (as_numbers(records, column, observed.lives), as_dates(records, column))
        yield (as_parts if form.is_history else as_assets)(records, column, observed)
    yield from (left_out_rows(records, observed), blank_counts(records, observed))
    yield missing_costs(records)


def raise_doubts(records: Records, observed: Observed) -> None:
    ask(records.name, records.options, filter(None, _doubts(records, observed)))
