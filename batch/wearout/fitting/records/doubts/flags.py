"""Could a column tell failures from survivors?"""

import numpy as np
import pyarrow.compute as pc

from ....scenarios.parameters import Bools
from ....wording import counted
from ..flags import failures, is_binary, known_words
from ..records import Observed, Records
from ..roles import Form
from ..sheet import Column, quoted
from ..vocabulary import NO_MODE, ONE_IS_FAILURE, ONE_IS_SURVIVOR, SURVIVALS, Header, Meaning, flag_key, meaning_of
from .doubt import Doubt, Strength

_REMARKS_OF_SURVIVAL = (
    r"\b(still (running|working|in|ok|going)|(no|not|without|never|did not) (fail|fault)|censored|suspen(ded|sion)"
    r"|preventive|preventative|surviv|planned (replacement|removal|change)|(test|study) (ended|stopped))"
    r"|(^|[a-z][ :,]+)(?-i:PM)\b"
)
_LONGEST_CODE = 3
_ANY_SENSE = ("ok", "left", "right")  # flags that are everyday words too
_FEWEST_STRANDED = 3  # survivors, for their being alone in a group to be more than chance


def _marked(column: Column, *meanings: Meaning) -> Bools:
    """The rows with a word that plainly has one of these meanings. A single letter may be anything."""
    plain = {word: meaning for word, meaning in known_words(column).items() if len(word) > 1}
    return column.is_in([w for w, meaning in plain.items() if meaning in meanings and flag_key(w) not in _ANY_SENSE])


def _remarks_of_survival(column: Column) -> Bools:
    found = pc.match_substring_regex(column.labels, _REMARKS_OF_SURVIVAL, ignore_case=True)
    return np.asarray(np.asarray(found)[column.codes])


def _holds_the_longest(column: Column, observed: Observed) -> bool:
    """Whether one value marks just the units that share the greatest age, as when a test is stopped."""
    lives = observed.lives
    is_longest = lives.lower == lives.lower.max()
    codes = column.codes[lives.row]
    return bool(is_longest.sum() >= 3 and ((codes == codes[is_longest][0]) == is_longest).all())


def _strength_of_words(column: Column, failed: Bools, is_described: bool) -> Strength:
    """How strongly a column's values suggest that it marks survivors, whatever its header."""
    if (_marked(column, *SURVIVALS) & failed).any():
        return Strength.STRONG if column.has_few_values and not is_described else Strength.WEAK
    if column.holds_numbers:
        return Strength.NONE
    only_some_failed = 0 < np.count_nonzero(_marked(column, Meaning.FAILED) & failed) < np.count_nonzero(failed)
    return Strength.WEAK if only_some_failed or (_remarks_of_survival(column) & failed).any() else Strength.NONE


def _strength_of_pattern(column: Column, failed: Bools) -> Strength:
    """How strongly a column with no telling words suggests flags, by the way that it divides the rows."""
    says, tally = column.says, column.tally(failed)
    kinds, has_blanks = np.count_nonzero(tally), (column.blank & failed).any()
    if says.of_flags and (has_blanks or (kinds == 2 and not says.of_modes)):
        return Strength.STRONG
    if column.holds_dates:
        return Strength.WEAK if has_blanks else Strength.NONE
    if says.of_flags and not column.holds_numbers:
        return Strength.WEAK
    if not column.has_few_values or 2 * kinds > tally.sum() + 1 or (column.holds_numbers and kinds > 3):
        return Strength.NONE
    values = [value for value, rows in zip(column.values, tally, strict=True) if rows]
    are_places = all(Header(value.rstrip("0123456789")).is_label for value in values)
    are_classes = says.of_kinds and kinds > 2 and not has_blanks and max(map(len, values)) > _LONGEST_CODE
    return Strength.NONE if are_places or are_classes else Strength.WEAK


def _strength_as_only_flags(column: Column, observed: Observed, failed: Bools) -> Strength:
    """How strongly a column suggests flags, where every row now counts as a failure."""
    says = column.says
    may_be_work = says.of_work and column.has_few_values
    is_described = (says.is_label or says.of_assets) and not (says.of_flags or may_be_work)
    strength = _strength_of_words(column, failed, is_described)
    if np.count_nonzero(column.tally(failed)) < 2:
        return strength
    if is_binary(column) or _holds_the_longest(column, observed):
        return Strength.WEAK if is_described else Strength.STRONG
    return strength if is_described else max(strength, _strength_of_pattern(column, failed))


def _as_only_flags(records: Records, column: Column, observed: Observed, failed: Bools) -> Doubt | None:
    if not (strength := _strength_as_only_flags(column, observed, failed)):
        return None
    terms, event = records.terms, records.roles.get("event")
    opening = f"{event} marks no survivor" if event else "there is no event column"
    telling = failed & (column.blank | _remarks_of_survival(column))
    holds = f"It holds {column.choices(failed if column.has_few_values or not telling.any() else telling)}."
    modes = f" If it names failure modes, give {terms.setting('mode', column.header)}." if column.says.of_modes else ""
    return Doubt(
        f"{opening}, but {column} may tell failures from survivors. {holds} If it does, give "
        f"{terms.column('event', column.header)}.{modes} If all are failures, give {terms.column('event', '')}.",
        strength is Strength.STRONG,
    )


def _as_rival_flags(records: Records, column: Column, observed: Observed, failed: Bools) -> Doubt | None:
    """The doubt about a second column that contradicts the event column."""
    survived = np.isin(observed.meanings, (Meaning.SURVIVED, Meaning.PLANNED)) & ~records.sheet.left_out
    planned = _marked(column, Meaning.PLANNED) & failed
    disputed = planned | (_marked(column, Meaning.SURVIVED) & failed) | (_marked(column, Meaning.FAILED) & survived)
    if column.says.of_work and column.says.of_flags and column.has_few_values and not known_words(column):
        # Kinds of work, in codes: one that both failures and survivors have may be planned.
        shared = (column.tally(failed) > 0) & (column.tally(survived) > 0)
        disputed |= failed & shared[column.codes] & (np.count_nonzero(column.tally(failed)) > 1)
    if is_binary(column) and (column.says.of_flags or column.says.bare in ONE_IS_FAILURE | ONE_IS_SURVIVOR):
        ticked = column.is_in([value for value in column.values if flag_key(value) not in ("", "0")])
        if 0 < np.count_nonzero(ticked & failed) < np.count_nonzero(failed):
            disputed |= failed & (~ticked if column.says.bare in ONE_IS_FAILURE else ticked)
    if not disputed.any():
        return None
    event, terms = records.roles["event"], records.terms
    return Doubt(
        f"{column} disagrees with {event} about which rows are failures, where it has {column.choices(disputed)}. "
        f"Choose with {terms.column('event', column.header)} or {terms.column('event', event.header)}.",
        is_strong=bool(planned.any()) and (column.says.of_flags or not column.says.is_label),
    )


def as_flags(records: Records, column: Column, observed: Observed) -> Doubt | None:
    if not records.options.is_open("event") or records.form is Form.INSPECTED_ONCE:
        return None
    failed = failures(observed.meanings) & ~records.sheet.left_out
    if "event" in records.roles:
        has_survivors = np.isin(observed.meanings, (Meaning.SURVIVED, Meaning.PLANNED)).any()
        if has_survivors or not observed.lives.failed.all():
            return _as_rival_flags(records, column, observed, failed)
    if records.form is Form.INTERVALS and not known_words(column):
        return None
    return _as_only_flags(records, column, observed, failed)


def strands_survivors(records: Records, column: Column, observed: Observed) -> Doubt | None:
    """The doubt about grouping by what ended a life, which parts the survivors from the failures of every mode."""
    failed = failures(observed.meanings)
    if "event" in records.roles or records.form is not Form.AGES:
        survived = ~failed & (observed.meanings < Meaning.SKIPPED)
    elif (
        is_binary(column) and column.says.bare in ONE_IS_FAILURE | ONE_IS_SURVIVOR and records.options.is_open("event")
    ):
        return Doubt(
            f"{column} seems to tell failures from survivors, which must be fitted together. Leave out "
            f"{records.terms.setting('by', column.header)}; or, if all are failures, give "
            f"{records.terms.column('event', '')}.",
            is_strong=True,
        )
    else:
        survived = _marked(column, *SURVIVALS)
        if column.says.of_modes:
            survived |= column.is_in([value for value in column.values if flag_key(value) in NO_MODE])
        survived &= records.options.is_open("event") and not column.says.is_label
        failed &= ~survived
    with_failures = np.bincount(column.codes, failed, len(column.labels)) > 0
    if with_failures.all() or not with_failures.any():
        return None
    survivors = column.tally(survived & ~records.sheet.left_out)
    stranded = np.where(with_failures, 0, survivors)
    if not stranded.any():
        return None
    label = column.labels[stranded.argmax()].as_py()
    says_none = flag_key(label) in NO_MODE or meaning_of(label).is_survival
    are_all = stranded.sum() == survivors.sum()
    is_strong = column.says.of_flags or column.says.of_modes
    is_strong = bool(is_strong and (says_none or are_all)) or (says_none and are_all and not column.says.is_label)
    if not is_strong and not (are_all and stranded.max() >= _FEWEST_STRANDED):
        return None
    return Doubt(
        f"grouping by {column} leaves {counted(int(stranded.max()), 'survivor')} in a group of their own, "
        f"{quoted(label)}, so the other groups' lives would come out too short. For a life for each failure mode, give "
        f"{records.terms.setting('mode', column.header)} in place of {records.terms.setting('by', column.header)}.",
        is_strong,
    )
