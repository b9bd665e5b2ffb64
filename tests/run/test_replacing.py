"""No output is mixed with another, and nothing of the user's is lost."""

import json
import os
import shutil
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from openpyxl.comments import Comment

import wearout
from support import PUMP, save_table, study
from wearout import files
from wearout.reports.page import report
from wearout.run import gathering, soundness
from wearout.run.sensitivity import sensitivity


def sampled(failure_cost=5):
    return study(parameters=PUMP | {"shape": {"uniform": [2, 3]}, "failure_cost": failure_cost}, samples=4)


def in_three_parts(failure_cost=5, rows=10_000):
    return study(parameters=PUMP | {"scale": {"from": 1, "to": rows, "step": 1}, "failure_cost": failure_cost})


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def hold(monkeypatch, name, times):
    """As Windows does while another program has a file open."""
    refusals, replace = [name] * times, os.replace

    def refusing(source, target):
        if name in (Path(source).name, Path(target).name) and refusals:
            raise PermissionError(13, "Access is denied", refusals.pop())
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    return refusals


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_overwriting_a_single_file_takes_its_old_side_tables_too(suffix):
    wearout.sweep(sampled(), f"plan.{suffix}")
    mine = Path(f"plan_allocations.{suffix}")
    mine.write_text("who,hours\n")
    with pytest.warns(wearout.WearoutWarning, match="plan_allocations.* does not come from this study"):
        wearout.sweep(study(), f"plan.{suffix}", overwrite=True)
    assert sorted(os.listdir()) == [f"plan.{suffix}", mine.name]


def test_a_single_files_other_tables_are_read_from_beside_it():
    wearout.sweep(sampled(), "plan.parquet")
    assert [wearout.read("plan.parquet", table).count_rows() for table in ("results", "summary")] == [4, 1]
    with pytest.raises(wearout.InputError, match=r"no plan_allocations\.parquet"):
        wearout.read("plan.parquet", "allocations")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("held", ["plan.csv", "plan_summary.csv"])
@pytest.mark.parametrize("next_study", [sampled(6), study()], ids=["with a summary", "without"])
def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(monkeypatch, next_study, held, has_links):
    def no_link(*_):
        raise OSError("this disk has no links")

    wearout.sweep(sampled(), "plan.csv")
    before = contents()
    with monkeypatch.context() as patch:
        hold(patch, held, times=99)
        if not has_links:
            patch.setattr(os, "link", no_link)
        with pytest.raises(wearout.RunError, match=f"Cannot write {held}: .*close the file"):
            wearout.sweep(next_study, "plan.csv", overwrite=True)
    assert contents() == before
    wearout.sweep(next_study, "plan.csv", overwrite=True)
    assert not contents().items() & before.items()


def test_a_file_held_for_a_moment_is_waited_for(monkeypatch):
    refusals = hold(monkeypatch, "manifest.json", times=3)
    assert wearout.sweep(study(), "out").rows == 1
    assert not refusals


@pytest.mark.parametrize("addition", ["the sheet 'budget'", "comments"])
def test_a_workbook_that_a_person_added_to_is_replaced_only_on_request(addition):
    path, table = Path("fits.xlsx"), pa.table({"shape": [2.5], "scale": [10.0]})
    for _ in range(2):
        save_table(path, "fits", table, overwrite=False)
    book = openpyxl.load_workbook(path)
    if addition == "comments":
        book["fits"]["A2"].comment = Comment("too high?", "planner")
    else:
        book.create_sheet("budget").append(["Q1", 1])
    book.save(path)
    before = contents()
    with pytest.raises(wearout.InputError, match=f"has {addition}, which would be lost"):
        save_table(path, "fits", table, overwrite=False)
    assert contents() == before
    save_table(path, "fits", table, overwrite=True)
    assert contents() != before


@pytest.mark.parametrize("large", [False, True])
def test_a_part_from_another_run_is_noticed_and_redone(monkeypatch, large):
    wearout.sweep(in_three_parts(), "out")
    wearout.sweep(in_three_parts(failure_cost=6), "other")
    right = wearout.read("out").to_table()
    # Arrow's threads may close the file a moment after the read, and until then Windows cannot replace it.
    files.patiently(os.replace, Path("other/results/part-00001.parquet"), Path("out/results/part-00001.parquet"))
    if large:
        monkeypatch.setattr(soundness, "_CHECKED_WHOLE", 0)
    with monkeypatch.context() as patch:
        if large:
            patch.setattr(soundness, "checksum", pytest.fail)
        with pytest.warns(wearout.WearoutWarning, match=r"part-00001\.parquet, as damaged or from another run"):
            assert wearout.read("out").to_table()["failure_cost"].to_pylist() == [5] * (10_000 - 4096)
    with pytest.warns(wearout.WearoutWarning, match="from another run"):
        report("out")
    wearout.sweep(in_three_parts(), "out")
    assert wearout.read("out").to_table() == right


def test_a_large_output_from_before_seals_is_checked_by_its_footers(monkeypatch):
    monkeypatch.setattr(soundness, "_CHECKED_WHOLE", 0)
    wearout.sweep(in_three_parts(), "out")
    manifest = json.loads(Path("out/manifest.json").read_text())
    for part in manifest["parts"].values():
        del part["seals"]
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert wearout.read("out").count_rows() == 10_000
    shutil.copy("out/results/part-00000.parquet", "out/results/part-00001.parquet")
    with pytest.warns(wearout.WearoutWarning, match=r"part-00001\.parquet"):
        wearout.read("out")


def test_a_part_beyond_the_last_is_noticed_and_removed():
    wearout.sweep(study(), "out")
    shutil.copy("out/results/part-00000.parquet", "out/results/part-00007.parquet")
    with pytest.warns(wearout.WearoutWarning, match="manifest does not list"):
        assert wearout.read("out").count_rows() == 1
    wearout.sweep(study(), "out")
    assert os.listdir("out/results") == ["part-00000.parquet"]


def test_a_sensitivity_table_from_another_run_is_noticed():
    for name, cost in (("out", 5), ("other", 6)):
        sensitivity(sampled(cost), name)
    os.replace("other/sensitivity/part-00000.parquet", "out/sensitivity/part-00000.parquet")
    with pytest.warns(wearout.WearoutWarning, match="sensitivity table"), pytest.raises(wearout.InputError):
        wearout.read("out", "sensitivity")


def test_a_part_that_changes_before_it_is_gathered_is_not_published(monkeypatch):
    def swap_a_part(study, folder, *arguments, gather=gathering.gather):
        shutil.copy(folder.root / "results/part-00000.parquet", folder.root / "results/part-00001.parquet")
        gather(study, folder, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(gathering, "gather", swap_a_part)
        with pytest.raises(wearout.RunError, match=r"Part 1 of plan\.parquet changed"):
            wearout.sweep(in_three_parts(), "plan.parquet")
    assert not Path("plan.parquet").exists()
    wearout.sweep(in_three_parts(), "plan.parquet")
    assert wearout.read("plan.parquet").to_table()["scenario"].to_pylist() == list(range(10_000))
