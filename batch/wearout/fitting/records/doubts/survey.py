"""Putting every question to every column."""

from collections.abc import Iterator

from ..records import Observed, Records
from ..roles import Form
from .doubt import Doubt, voice
from .flags import as_flags, strands_survivors
from .numbers import as_dates, as_numbers
from .repeats import as_assets, as_parts, time_against_dates, time_as_one_total, totals_out_of_order

_QUESTIONS = (as_flags, as_numbers, as_dates, as_assets, as_parts)


def _doubts(records: Records, observed: Observed) -> Iterator[Doubt | None]:
    for column in records.by:
        yield strands_survivors(records, column, observed)
    if records.form is Form.RUNNING_TOTALS:
        yield totals_out_of_order(records, observed)
    elif records.form is Form.AGES:
        yield time_against_dates(records)
        yield time_as_one_total(records)
    elif records.form is Form.SERVICE_DATES and "asset" in records.roles:
        yield as_assets(records, records.roles["asset"], observed)
    for column in records.unused:
        doubts = [doubt for question in _QUESTIONS if (doubt := question(records, column, observed))]
        yield from [doubt for doubt in doubts if doubt.is_strong] or doubts


def account_for_columns(records: Records, observed: Observed) -> None:
    voice(records.name, filter(None, _doubts(records, observed)))
