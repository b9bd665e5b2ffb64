"""What a header suggests that its column is about."""

import re

from ...tables.cells.header_units import unit_named
from ...tables.cells.headers import bare, header_words
from .vocabulary import word_set

_OF_DATES = word_set("date datum dated timestamp")
_OF_TIMES = word_set(
    "time times age life lifetime ttf tbf mileage odometer odo meter reading runtime usage exposure kilocycles "
    "kilometers starts landings revolutions operations laufzeit betriebsstunden alter"
)
_OF_STARTS = word_set("lower start from previous entry begin left truncation initial")
_OF_BOUNDS = _OF_STARTS | word_set("upper end to last first right")
_OF_JOBS = word_set(
    "downtime down labour labor repair outage lead wait waiting response man manhours ttr mttr warranty"
)
_OF_COUNTS = word_set(
    "count counts freq frequency qty quantity pcs pieces stk stück anzahl menge events failures fails fail failed "
    "suspensions survivors inspected tested n num units weights wt multiplicity"
)
_OF_FLAGS = word_set(
    "reason cause mode result outcome status state fail failed failure fault censor censored censoring suspend "
    "suspended suspension planned unplanned preventive corrective scheduled removal event breakdown condition "
    "disposition action activity running alive dead broke broken pm grund ursache zustand auftragsart"
)
_OF_MODES = word_set("mode cause reason fault failure defect damage problem mechanism grund ursache")
_OF_KINDS = word_set("type kind class category code model group family")
_OF_WORK = word_set("order work wo job maintenance maint record")
_OF_ASSETS = word_set(
    "asset tag equipment equip machine engine vehicle truck bus aircraft unit system serial sn id item device pump "
    "motor turbine functional floc anlage maschine"
)
_OF_PARTS = word_set("component part assembly position subsystem")
_OF_LABELS = word_set(
    "site plant location area region country city building hall line station depot department customer owner "
    "operator technician crew supplier vendor manufacturer make brand model class family group batch lot serial sn "
    "id ref order wo ticket part component comment comments note notes remark remarks description text name "
    "cost costs price eur usd gbp temperature temp pressure voltage load speed kg kw hz rpm size rating priority "
    "criticality shift side position colour color year month created updated modified exported purchased "
    "manufactured facility factory mine farm field yard zone district branch fleet room rig inspector engineer team "
    "material version variant observation observations memo details info north south east west standort werk ort "
    "kommentar bemerkung kosten hersteller usine lieu commentaire remarque planta sitio comentario"
)
_OF_REMARKS = word_set("comment comments note notes remark remarks description text memo details kommentar bemerkung")
_OF_COSTS = word_set("cost costs price spend amount kosten eur usd gbp")
_OF_PLACES = word_set(
    "location floc address street road segment house civic zip postcode postal ward latitude longitude lat lon "
    "hausnummer plz"
)
_OF_RANKS = word_set("priority prio priok severity urgency rank rating criticality priorität")
_OF_SIZES = word_set("diameter dia width height depth thickness capacity power flow")
_OF_CHECKS = word_set("check checked checklist approved verified signed required needed permit")
_OF_IDENTITY = word_set("id fid uid uuid guid no nr num number nummer key ref code")
_OF_STATUSES = word_set("status stat state stage sttxt statut estado")
_OF_NO_SUBJECT = word_set("of for the at on de user current final last end description desc text name")
# Databases run a header's words together, as in ASSETID, wopriority and survtime.
_RUN_TOGETHER = re.compile(
    r"(.{2,}?)((?<=...)id|num|number|nr|code|type|date|time|days|hours|status|stat|priority|costs?|desc)"
)


class Header:
    """A header's words, and what they speak of."""

    def __init__(self, text: str) -> None:
        self.bare, self.unit = bare(text), unit_named(text)
        self.words = frozenset(header_words(text))
        joined = filter(None, map(_RUN_TOGETHER.fullmatch, self.words))
        # Splitting them is guesswork, so `pieces` may raise or settle a doubt, but never give a column its role.
        self.pieces = self.words.union(*(found.groups() for found in joined))

    @property
    def of_dates(self) -> bool:
        return bool(self.words & _OF_DATES)

    @property
    def of_times(self) -> bool:
        if self.words & (_OF_JOBS | _OF_DATES) or (self.words & _OF_LABELS and not self.words & _OF_TIMES):
            return False
        return bool(self.unit or self.words & _OF_TIMES)

    @property
    def of_starts(self) -> bool:
        return bool(self.words & _OF_STARTS)

    @property
    def of_units(self) -> bool:
        return bool(self.words & {"unit", "units", "einheit"}) or self.bare == "uom"

    @property
    def of_bounds(self) -> bool:
        return bool(self.words & _OF_BOUNDS) and not self.is_label

    @property
    def of_counts(self) -> bool:
        if self.of_times or self.of_serials or self.words & {"hz", "id"}:
            return False
        is_number_of = "of" in self.words and self.words & {"no", "number"}
        is_size = "size" in self.words and self.words & {"group", "lot", "batch", "sample"}
        return bool(self.words & _OF_COUNTS or is_number_of or is_size)

    @property
    def of_flags(self) -> bool:
        return bool(self.words & _OF_FLAGS or (self.words & _OF_KINDS and self.of_work))

    @property
    def of_kinds(self) -> bool:
        return bool(self.words & _OF_KINDS)

    @property
    def of_work(self) -> bool:
        return bool(self.words & _OF_WORK) or self.bare == "auftragsart"

    @property
    def of_modes(self) -> bool:
        return bool(self.words & _OF_MODES) and not self.of_dates

    @property
    def of_assets(self) -> bool:
        return bool(self.words & _OF_ASSETS) and not self.words & (_OF_KINDS | _OF_WORK | _OF_FLAGS | {"site", "plant"})

    @property
    def of_parts(self) -> bool:
        return bool(self.words & _OF_PARTS) and not self.words & {"cost", "costs", "no", "number"}

    @property
    def is_label(self) -> bool:
        """Whether it describes a unit, or a job, in a way that has no bearing on its life."""
        is_kind_of_asset = self.words & _OF_KINDS and self.words & _OF_ASSETS
        return bool(self.words & (_OF_LABELS | _OF_JOBS) or is_kind_of_asset)

    @property
    def is_identifier(self) -> bool:
        """Whether it numbers things, as `Road no` does. `No. of items`, `Num failed` and `Number` count them."""
        is_count = self.bare.startswith(("num", "no")) and not self.words & _OF_LABELS
        return bool(self.pieces & _OF_IDENTITY) and not is_count and self.bare != "code"

    @property
    def is_harmless(self) -> bool:
        """Whether it is a label, an identifier, a place, a size or a priority, and so no count, age or flag."""
        described = self.pieces & (_OF_LABELS | _OF_JOBS | _OF_PLACES | _OF_RANKS | _OF_SIZES)
        return self.is_label or self.is_identifier or bool(described)

    @property
    def names_assets(self) -> bool:
        """Whether it identifies assets, as `Engine`, `SN` and `ASSETID` do, and `Road ID` does not."""
        others = _OF_KINDS | _OF_WORK | _OF_FLAGS | _OF_PLACES | (_OF_LABELS - _OF_ASSETS - {"name"})
        nouns = self.words | (self.pieces - {"id"})
        return self.of_serials or (bool(nouns & _OF_ASSETS) and not self.pieces & others)

    @property
    def of_serials(self) -> bool:
        """Whether it identifies single units, as `Serial no` and `S/N` do. A tag is a place that units pass through."""
        is_short = "sn" in self.words or {"s", "n"} <= self.words or self.bare in ("serno", "sernr", "sno")
        is_long = any(word.startswith(("serial", "serienn")) for word in self.words)
        return (is_short or is_long) and not self.words & (_OF_KINDS | _OF_DATES | {"batch", "lot", "prefix"})

    @property
    def may_be_times(self) -> bool:
        return self.of_times or bool(self.pieces & {"time", "days", "hours"} and not self.is_harmless)

    @property
    def of_failures(self) -> bool:
        return any(word.startswith(("fail", "fault", "break", "event", "ausf", "stör")) for word in self.words)

    @property
    def of_fates(self) -> bool:
        """Whether a yes under it could say how a life ended. Under `Action taken` it could not."""
        return self.of_failures or bool(self.words & (_OF_FLAGS - {"action", "activity", "condition"}))

    @property
    def of_checks(self) -> bool:
        return bool(self.words & _OF_CHECKS)

    @property
    def of_statuses(self) -> bool:
        return bool(self.pieces & _OF_STATUSES)

    def _has_only(self, words: frozenset[str]) -> bool:
        pieces = {piece for piece in self.pieces if not _RUN_TOGETHER.fullmatch(piece)}
        return pieces <= words | _OF_WORK | _OF_KINDS | _OF_STATUSES | _OF_NO_SUBJECT

    @property
    def of_work_statuses(self) -> bool:
        """Whether it is the status of the order itself, as `WO status` is, and `Lane status` is not."""
        return self.of_statuses and self._has_only(frozenset(("system", "task", "ticket", "request", "completion")))

    @property
    def is_only_of_flags(self) -> bool:
        """Whether it speaks of how a life ended and of nothing else, as `Removal reason` does, but not `Road state`."""
        return self.of_flags and (self.of_failures or self._has_only(_OF_FLAGS | _OF_ASSETS | _OF_PARTS))

    @property
    def of_remarks(self) -> bool:
        return bool(self.pieces & _OF_REMARKS)

    @property
    def of_costs(self) -> bool:
        is_centre = self.words & {"centre", "center", "ctr"} or self.is_identifier
        return bool(self.pieces & _OF_COSTS or "cost" in self.bare) and not is_centre

    @property
    def of_places(self) -> bool:
        return bool(self.pieces & _OF_PLACES)

    @property
    def of_ranks(self) -> bool:
        return bool(self.pieces & _OF_RANKS)
