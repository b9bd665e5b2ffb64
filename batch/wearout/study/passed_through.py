"""The warnings about a table's unused columns, from the most specific to the most general."""

from collections.abc import Collection, Sequence

from ..models.protective import TARGET
from ..scenarios.derived import reserved_names
from ..scenarios.lifetimes import FAILURE_FREE_TIME
from ..scenarios.model import Model
from ..scenarios.several import members_of
from ..tables.read.table import Table
from .cells import RowCodes
from .ignored import warn_of_ignored
from .inputs import Study
from .omissions import ModelInputs, warn_of_omissions
from .unused import STAND_INS, likely_for_a_device, warn_of_late_starts, warn_of_near_misses


def _offered_instead(devices: Sequence[Model], given: Collection[str], hinted: Collection[str]) -> dict[str, str]:
    """The hints that would end in an error, and the parameter that does the same job in this study.

    `current` is compared with an optimum, so it needs costs or a target. A target finds the interval, so beside a
    given one it must be a cap.
    """
    instead = {}
    for model in devices:
        if model.decision in given:
            instead[TARGET] = STAND_INS[TARGET]
        if {*given, *hinted}.isdisjoint(model.optimised_for):
            instead["current"] = STAND_INS["current"]
    return instead


def warn_of_unused(
    table: Table,
    studies: Sequence[Study],
    by_model: Sequence[ModelInputs],
    unmatched: Sequence[str],
    spared: Collection[int],
    codes_of: "RowCodes | None",
) -> None:
    """Warn of the columns that no parameter takes, but for the `spared`. `unmatched` are the names with no column."""
    settled, given = studies[0].setting("columns", {}), {name for inputs in by_model for name in inputs.given}
    used = {column for inputs in by_model for column in inputs.columns}
    passed = [column for column in range(len(table.headers)) if column not in used and column not in spared]
    # An earlier result's columns are named after its parameters, but are not meant for them.
    results = {n for study in studies for n in reserved_names(study.model, {*given, "current", "within", "solver"})}
    unused = [column for column in passed if table.headers[column] not in results]

    devices = [model for study in studies for model in members_of(study.model) if model.is_protective]
    of_devices = {name for model in devices for name in model.by_name}
    unmatched = [name for name in dict.fromkeys(unmatched) if name not in settled]
    goals = [name for model in devices for name in model.optimised_for if name in unmatched]
    hinted = {name for column in unused if (name := likely_for_a_device(table.headers[column], goals))}
    instead = _offered_instead(devices, given, hinted)
    unmatched = [name for name in unmatched if instead.get(name) not in (*settled, *given)]

    dealt_with = warn_of_near_misses(table, unused, unmatched, of_devices, instead)
    dealt_with |= warn_of_omissions(table, sorted({*unused, *used}), by_model, settled, codes_of)
    if FAILURE_FREE_TIME.name in unmatched:
        warn_of_late_starts(table, unused, any(FAILURE_FREE_TIME.name in study.model.by_name for study in studies))
    if devices:
        is_a_result = {"status", "reason"} <= set(table.headers)  # or else its `sil` is the user's own
        doubted = [column for column in (unused if is_a_result else passed) if column not in dealt_with]
        warn_of_ignored(table, doubted, by_model, settled, codes_of)
