"""The words that people use in records: as headers, and as flags."""

import enum
import math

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
    words = set(header_words(cell))
    unplanned, planned = words & _UNPLANNED, words & _PLANNED
    if bool(unplanned) == bool(planned) or words & {"no", "not", "non", "un"} or only_looks(cell):
        return Meaning.UNKNOWN
    return Meaning.FAILED if unplanned else Meaning.PLANNED


def only_looks(cell: str) -> bool:
    """Whether a flag seems to be of work that renews nothing, such as an inspection."""
    return any(word.startswith(_OF_LOOKING) for word in header_words(cell))
