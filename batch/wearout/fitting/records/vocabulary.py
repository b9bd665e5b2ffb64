"""The words that people use in records: as headers, and as flags."""

import enum
import math
import re

from ...tables.cells.header_units import unit_named
from ...tables.cells.headers import bare, header_words
from ...tables.cells.numbers import parse


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(","))


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SAYS_FAILED = _phrases("event, failed, failure, is failed, event observed, observed")
_SAYS_RUNNING = _phrases("censored, is censored, right censored, suspended, suspension, running, survived")
_SAYS_EITHER = _phrases("status, state, censor, censoring, cens, flag, outcome, f/s, f/c")
# What a 1 or a tick means under these headers. The later ones are taken for the event only if their values agree.
ONE_IS_FAILURE = frozenset(map(bare, _SAYS_FAILED)) | word_set(
    "fail fails failures broken breakdown corrective unplanned cracked defective numberfailed unitsfailed nfailed"
)
ONE_IS_SURVIVOR = frozenset(map(bare, _SAYS_RUNNING)) | word_set(
    "issuspended stillrunning inservice preventive planned suspensions survivors"
)

# The headers of each role. Earlier ones win.
SPELLINGS = {
    "time": _phrases("time, age, time to failure, ttf, lifetime, duration, hours, days, cycles, operating hours"),
    "event": (*_SAYS_FAILED, *_SAYS_RUNNING, *_SAYS_EITHER),
    "count": _phrases("count, quantity, qty, number of units, counts, frequency, freq, number in state, anzahl"),
    "entry": _phrases("entry, entry age, entry time, age at entry"),
    "installed": _phrases(
        "installed, install, install date, installation date, installed on, date installed, start date, "
        "install year, installation year, year installed, in service date, commissioned"
    ),
    "removed": _phrases(
        "removed, removal, removal date, removed on, date removed, failure date, failed on, date failed, "
        "replaced on, replacement date, removal year, year removed, failure year, year failed"
    ),
    "observed_until": _phrases("observed until, end of observation, observation end, as of, last seen"),
    "lower": _phrases(
        "lower, lower bound, lower time, interval start, last good, left, start time, start, time from, from"
    ),
    "upper": _phrases(
        "upper, upper bound, upper time, interval end, first bad, right, end time, end, stop, time to, to"
    ),
    "inspected": _phrases("inspected, number inspected, units inspected, n inspected, examined, tested, checked"),
    "asset": _phrases(
        "tag, asset tag, asset id, asset no, asset number, equipment id, equipment no, equipment number, equipment, "
        "functional location, asset, machine, engine, vehicle, unit id, unit, system, serial number, serial, "
        "assetnum, equnr, eqnum, functional loc, func location, funct location, func loc, floc, tplnr"
    ),
    "date": _phrases(
        "date, event date, work date, completed, completion date, date completed, order date, datum, actfinish, "
        "actual finish, actual finish date, act finish, act finish date, actual end, actual end date, actual order end"
    ),
    "cost": _phrases(
        "cost, total cost, actual cost, costs, kosten, total costs, actual costs, total actual cost, "
        "total actual costs, actual total cost, total act costs, total act cost, tot act costs, acttotalcost, "
        "act cost, act costs, istkosten, gesamtkosten ist"
    ),
    "stay": (),
    "exposure": ("exposure",),
    "failures": _phrases("failures, number of failures, no of failures, failure count"),
}
# These may as well head dates, meter readings, or entry ages and times.
VAGUE_BOUNDS = word_set("start starttime from timefrom end endtime stop to timeto")
# These may as well head the length of a job.
VAGUE_TIMES = word_set("time duration hours days")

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
# Databases run a header's words together, as in ASSETID, wopriority and survtime.
_RUN_TOGETHER = re.compile(
    r"(.{2,}?)((?<=...)id|num|number|nr|code|type|date|time|days|hours|status|stat|priority|costs?|desc)"
)


class Header:
    """What a header suggests that its column is about."""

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
        if self.of_times or self.words & {"hz", "serial", "id"}:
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
        return bool(nouns & _OF_ASSETS) and not self.pieces & others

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
        return bool(self.pieces & {"status", "stat", "state", "stage", "sttxt", "statut", "estado"})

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


class Meaning(enum.IntEnum):
    """What a flag says of its row."""

    FAILED = 0
    LEFT = 1  # had failed by then
    INTERVAL = 2
    SURVIVED = 3  # did not fail; in a history, that is planned work
    PLANNED = 4
    INSTALLED = 5
    RUNNING = 6  # when last seen
    RETIRED = 7
    SKIPPED = 8
    UNKNOWN = 9

    @property
    def is_failure(self) -> bool:
        return self < Meaning.SURVIVED

    @property
    def is_survival(self) -> bool:
        return Meaning.SURVIVED <= self < Meaning.SKIPPED


FAILURES = [meaning for meaning in Meaning if meaning.is_failure]
SURVIVALS = [meaning for meaning in Meaning if meaning.is_survival]
_FLAGS = {
    Meaning.FAILED: word_set("f fail failed failure broken dead event exact cm ausfall ausgefallen defekt"),
    Meaning.LEFT: word_set("left leftcensored l"),
    Meaning.INTERVAL: word_set("interval intervalcensored i"),
    Meaning.SURVIVED: word_set(
        "s c r right suspended suspension susp censored cens rightcensored survived survivor notfailed unfailed "
        "nofailure ok"
    ),
    Meaning.PLANNED: word_set("pm ppm overhaul wartung"),
    Meaning.INSTALLED: word_set("install installed installation commissioned commissioning"),
    Meaning.RUNNING: word_set("running stillrunning working alive inservice operating active end endofobservation"),
    Meaning.RETIRED: word_set("retired decommissioned"),
}
_MEANING_OF = {word: meaning for meaning, words in _FLAGS.items() for word in words}
_UNPLANNED = word_set("corrective breakdown unplanned unscheduled emergency reactive")
_PLANNED = word_set("preventive preventative planned scheduled")
_OF_LOOKING = ("insp", "check", "test", "lub", "clean", "calib", "read", "survey", "monitor", "pdm", "cancel")
_TRUE, _FALSE = word_set("true t yes y wahr ja"), word_set("false no n falsch nein")
_MISSING = word_set("na nan null - – ?")
TICKS = word_set("x ✓ ✔ *")
NO_MODE = frozenset(("", "0", "none", "nil", "keine"))


def flag_key(cell: str) -> str:
    """A flag in one spelling: 1, 0, another number, a bare word, or nothing."""
    number, word = parse(cell, "," if "," in cell else "."), bare(cell) or cell.strip()
    if math.isfinite(number):
        return f"{number:.15g}"
    if word in _TRUE | _FALSE:
        return "1" if word in _TRUE else "0"
    return "" if word in _MISSING else word


def meaning_of(cell: str) -> Meaning:
    """What a flag means whatever its header."""
    if (known := _MEANING_OF.get(bare(cell))) is not None:
        return known
    words = Header(cell).words
    unplanned, planned = words & _UNPLANNED, words & _PLANNED
    if bool(unplanned) == bool(planned) or words & {"no", "not", "non", "un"} or only_looks(cell):
        return Meaning.UNKNOWN
    return Meaning.FAILED if unplanned else Meaning.PLANNED


def only_looks(cell: str) -> bool:
    """Whether a flag seems to be of work that renews nothing, such as an inspection."""
    return any(word.startswith(_OF_LOOKING) for word in Header(cell).words)
