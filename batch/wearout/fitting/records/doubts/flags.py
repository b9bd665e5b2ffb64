"""Could a column tell failures from survivors?"""

import enum
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from ....scenarios.parameters import Bools
from ....wording import counted
from ..flags import failures, is_binary, known_words
from ..header import Header
from ..questions import Answer, Question, roles
from ..records import Observed, Records
from ..roles import Form
from ..sheet import FEW, Column, quoted
from ..statuses import statuses_in
from ..vocabulary import NO_MODE, ONE_IS_FAILURE, ONE_IS_SURVIVOR, SURVIVALS, Meaning, flag_key, meaning_of

_REMARKS_OF_SURVIVAL = (
    r"\b(still (running|working|in|ok|going)|(no|not|without|never|did not) (fail|fault)|censored|suspen(ded|sion)"
    r"|preventive|preventative|surviv|planned (replacement|removal|change)|(test|study) (ended|stopped))"
    r"|(^|[a-z][ :,]+)(?-i:PM)\b"
)
_ANY_SENSE = ("ok", "left", "right")  # flags that are everyday words too
_NOT_FAILURES = (Meaning.SURVIVED, Meaning.PLANNED)
_LONGEST_CODE = 3
_BEYOND_CHANCE = 3  # rows that share something
_MOST_OFFERED = 4


class _Evidence(enum.IntEnum):
    NONE = 0
    SOME = 1
    PLAIN = 2


def _marked(column: Column, *meanings: Meaning) -> Bools:
    """The rows with a word that plainly has one of these meanings. A single letter may be anything."""
    plain = {word: meaning for word, meaning in known_words(column).items() if len(word) > 1}
    return column.is_in([w for w, meaning in plain.items() if meaning in meanings and flag_key(w) not in _ANY_SENSE])


def _marks_the_oldest(column: Column, observed: Observed) -> bool:
    """Whether one value marks just the units that share the greatest age, as when a test is stopped."""
    is_oldest, codes = observed.lives.lower == observed.lives.lower.max(), column.codes[observed.lives.row]
    return bool(_BEYOND_CHANCE <= is_oldest.sum() < len(codes) and ((codes == codes[is_oldest][0]) == is_oldest).all())


def _splits_rows(column: Column, failed: Bools) -> bool:
    """Whether a column divides the rows as flags would: into a few kinds that are not plainly places or classes."""
    says, has_blanks = column.says, (column.blank & failed).any()
    if says.of_flags and not column.holds_numbers:
        return True
    values = column.values_in(failed) if column.has_few_values else []
    are_places = all(Header(value.rstrip("0123456789")).is_label for value in values)
    are_classes = says.of_kinds and len(values) > 2 and not has_blanks and max(map(len, values)) > _LONGEST_CODE
    most = min(_BEYOND_CHANCE * column.holds_whole_numbers if column.holds_numbers else FEW, (failed.sum() + 1) / 2)
    return bool(len(values) <= most and not are_places and not are_classes)


def _evidence(records: Records, column: Column, observed: Observed, is_alone: bool) -> _Evidence:
    """How plainly a column marks survivors, where every row now counts as a failure.

    `is_alone` says that the records have no other column of yes and no.
    """
    says, failed = column.says, failures(observed.meanings) & ~records.sheet.left_out
    is_described = (says.is_harmless or says.of_assets) and not (
        says.of_flags or (says.of_work and column.has_few_values)
    )
    if says.of_ranks or (records.form is Form.INTERVALS and not known_words(column)):
        return _Evidence.NONE
    if (_marked(column, *(_NOT_FAILURES if records.form.is_history else SURVIVALS)) & failed).any():
        return _Evidence.PLAIN if column.has_few_values and not is_described else _Evidence.SOME
    if (kinds := np.count_nonzero(column.tally(failed))) < 2 or (records.form.is_history and statuses_in(column)):
        return _Evidence.NONE
    if column.holds_dates:  # which tell only by their blanks, as a date of failure does
        if not (column.blank & failed).any() or is_described:
            return _Evidence.NONE
        is_plain = says.of_flags and not (says.of_statuses or records.form.is_history)
        return _Evidence.PLAIN if is_plain else _Evidence.SOME
    if is_binary(column) or _marks_the_oldest(column, observed):
        return _Evidence.PLAIN if says.of_flags or (is_alone and not is_described) else _Evidence.SOME
    if says.of_flags and ((column.blank & failed).any() or (kinds == 2 and not says.of_modes)):
        return _Evidence.PLAIN if says.is_only_of_flags else _Evidence.SOME
    remarks = np.asarray(pc.match_substring_regex(column.labels, _REMARKS_OF_SURVIVAL, ignore_case=True))
    has_words = ((remarks[column.codes] | _marked(column, Meaning.FAILED)) & failed).any()
    return _Evidence.SOME if has_words or (not is_described and _splits_rows(column, failed)) else _Evidence.NONE


def _missing_flags(records: Records, unused: Sequence[Column], observed: Observed) -> Question | None:
    """The doubt that records with no event column, or one that marks no survivor, have a better one."""
    ticked = [column for column in unused if is_binary(column)]
    checklist = [column for column in ticked if not (column.holds_numbers or column.says.of_fates)]
    checklist = [column for column in checklist if len(checklist) >= _BEYOND_CHANCE or column.says.of_checks]
    is_alone = len(ticked) == 1 and records.form is Form.AGES and "event" not in records.roles
    evidence = {column: _evidence(records, column, observed, is_alone) for column in unused if column not in checklist}
    if not (likeliest := sorted(filter(evidence.get, evidence), key=lambda column: -evidence[column])[:_MOST_OFFERED]):
        return None
    first, answers = likeliest[0], dict[str, Answer]()
    for column in likeliest:
        answers[f"{column} tells them apart"] = roles(event=column)
        if column.says.of_modes:
            answers[f"{column} names failure modes"] = {"mode": column.header}
        if records.form.is_history and (column.says.of_modes or column.says.of_parts):
            by = {"by": [*records.options.by, column.header]}
            answers[f"{column} names the part that failed, which alone was renewed"] = by
    opening = f"{event} marks no survivor" if (event := records.roles.get("event")) else "there is no event column"
    return Question(
        f"{opening}, but {first} may tell failures from survivors. It holds {first.choices()}.",
        answers | {"all are failures": roles(event="")},
        stops=evidence[first] is _Evidence.PLAIN,
    )


def _rival_flags(records: Records, column: Column, observed: Observed) -> Question | None:
    """The doubt about a second column that contradicts the event column."""
    says, used, is_settled = column.says, records.used(observed), bool(records.options.failure_flags)
    if says.of_ranks or not column.has_few_values:
        return None
    failed, survived = failures(observed.meanings) & used, np.isin(observed.meanings, _NOT_FAILURES) & used
    planned = _marked(column, Meaning.PLANNED) & failed
    disputed = planned | (_marked(column, Meaning.SURVIVED) & failed) | (_marked(column, Meaning.FAILED) & survived)
    if is_binary(column) and says.bare in ONE_IS_FAILURE | ONE_IS_SURVIVOR:
        ticked = column.is_in([value for value in column.values if flag_key(value) not in ("", "0")])
        if 0 < np.count_nonzero(ticked & failed) < np.count_nonzero(failed):
            disputed |= failed & (~ticked if says.bare in ONE_IS_FAILURE else ticked)
    elif says.of_work and says.of_kinds and not (is_settled or known_words(column)):
        # Kinds of work, in codes: where failures are of several, one that survivors share may be planned.
        shared = column.tally(survived) > 0
        disputed |= failed & shared[column.codes] & (np.count_nonzero(column.tally(failed)) > 1)
    if not disputed.any():
        return None
    event = records.roles["event"]
    return Question(
        f"{column} disagrees with {event} about which rows are failures, where it has {column.choices(disputed)}.",
        {f"{column} is right": roles(event=column) | {"failure_flag": ()}, f"{event} is right": roles(event=event)},
        stops=bool(planned.any()) and (says.of_flags or not says.is_harmless) and not is_settled,
    )


def flag_doubts(records: Records, unused: Sequence[Column], observed: Observed) -> list[Question | None]:
    if not records.options.is_open("event"):
        return []
    all_failed = failures(observed.meanings[records.used(observed)]).all() and not records.options.failure_flags
    if "event" not in records.roles or all_failed:
        return [_missing_flags(records, unused, observed)]
    return [_rival_flags(records, column, observed) for column in unused]


def stranded_survivors(records: Records, column: Column, observed: Observed) -> Question | None:
    """The doubt about grouping by what ended a life, which parts the survivors from the failures of every mode."""
    options, says, used = records.options, column.says, records.used(observed)
    others = {"by": [header for header, by in zip(options.by, records.by, strict=True) if by is not column]}
    survived = ~failures(observed.meanings)
    if records.form is Form.AGES and records.is_vacant("event"):
        if is_binary(column) and says.bare in ONE_IS_FAILURE | ONE_IS_SURVIVOR:
            finding = f"{column} seems to tell failures from survivors, which must be fitted together."
            answers = {"it does": others | roles(event=column), "all are failures": roles(event="")}
            return Question(finding, answers, stops=True)
        no_modes = [value for value in column.values if flag_key(value) in NO_MODE] if says.of_modes else []
        survived = (_marked(column, *SURVIVALS) | column.is_in(no_modes)) & (not says.is_label)
    survivors, has_failures = column.tally(survived & used), column.tally(~survived & used) > 0
    stranded = np.where(has_failures, 0, survivors)
    if not stranded.any() or not has_failures.any():
        return None
    label = column.labels[stranded.argmax()].as_py()
    says_none, are_all = flag_key(label) in NO_MODE or meaning_of(label).is_survival, stranded.sum() == survivors.sum()
    is_plain = sum([says.of_flags or says.of_modes, says_none and not says.is_label, bool(are_all)]) >= 2
    if not is_plain and not (are_all and stranded.max() >= _BEYOND_CHANCE):
        return None
    mode, by = (records.terms.setting(name, column.header) for name in ("mode", "by"))
    finding = (
        f"grouping by {column} leaves {counted(int(stranded.max()), 'survivor')} in a group of their own, "
        f"{quoted(label)}, so the other groups' lives would come out too short. "
        f"Failure modes need {mode} in place of {by}."
    )
    answers = {"it names failure modes": others | {"mode": column.header}}
    return Question(finding, answers, stops=is_plain and options.is_open("event"))
