"""What a sweep made, in numbers and in words."""

from dataclasses import dataclass
from pathlib import Path

from wearout_kernels.constants import STATUSES

from ..errors import InputError
from ..study.file import Study
from ..tables.write.export import is_single_file, paths_for
from ..wording import counted, figure
from .manifest import Manifest


@dataclass(frozen=True)
class Outcome:
    output: Path
    rows: int
    statuses: dict[str, int]
    _lines: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self._lines)


def _range_of_decisions(study: Study, least: float, greatest: float) -> str:
    model, units = study.model, study.units
    is_time = any(output.name == model.decision and output.dimension == "time" for output in model.outputs)
    first, last = (units.duration(end, exact=True) if is_time else figure(end) for end in (least, greatest))
    extent = f"is {first}" if first == last else f"runs from {first} to {last}"
    if study.setting("samples"):
        return f"Over the samples, {model.decision} {extent}."
    return f"{model.decision} {extent}."


def outcome_of(study: Study, output: Path, manifest: Manifest, opening: str) -> Outcome:
    counts = manifest.statuses
    statuses = {name: counts[name] for name in STATUSES if counts[name]}
    tally = ", ".join(f"{count:,} {name}" for name, count in statuses.items())
    lines = [f"{opening} {counted(manifest.rows, 'scenario')}: {tally}."]
    if ends := manifest.decision_range:
        lines.append(_range_of_decisions(study, *ends))
    if reason := manifest.first_reason:
        lines.append(f"The reason column says why a row has no answer. The first: {reason}.")
    if is_single_file(output):
        places = list(paths_for(output, manifest.tables).values())
    else:
        places = [output / table for table in manifest.tables]
    return Outcome(output, manifest.rows, statuses, (*lines, f"Output: {', '.join(map(str, places))}"))


def check_strictly(outcome: Outcome) -> None:
    if bad := outcome.statuses.get("invalid", 0) + outcome.statuses.get("unconverged", 0):
        raise InputError(
            f"{counted(bad, 'row')} of {outcome.output} {'is' if bad == 1 else 'are'} invalid or unconverged."
        )
