"""Writing a plan as a folder, or as single files."""

import shutil
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from wearout_kernels.constants import STATUSES

from ...run.folder import PLAN_TABLES, Folder
from ...run.job import PartCounts
from ...run.manifest import Manifest, Part, part_path
from ...scenarios.units import Units
from ...tables.write.export import export
from ...tables.write.stream import Stream
from ..inputs.register import Register
from .summary import Plan, Summary, Totals
from .workbook import sheets


def new_manifest(register: Register) -> Manifest:
    settings = register.settings
    document = settings.document | ({"today": settings.today.isoformat()} if "today" in settings.document else {})
    return Manifest.of(replace(settings, document=document), register.digests(), plan={})


def _streams(plan: Plan) -> dict[str, Stream]:
    """The three tables, with dates as ISO text, since the output format has no type for them."""
    fields = [field.with_type(pa.string()) if field.type == pa.date32() else field for field in plan.actions.schema]
    actions = plan.actions.cast(pa.schema(fields))
    return dict(zip(PLAN_TABLES, map(Stream.of, (actions, plan.forecast, plan.budgets)), strict=True))


def save_files(plan: Plan, summary: Summary, output: Path) -> None:
    export(output, sheets(plan, summary) if output.suffix.lower() == ".xlsx" else _streams(plan))


def _part(actions: pa.Table, paths: dict[str, Path]) -> Part:
    counts, statuses = PartCounts(), pc.index_in(actions["status"], pa.array(STATUSES)).to_numpy()
    reasons = actions["reason"].drop_null()[:1].to_numpy()
    counts.add({"status": statuses, "decision": actions["decision"].to_numpy(), "reason": reasons}, "decision")
    return counts.as_part(paths)


def save_folder(plan: Plan, summary: Summary, folder: Folder, manifest: Manifest) -> None:
    """Write each table as one part. Whatever the folder held stays until all three are written."""
    shutil.rmtree(folder.replacement, ignore_errors=True)
    streams = _streams(plan)
    paths = {table: part_path(folder.replacement, table, 0) for table in streams}
    for table, stream in streams.items():
        export(paths[table], {table: stream}, folder.scratch)
    finished = replace(
        manifest,
        finished=True,
        rows=len(plan.actions),
        part_rows=len(plan.actions),
        tables={table: stream.schema.names for table, stream in streams.items()},
        warnings=summary.warnings,
        parts={"0": _part(plan.actions, paths)},
        plan={"totals": summary.totals.stored(), "by_year": summary.by_year, "notes": summary.notes},
    )
    finished.save(folder.replacement, folder.scratch)
    folder.promote()


def saved_summary(manifest: Manifest) -> Summary:
    assert manifest.plan
    stored, totals = manifest.plan, Totals.restored(manifest.plan["totals"])
    units = Units.named(manifest.study["time_unit"], totals.currency)
    return Summary(totals, stored["by_year"], manifest.warnings, stored["notes"], units)
