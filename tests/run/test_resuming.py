"""A sweep loses nothing, whatever stops it. These tests run on every system, and open no port."""

import errno
import json
import sys
from pathlib import Path

import pyarrow as pa
import pytest
from stalling import ROWS, manifest, stall_at, stalled_sweep

import wearout
from support import PUMP, run, study
from wearout import files
from wearout.run import folder
from wearout.run.folder import locked

SMALL = study(parameters=PUMP | {"scale": {"from": 1, "to": 20_000, "step": 1}})


def stamps():
    return {path: path.stat().st_mtime_ns for path in Path("out/results").iterdir()}


def undisturbed():
    assert wearout.sweep("study.toml", "undisturbed").rows == ROWS
    return wearout.read("undisturbed").to_table()


def test_a_sweep_killed_and_interrupted_ends_with_the_same_rows():
    with stalled_sweep(3), pytest.raises(wearout.InputError, match="Another wearout is writing"):
        wearout.sweep("study.toml", "out")
    kept = stamps()
    with stalled_sweep(6) as process:
        stall_at(6, "interrupt")
        assert process.wait(60) == 130
    assert "Resuming: 12,288 of" in Path("log").read_text()
    assert "Run the same command again" in Path("log").read_text()
    with pytest.warns(wearout.WearoutWarning, match="unfinished"):
        assert wearout.read("out").count_rows() == manifest()["rows_done"] == 6 * 4096
    wearout.sweep("study.toml", "out")
    assert wearout.read("out").to_table() == undisturbed()
    assert len(kept) == 3
    assert kept.items() <= stamps().items()
    assert "Already finished" in str(wearout.sweep("study.toml", "out"))
    assert not Path("out/.wearout").exists()


def test_a_sweep_killed_three_times_writes_the_bytes_of_a_clean_one():
    for parts in 1, 4, 5:
        with stalled_sweep(parts):
            pass
    for output in "out", "clean":
        wearout.sweep("study.toml", output)
    resumed, clean = (
        [path.read_bytes() for path in sorted(Path(name).glob("*/*.parquet"))] for name in ("out", "clean")
    )
    assert len(clean) > 5
    assert resumed == clean


def test_a_killed_overwrite_keeps_the_old_result(caplog):
    wearout.sweep(study(), "out")
    with stalled_sweep(2, "--overwrite", place="out/.wearout/replacement"):
        pass
    assert wearout.read("out").count_rows() == 1
    with caplog.at_level("INFO", "wearout"):
        wearout.sweep("study.toml", "out", overwrite=True)
    assert "Resuming" in caplog.text
    assert wearout.read("out").to_table() == undisturbed()


def test_a_replacement_cut_short_while_moving_in_is_completed(monkeypatch):
    wearout.sweep(study(), "out")
    with monkeypatch.context() as patch:
        patch.setattr(folder.Folder, "sweep_up", lambda self, place, _: place != self.root or sys.exit())
        with pytest.raises(SystemExit):
            wearout.sweep(SMALL, "out", overwrite=True)
    assert not manifest()["finished"]
    assert "Already finished" in str(wearout.sweep(SMALL, "out"))
    assert wearout.read("out").count_rows() == 20_000


@pytest.mark.parametrize("output", ["out", "one.csv"])
@pytest.mark.parametrize("writes", [0, 3, 8, 11])
def test_a_disk_that_fills_keeps_the_old_result(monkeypatch, output, writes):
    def content():
        return wearout.read(output).to_table() if output == "out" else Path(output).read_bytes()

    def publish(draft, path, room=iter(range(writes)), publish=files.publish):  # noqa: B008
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "full")
        publish(draft, path)

    wearout.sweep(SMALL, output)
    expected, _, old = content(), wearout.sweep(study(), output, overwrite=True), content()
    with monkeypatch.context() as patch:
        patch.setattr(files, "publish", publish)
        with pytest.raises(wearout.RunError, match="No space left"):
            wearout.sweep(SMALL, output, overwrite=True, jobs=1)
    assert content() == old
    wearout.sweep(SMALL, output, overwrite=True)
    assert content() == expected


def test_missing_truncated_and_altered_parts_are_redone():
    wearout.sweep(SMALL, "out")
    expected, before = wearout.read("out").to_table(), stamps()
    missing, truncated, altered, *sound = sorted(before)
    missing.unlink()
    truncated.write_bytes(truncated.read_bytes()[:-9])
    content = bytearray(altered.read_bytes())
    content[5000] ^= 1
    altered.write_bytes(content)
    wearout.sweep(SMALL, "out")
    assert wearout.read("out").to_table() == expected
    assert [path for path, stamp in sorted(stamps().items()) if stamp == before[path]] == sound


def test_a_changed_study_or_table_is_refused_with_what_changed():
    Path("fleet.csv").write_text("asset\na\n")
    document = study(parameters=PUMP | {"shape": [2, 3], "scale": [1, 2]}, table="fleet.csv")
    wearout.sweep(document, "out")
    with pytest.raises(wearout.InputError, match=r"failure_cost was 5 and is now 6.*overwrite=True"):
        wearout.sweep(document | {"parameters": document["parameters"] | {"failure_cost": 6}}, "out")
    with pytest.raises(wearout.InputError, match="axes are in another order"):
        wearout.sweep(document | {"parameters": dict(reversed(document["parameters"].items()))}, "out")
    Path("fleet.csv").write_text("asset\nb\n")
    with pytest.raises(wearout.InputError, match="content of the table differs"):
        wearout.sweep(document, "out")


def test_overwrite_removes_only_what_wearout_wrote():
    wearout.sweep(SMALL, "out")
    for path in ("out/notes.txt", "out/results/mine.parquet", "other/results/part-00000.parquet", "fleet.csv"):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text("asset\nmine")
    wearout.sweep(study(), "out", overwrite=True)
    assert sorted(path.name for path in Path("out").rglob("*.*")) == [
        "manifest.json",
        "mine.parquet",
        "notes.txt",
        "part-00000.parquet",
    ]
    for document, output, overwrite, message in [
        (study(), "other", True, "no manifest says"),
        (study(), "fleet.csv", False, "overwrite=True"),
        (study(table="fleet.csv"), "fleet.csv", True, "is an input"),
    ]:
        with pytest.raises(wearout.InputError, match=message):
            wearout.sweep(document, output, overwrite=overwrite)


def test_a_folder_in_use_is_refused():
    Path("study.toml").write_text('model = "age-replacement"')
    with locked(Path("out")):
        assert "Another wearout is writing" in run("sweep", "study.toml", "-o", "out", code=2).stderr


def test_uncertain_parameters_that_swap_places_are_another_run():
    shape, scale = {"shape": {"uniform": [2, 3]}}, {"scale": {"uniform": [1, 2]}}
    planned, failure = {"planned_cost": 1}, {"failure_cost": 5}
    wearout.sweep(study(parameters=shape | scale | planned | failure, samples=4), "out")
    same_draws = study(parameters=failure | shape | planned | scale, samples=4)
    assert "Already finished" in str(wearout.sweep(same_draws, "out"))
    with pytest.raises(wearout.InputError, match="uncertain parameters are in another order"):
        wearout.sweep(study(parameters=scale | shape | planned | failure, samples=4), "out")


def test_a_table_in_memory_whose_columns_swap_names_is_another_run():
    table = pa.table({"tag": ["a"], "site": ["b"]})
    wearout.sweep(study(table=table), "out")
    with pytest.raises(wearout.InputError, match="table's header differs"):
        wearout.sweep(study(table=table.rename_columns(["site", "tag"])), "out")


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
def test_the_manifest_keeps_a_runs_warnings_even_if_they_are_not_shown():
    wearout.sweep(study(), "quiet")
    assert manifest("quiet")["warnings"] == []
    needless = study(samples=2)
    wearout.sweep(needless, "out")
    (warning,) = manifest()["warnings"]
    assert "nothing is uncertain" in warning
    for lose_a_part in (False, True):
        earlier_release = {key: value for key, value in manifest().items() if key != "warnings"}
        Path("out/manifest.json").write_text(json.dumps(earlier_release))
        if lose_a_part:
            Path("out/results/part-00000.parquet").unlink()
        wearout.sweep(needless, "out")
        assert manifest()["warnings"] == [warning]
