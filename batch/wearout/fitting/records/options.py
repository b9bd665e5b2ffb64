"""What the user says about the records."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError, unknown
from ...tables.cells.dates import ORDERS
from ...tables.read.table import FileSettings
from ...terms import Terms
from .vocabulary import SPELLINGS

REPAIRS = ("renews", "minimal")
_READING = re.compile(r"(?!(19|20)\d\d[01]\d[0-3]\d$)\d+(\.\d*)?(e\+?\d\d?)?")  # but 20251231 is a date


@dataclass(frozen=True)
class RecordOptions:
    settings: FileSettings = field(default_factory=FileSettings)
    by: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # an empty header says that no column has the role
    keep: Mapping[str, Sequence[str]] = field(default_factory=dict)  # values, by header
    drop: Mapping[str, Sequence[str]] = field(default_factory=dict)
    failure_flags: Sequence[str] = ()
    skip_flags: Sequence[str] = ()
    mode: str | None = None
    repair: str = "renews"
    observed_until: str | None = None
    dates: str | None = None
    time_unit: str | None = None
    of_the_fit: Mapping[str, Any] = field(default_factory=dict)  # `life` and `shape`, which an answer must repeat
    lists_assets: bool = False  # whether their ages are to be saved

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in SPELLINGS:
                raise unknown("column of the records", role, SPELLINGS)
        if self.dates not in (None, *ORDERS):
            raise unknown("order of dates", self.dates, ORDERS)
        if self.repair not in REPAIRS:
            raise unknown("kind of repair", self.repair, REPAIRS)
        if both := set(self.failure_flags) & set(self.skip_flags):
            raise InputError(f"{min(both)!r} cannot both mark a failure and be skipped.")

    @property
    def terms(self) -> Terms:
        return self.settings.terms

    @property
    def last_reading(self) -> float:
        """The end of observation as a meter's reading, or NaN if it is no number."""
        until = (self.observed_until or "").strip()
        return float(until) if _READING.fullmatch(until) else math.nan

    def is_open(self, *roles: str) -> bool:
        """Whether the user has said nothing about any of some roles."""
        return self.columns.keys().isdisjoint(roles)

    @property
    def keywords(self) -> dict[str, Any]:
        """All that bears on the fit, under the names of `fit`'s keywords. What was not given is empty or None."""
        return {
            **{name: getattr(self.settings, name) for name in ("sheet", "encoding", "decimal")},
            **{name: getattr(self, name) for name in ("dates", "observed_until", "time_unit")},
            **self.of_the_fit,
            "repair": None if self.repair == REPAIRS[0] else self.repair,
            **{name: getattr(self, name) for name in ("by", "mode", "keep", "drop", "columns")},
            "skip_flag": self.skip_flags,
            "failure_flag": self.failure_flags,
        }
