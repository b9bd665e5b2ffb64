"""Unused columns that name something which the answer leaves out, and which would have changed the answer."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import warn
from ..models import MODELS
from ..scenarios.model import Model
from ..tables.cells.headers import header_words, unbracketed
from ..terms import STUDY_KEYS
from ..wording import listed
from .cells import RowCodes, distinct_cells

if TYPE_CHECKING:  # the readers are slow to load, and a study without a table needs only the names here
    from ..tables.read.table import Table

_ZERO = r"0*([.,]0*)? ?(%|[a-z]+)?|[-–]|n/a"
_VOTING = r"\d ?(oo|out of|of|v|/) ?\d ?d?"


@dataclass(frozen=True)
class Omission:
    """Something that models leave out. The patterns are of a header's words, and of a cell, in lower case."""

    name: str  # under [columns], where "" dismisses it
    header: str
    what: str
    instead: str  # what the answer assumes
    harmless: str = _ZERO  # the cells for which that is true
    cells: str = r".*\d.*"  # what any other cell looks like
    of_devices: bool = False  # so it concerns only protective devices
    taken_as: tuple[str, ...] = ()  # the parameters by which some models take it

    def concerns(self, model: Model) -> bool:
        return model.is_protective or not self.of_devices

    def matters(self, cell: str) -> bool:
        """Whether a cell differs from what the answer assumes."""
        return bool(re.fullmatch(self.cells, cell)) and not re.fullmatch(self.harmless, cell)


# A device's patterns allow no further words, which change the meaning: a `PST coverage` is not the proof test's.
_SPAN = r"(durations?|times?|hours|hrs|days|down ?time|outage)"
OMISSIONS = (
    Omission(
        "voting",
        r".*\b(voting|vote|voted|architecture|config|configuration|redundancy|[mk] ?oo ?n)\b.*",
        "how redundant channels are voted",
        "the answer is for a single channel",
        harmless=r"1 ?(oo|out of|of|v|/) ?1 ?d?",
        cells=_VOTING,
        taken_as=("voting",),
    ),
    Omission(
        "coverage",
        r"(((proof ?)?test|pt) (coverage|effectiveness|efficiency)|coverage|ptc|cpt)( factor)?",
        "the share of failures that a test reveals",
        "the answer assumes that it reveals them all, so the true PFD may be higher",
        harmless=r"(1|100)([.,]0*)? ?%?",
        of_devices=True,
        taken_as=("coverage",),
    ),
    Omission(
        "common_cause",
        r"(beta|β|(common cause( failures?)?|ccf)( beta| β)?)( factor| fraction| share)?",
        "the share of failures that have a common cause",
        "the answer has no such failures",
        of_devices=True,
        taken_as=("common_cause",),
    ),
    Omission(
        "detected_rate",
        r"(λ|lambda) ?dd|(dangerous )?detected (failure )?rate",
        "a rate of detected failures",
        "the answer counts only hidden ones",
        of_devices=True,
        taken_as=("detected_rate",),
    ),
    Omission(
        "planned_duration",
        rf"(mean )?(pm|planned|preventive|preventative|scheduled)( (maintenance|work|replacement))? {_SPAN}\b.*"
        r"|(maintenance|replacement|overhaul|service) (duration|down ?time)\b.*",
        "how long planned work takes",
        "the answer assumes that it takes no time",
        taken_as=("planned_duration", "pm_duration"),
    ),
    Omission(
        "failure_duration",
        rf"(mttr|mrt|mdt)\b.*|(mean )?(time to (repair|restore|restoration)|down ?time(?! cost))\b.*"
        rf"|(mean )?(repair|restoration|cm|corrective|unplanned|breakdown)( maintenance)? {_SPAN}\b.*"
        r"|(failure|outage) (duration|down ?time)\b.*",
        "how long a repair takes",
        "the answer assumes that it takes no time",
        taken_as=("failure_duration", "repair_duration", "repair_time"),
    ),
    Omission(
        "downtime_cost_rate",
        r"down ?time cost\b.*|cost of down ?time\b.*",
        "what downtime costs",
        "the answer counts only the costs that it was given",
        taken_as=("downtime_cost_rate", "pm_cost_rate"),
    ),
    Omission(
        "min_availability",
        r".*\bavail(ability)?\b.*",
        "an availability",
        "the answer may fall short of it",
        taken_as=("min_availability",),
    ),
)
OMISSION_NAMES = tuple(omission.name for omission in OMISSIONS)


@dataclass(frozen=True)
class ModelInputs:
    """What one model has of a study and its table."""

    model: Model
    given: Collection[str]
    columns: Collection[int]

    def leaves_out(self, omission: Omission, settled: Collection[str]) -> bool:
        taken_as = self.model.by_name.keys() & omission.taken_as
        return omission.concerns(self.model) and taken_as.isdisjoint([*self.given, *settled])


def omission_in(header: str, models: Collection[Model]) -> Omission | None:
    """What a header names, among the things that concern one of the models."""
    words = " ".join(header_words(unbracketed(header)))
    named = (omission for omission in OMISSIONS if re.fullmatch(omission.header, words))
    return next((each for each in named if any(map(each.concerns, models))), None)


def _remedies(omission: Omission, header: str, models: Sequence[Model]) -> Iterator[str]:
    for name in dict.fromkeys(name for model in models for name in omission.taken_as if name in model.by_name):
        yield f"To use it, add {STUDY_KEYS.column(name, header)}."
    for model in (
        model for model in models if model.is_protective and model.by_name.keys().isdisjoint(omission.taken_as)
    ):
        for other in MODELS.values():
            if other.is_protective and not other.by_name.keys().isdisjoint(omission.taken_as):
                yield f"{other.name} allows for it, and {model.name} does not."
    yield f"To accept that it is left out, add {STUDY_KEYS.column(omission.name, '')}."


def _is_dismissed(omission: Omission, settled: Mapping[str, str]) -> bool:
    return any(settled.get(name) == "" for name in (omission.name, *omission.taken_as))


def warn_of_omissions(
    table: "Table",
    columns: Iterable[int],
    by_model: Sequence[ModelInputs],
    settled: Mapping[str, str],
    codes_of: "RowCodes | None",
) -> set[int]:
    """Warn of the columns that name what some rows' answers leave out, unless [columns] has `settled` its name.

    Returns the columns of which no more need be said: those warned of, dismissed, or in agreement with the answer.
    """
    dealt_with = set()
    for column in columns:
        header = table.headers[column]
        omission = omission_in(header, [inputs.model for inputs in by_model])
        if omission and _is_dismissed(omission, settled):
            dealt_with.add(column)
        if omission is None or omission.name in settled:
            continue
        cells = {
            inputs.model: distinct_cells(table, [column], code, codes_of)[column]
            for code, inputs in enumerate(by_model)
            if column not in inputs.columns and inputs.leaves_out(omission, settled)
        }
        models = [model for model, own in cells.items() if any(map(omission.matters, own))]
        if models:
            by_whom = f" for {listed([model.name for model in models])}" if len(by_model) > 1 else ""
            warn(
                f"{table.name}: {header!r} is not used{by_whom}. It seems to give {omission.what}, and "
                f"{omission.instead}. {' '.join(_remedies(omission, header, models))}"
            )
        if models or (cells and all(re.fullmatch(omission.harmless, cell) for own in cells.values() for cell in own)):
            dealt_with.add(column)
    return dealt_with
