"""What only Windows has: open files that cannot be replaced, names that it forbids, and its own folders."""

import os
import re
from pathlib import Path

import pyarrow as pa
import pytest

import wearout
from support import PUMP, close, save_table, study, swept
from wearout import files
from wearout_kernels.vector.cache_folder import version_folder

pytestmark = pytest.mark.skipif(os.name != "nt", reason="uses Windows' rules for files")

COSTS = {"scale": 1000, "planned_cost": 1, "failure_cost": 5}
SAMPLED = study(parameters=PUMP | {"shape": {"uniform": [2, 3]}}, samples=4)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture
def _without_waiting(monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0,))


@pytest.mark.usefixtures("_without_waiting")
@pytest.mark.parametrize(
    ("output", "held"), [("plan.xlsx", "plan.xlsx"), ("plan.csv", "plan.csv"), ("plan.csv", "plan_summary.csv")]
)
def test_a_file_open_in_another_program_is_kept_and_named(output, held):
    wearout.sweep(SAMPLED, output)
    before, changed = contents(), SAMPLED | {"samples": 8}
    with open(held, "rb"), pytest.raises(wearout.RunError, match=f"Cannot write {held}.*close the file"):
        wearout.sweep(changed, output, overwrite=True)
    assert contents() == before
    wearout.sweep(changed, output, overwrite=True)
    assert sorted(os.listdir()) == sorted(before)
    assert not contents().items() & before.items()


@pytest.mark.usefixtures("_without_waiting")
def test_a_folder_with_an_open_part_is_replaced_once_it_is_closed():
    wearout.sweep(study(), "out")
    held = Path("out/results/part-00000.parquet")
    with held.open("rb"), pytest.raises(wearout.RunError, match=re.escape(f"{held}: Permission denied; close")):
        wearout.sweep(SAMPLED, "out", overwrite=True)
    wearout.sweep(SAMPLED, "out", overwrite=True)
    assert wearout.read("out").count_rows() == 4


@pytest.mark.parametrize("name", ["fits.csv", "fits.parquet", "fits.xlsx"])
def test_a_table_that_wearout_has_read_is_not_left_open(name):
    for shape in (2.5, 3.5):
        save_table(Path(name), "fits", pa.table({"shape": [shape]}), overwrite=False)
        assert swept(study(parameters=COSTS, table=name))[0]["shape"] == shape


@pytest.mark.parametrize("name", ["what?", "a|b.csv", "run-12:30", "at:12.csv", "at:12.xlsx"])
def test_a_name_that_windows_forbids_gets_a_message(name):
    with pytest.raises(wearout.InputError, match="Windows allows no"):
        wearout.sweep(study(), name)
    assert not os.listdir()


def test_a_drive_backslashes_and_any_letters_make_a_path():
    output = f"{Path.cwd()}\\Kühler 冷却器\\OUT"
    wearout.sweep(study(), output)
    assert wearout.read(output.lower()).count_rows() == 1


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"])
def test_times_with_a_zone_are_read_though_windows_has_no_zone_files(zone):
    seconds = {"installed": [0, 0, 0], "removed": [86_400 * days for days in (10, 20, 60)]}
    records = pa.table({name: pa.array(times, pa.timestamp("s", zone)) for name, times in seconds.items()})
    assert wearout.fit(records, life="exponential")["scale"].to_pylist() == close([30], 1e-9)


def test_kernels_are_kept_in_the_users_application_data(monkeypatch):
    for name in ("WEAROUT_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(Path.cwd()))
    assert version_folder("a" * 16, create=True) == Path.cwd() / "wearout" / ("a" * 16)
    assert version_folder("a" * 16).is_dir()
