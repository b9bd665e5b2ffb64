"""What a sweep made, in numbers and in words."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from wearout_kernels.constants import STATUSES

from ..errors import InputError, unknown, warn
from ..study.break_even import SEARCH_STATUSES
from ..study.inputs import Study
from ..tables.write.export import is_single_file, paths_for
from ..wording import counted, figure
from .manifest import Manifest, part_path

_ROWS_IN_GROUP = 1 << 17


@dataclass(frozen=True)
class Outcome:
    output: Path | None
    rows: int
    statuses: dict[str, int]
    _lines: tuple[str, ...]
    _tables: Mapping[str, pa.Table | pa.Schema] = field(repr=False, compare=False)  # a schema, of one on the disk
    _manifest: Manifest = field(repr=False, compare=False)

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def table(self, name: str = "results") -> pa.Table:
        """One of the sweep's tables, whole: results, summary, inspection_times or allocations."""
        if name not in self._tables:
            raise unknown("table of this sweep", name, self._tables)
        if self.output is None:
            return self._tables[name]
        from .reading import read_whole

        return read_whole(self.output, name, self._tables[name])


def _range_of_decisions(study: Study, least: float, greatest: float) -> str:
    model, units = study.model, study.units
    is_time = any(output.name == model.decision and output.dimension == "time" for output in model.outputs)
    first, last = (units.duration(end, exact=True) if is_time else figure(end) for end in (least, greatest))
    extent = f"is {first}" if first == last else f"runs from {first} to {last}"
    return f"{'Over the samples, ' if study.is_sampled else ''}{model.written(model.decision)} {extent}."


def _places(output: Path | None, tables: Mapping[str, object]) -> str:
    if output is None:
        return f"In memory: {', '.join(f'table({name!r})' for name in tables)}"
    places = paths_for(output, tables).values() if is_single_file(output) else [output / table for table in tables]
    return f"Output: {', '.join(map(str, places))}"


def left_out_warning(manifest: Manifest, left_out: int) -> str:
    """The warning about samples with no answer. They are seldom a fair share of all, so the rest may mislead."""
    among = counted(manifest.answered_rows + left_out, "sample")
    return (
        f"There is no answer for {left_out:,} of {among}. The percentiles, the means and any robust decision leave "
        f"them out, and so may be far off. The first reason: {manifest.first_reason}."
    )


def outcome_of(
    study: Study, output: Path | None, manifest: Manifest, tables: Mapping[str, pa.Table | pa.Schema], opening: str
) -> Outcome:
    """What a finished sweep made. Warns of any samples that its summary leaves out."""
    if left_out := manifest.samples_left_out:
        warn(left_out_warning(manifest, left_out))
    counts = manifest.statuses
    statuses = {name: counts[name] for name in STATUSES if counts[name]}
    tally = ", ".join(f"{count:,} {name}" for name, count in statuses.items())
    lines = [f"{opening} {counted(manifest.rows, 'scenario')}: {tally}."]
    if ends := manifest.decision_range:
        lines.append(_range_of_decisions(study, *ends))
    if study.until and (searches := manifest.searches):
        ends_of_searches = ", ".join(f"{searches[name]:,} {name}" for name in SEARCH_STATUSES if searches[name])
        lines.append(f"The break-even of {study.until.parameter.written}: {ends_of_searches}.")
    if reason := manifest.first_reason:
        lines.append(f"The reason column says why a row has no answer. The first: {reason}.")
    return Outcome(output, manifest.rows, statuses, (*lines, _places(output, tables)), tables, manifest)


def laid_out(outcome: Outcome, folder: Path) -> Manifest:
    """Write the rows of a sweep in memory, or in one file, as a folder's parts. Returns their manifest."""
    import pyarrow.parquet as pq

    manifest = outcome._manifest
    # A row group holds whole cases, and the same ones in every table.
    per_case = manifest.rows_per_case
    per_group = max(_ROWS_IN_GROUP // per_case, 1) * per_case
    for name in manifest.tables:
        table = outcome.table(name)
        scenarios = table["scenario"].to_numpy()
        (folder / name).mkdir()
        for number, first in enumerate(range(0, manifest.rows, manifest.part_rows)):
            last = min(first + manifest.part_rows, manifest.rows)
            edges = scenarios.searchsorted([*range(first, last, per_group), last])
            with pq.ParquetWriter(part_path(folder, name, number), table.schema) as writer:
                for start, stop in itertools.pairwise(edges):
                    writer.write_table(table[start:stop], max(stop - start, 1))
    return manifest


def check_strictly(outcome: Outcome) -> None:
    if bad := outcome.statuses.get("invalid", 0) + outcome.statuses.get("unconverged", 0):
        rows = f"{counted(bad, 'row')} of {outcome.output or 'the sweep'}"
        raise InputError(f"{rows} {'is' if bad == 1 else 'are'} invalid or unconverged.")
