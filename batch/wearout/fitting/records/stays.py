"""Records with a row for each spell of a unit's service, as when it is moved. Its age runs on until a row fails."""

import numpy as np

from ...errors import note, warn
from ...scenarios.parameters import Bools, Floats, Integers
from ...wording import counted
from ..lives import Lives, constant
from .flags import Meanings, failures
from .groups import Groups
from .records import Observed, Records, Standing
from .vocabulary import Meaning


def _leave_out_unmeasured(records: Records, rows: Integers, units: Integers, meanings: Meanings) -> Bools:
    """Leave out each life that has a spell of no known length, and keep its unit's other lives. `rows` are in order.

    Returns the rows that seem to record a failure again: they have no length, and their unit has a failure with one.
    """
    left_out, repeats = records.sheet.left_out, np.zeros(len(records), bool)
    if not (is_bad := left_out[rows]).any():
        return repeats
    failed, is_first = failures(meanings[rows]), np.diff(units[rows], prepend=-1) != 0
    starts_life = is_first | np.roll(failed, 1)
    is_new = is_first if records.options.repair == "minimal" else starts_life
    life = np.cumsum(starts_life) - 1
    age_is_unknown = _sums_since(is_bad.astype(float), is_new) > 0
    is_lost = np.isin(life, life[age_is_unknown])
    has_other_failure = np.isin(units[rows], units[rows[failed & ~is_lost]])
    repeats[rows[is_bad & failed & starts_life & has_other_failure]] = True
    left_out[rows[is_lost]] = True
    meanings[rows[is_lost & ~np.roll(starts_life, -1)]] = Meaning.UNKNOWN  # only its last row says how a life ended
    return repeats


def read_stays(records: Records, groups: Groups) -> Observed:
    sheet, asset, meanings = records.sheet, records.roles.get("asset"), records.meanings()
    units = np.zeros(len(records), int)
    sequence = records.dates["date"] if "date" in records.roles else np.arange(len(records))
    if event := records.roles.get("event"):
        sheet.reject(failures(meanings) & (meanings != Meaning.FAILED), event, "a spell must end in a failure, or not")
    if asset:
        sheet.reject(asset.blank, asset, "a spell needs its unit")
        units = asset.codes
    sheet.left_out |= np.isin(units, units[sheet.left_out])  # with a row out of place, none of its unit's ages is known
    rows = np.flatnonzero(~sheet.left_out & (meanings != Meaning.SKIPPED))
    rows = rows[np.lexsort((failures(meanings[rows]), sequence[rows], units[rows]))]
    stays = records.numbers("stay", excused=meanings == Meaning.SKIPPED)
    repeats = _leave_out_unmeasured(records, rows, units, meanings)
    if not (rows := rows[~sheet.left_out[rows]]).size:
        raise records.unreadable()

    failed, is_first = failures(meanings[rows]), np.diff(units[rows], prepend=-1) != 0
    follows_failure = np.roll(failed, 1) & ~is_first
    is_new = is_first | (follows_failure & (records.options.repair != "minimal"))
    ends = _sums_since(stays[rows], is_new)
    entry = np.where(is_new, 0, np.roll(ends, 1))
    # A unit that is moved into another group is watched there from the age that it had reached.
    changes_group = (np.diff(groups.codes[rows], prepend=0) != 0) & ~is_first
    firsts = np.flatnonzero(is_first | follows_failure | changes_group)
    lasts = np.append(firsts[1:], len(rows)) - 1
    is_stillborn = np.zeros(len(records), bool)
    is_stillborn[rows[failed & (ends == 0)]] = True
    repeats[rows[failed & (ends == 0) & follows_failure]] = True
    sheet.reject(is_stillborn, records.roles["stay"], "a failure must come after age 0")

    note(f"{records.roles['stay']} adds up over the rows of each of {counted(int(is_first.sum()), 'unit')}.")
    if follows_failure.any() and "date" not in records.roles:
        warn(
            f"{records.name}: {counted(int(follows_failure.sum()), 'row')} came after a failure of the same unit, and "
            "counted as service after its repair. If the rows are not in order of time, name their dates with "
            f"{records.terms.column('date')}."
        )
    if moved := int(changes_group.sum()):
        warn(f"{records.name}: a unit kept its age in {counted(moved, 'move')} from one group to another.")
    lives = Lives.ending_at(ends[lasts], failed[lasts], entry[firsts], constant(1, len(lasts)), rows[lasts])
    in_service = np.roll(is_first, -1) & ~failed & (meanings[rows] != Meaning.RETIRED)
    standing = Standing(rows[in_service], ends[in_service])
    return Observed(lives.take(~is_stillborn[lives.row]), meanings, standing, repeats)


def _sums_since(stays: Floats, is_new: Bools) -> Floats:
    """The running sums of the stays, which start again at each new unit. No other unit's rounding enters a sum."""
    sums, starts = stays.copy(), np.maximum.accumulate(np.where(is_new, np.arange(len(stays)), 0))
    depth, reach = np.arange(len(stays)) - starts, 1
    while (later := np.flatnonzero(depth >= reach)).size:
        sums[later] += sums[later - reach]
        reach *= 2
    return sums
