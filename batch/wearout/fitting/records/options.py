"""What the user says about the records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import InputError, unknown
from ...tables.cells.dates import ORDERS
from ...tables.read.table import FileSettings
from ...terms import Terms
from .vocabulary import SPELLINGS

REPAIRS = ("renews", "minimal")


@dataclass(frozen=True)
class RecordOptions:
    settings: FileSettings = field(default_factory=FileSettings)
    by: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # an empty header says that no column has the role
    failure_flags: Sequence[str] = ()
    skip_flags: Sequence[str] = ()
    mode: str | None = None
    repair: str = "renews"
    observed_until: str | None = None
    dates: str | None = None
    time_unit: str | None = None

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

    def is_open(self, role: str) -> bool:
        """Whether the user has said nothing about a role."""
        return role not in self.columns
