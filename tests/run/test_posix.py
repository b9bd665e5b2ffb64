"""What only POSIX systems have: signals, limits, modes, links and flock."""

import errno
import os
import signal
import sys
from pathlib import Path

import pyarrow as pa
import pytest
from stalling import ROWS, STUDY, manifest, stalled_sweep

import wearout
from support import run, save_table, study
from wearout import files
from wearout.run.folder import locked

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals, limits and modes")


def test_a_real_interrupt_stops_a_sweep_that_can_then_go_on():
    with stalled_sweep(2) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert manifest()["rows_done"] == 8192
    assert wearout.sweep("study.toml", "out").rows == wearout.read("out").count_rows() == ROWS


def test_a_write_that_the_system_refuses_is_reported_and_resumed():
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    Path("study.toml").write_text(STUDY)
    assert "File too large" in run("sweep", "study.toml", "-o", "out", code=1, preexec_fn=limit).stderr
    assert (manifest()["finished"], list(Path("out").glob("results/*"))) == (False, [])
    assert wearout.sweep("study.toml", "out").rows == wearout.read("out").count_rows() == ROWS


@pytest.mark.parametrize("name", ["fits.csv", "fits.parquet", "fits.xlsx"])
def test_a_replaced_file_keeps_its_mode_and_its_links(name):
    real, link = Path(name), Path(f"latest-{name}")
    save_table(real, "fits", pa.table({"shape": [2.5]}), overwrite=False)
    real.chmod(0o640)
    link.symlink_to(real)
    before = real.read_bytes()
    save_table(link, "fits", pa.table({"shape": [3.5, 4.5]}), overwrite=False)
    assert (real.stat().st_mode & 0o777, link.is_symlink()) == (0o640, True)
    assert real.read_bytes() != before


@pytest.mark.parametrize("code", ["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_a_disk_without_locks_still_takes_one_sweep_at_a_time(monkeypatch, code):
    def flock(*_):
        raise OSError(getattr(errno, code), "no locks here")

    monkeypatch.setattr("fcntl.flock", flock)
    with locked(Path("out")), pytest.raises(wearout.InputError, match=r"Another wearout.*delete out/.wearout/in-use"):
        wearout.sweep(study(), "out")
    wearout.sweep(study(), "out")
    assert sorted(os.listdir("out")) == ["manifest.json", "results"]


@pytest.mark.parametrize(("is_refused", "expected"), [(False, ["full"] * 2), (True, ["full", "plain"] * 2)])
def test_macos_flushes_the_drives_cache_where_it_can(monkeypatch, is_refused, expected):
    def control(_, command):
        calls.append(command)
        if is_refused:
            raise OSError(errno.ENOTSUP, "not supported")

    calls = []
    Path("draft").touch()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr("fcntl.F_FULLFSYNC", "full", raising=False)
        patch.setattr("fcntl.fcntl", control)
        patch.setattr(os, "fsync", lambda _: calls.append("plain"))
        files.publish(Path("draft"), Path("done"))
    assert calls == expected
