"""A sweep loses nothing, whatever stops it."""

import contextlib
import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import wearout
from support import COMMAND, PUMP, run, study
from wearout import files
from wearout.run import cluster, folder
from wearout.run.folder import locked

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")

SLOW = """model = "repair-choice"
[parameters]
life = "lognormal"
scale = 1
minor_cost = 100
minor_renewal = 0.2
major_renewal = 0.9
shape = { from = 0.2, to = 0.5, count = 400 }
major_cost = { from = 110, to = 200, count = 300 }
"""
SMALL = study(parameters=PUMP | {"scale": {"from": 1, "to": 20_000, "step": 1}})


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    place = tmp_path_factory.mktemp("undisturbed")
    (place / "slow.toml").write_text(SLOW)
    wearout.sweep(place / "slow.toml", place / "out")
    return wearout.read(place / "out").to_table()


def manifest(place="out"):
    return json.loads(Path(place, "manifest.json").read_text())


def stamps():
    return {path: path.stat().st_mtime_ns for path in Path("out/results").iterdir()}


@contextlib.contextmanager
def started(*command):
    # A shell that runs the tests in the background makes its children ignore Ctrl-C.
    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with (
        open("log", "a") as log,
        subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=heed_interrupts) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def sweeping(parts, *options, place="out"):
    """A real sweep that has finished at least so many parts."""
    Path("slow.toml").write_text(SLOW)
    with started(*COMMAND, "sweep", "slow.toml", "-o", "out", "--jobs", "1", *options) as process:
        while not Path(place, "manifest.json").exists() or len(manifest(place)["parts"]) < parts:
            assert process.poll() is None, Path("log").read_text()
            time.sleep(0.005)
        yield process


def test_a_sweep_killed_again_and_again_ends_with_the_same_rows(undisturbed):
    kept = {}
    for parts, how in ((0, signal.SIGKILL), (3, signal.SIGKILL), (8, signal.SIGINT), (14, signal.SIGTERM)):
        with sweeping(parts) as process:
            process.send_signal(how)
            assert process.wait() == (130 if how == signal.SIGINT else -how)
        assert not manifest()["finished"]
        with pytest.warns(wearout.WearoutWarning, match="unfinished"):
            assert wearout.read("out").count_rows() == manifest()["rows_done"]
        kept = kept or ({path: stamp for path, stamp in stamps().items() if path.name < "part-00003"} if parts else {})
    assert "Run the same command again" in Path("log").read_text()
    assert "Resuming" in run("sweep", "slow.toml", "-o", "out").stderr
    assert wearout.read("out").to_table() == undisturbed
    assert len(kept) == 3
    assert kept.items() <= stamps().items()
    assert "Already finished" in run("sweep", "slow.toml", "-o", "out").stdout


def test_a_killed_overwrite_keeps_the_old_result(undisturbed):
    wearout.sweep(study(), "out")
    with sweeping(2, "--overwrite", place="out/.wearout/replacement"):
        pass
    assert wearout.read("out").count_rows() == 1
    assert "Resuming" in run("sweep", "slow.toml", "-o", "out", "--overwrite").stderr
    assert wearout.read("out").to_table() == undisturbed


def test_a_replacement_cut_short_while_moving_in_is_completed(monkeypatch):
    wearout.sweep(study(), "out")
    with monkeypatch.context() as patch:
        patch.setattr(folder.Folder, "sweep_up", lambda self, place, _: place != self.root or sys.exit())
        with pytest.raises(SystemExit):
            wearout.sweep(SMALL, "out", overwrite=True)
    assert not manifest()["finished"]
    assert "Already finished" in str(wearout.sweep(SMALL, "out"))
    assert wearout.read("out").count_rows() == 20_000


def test_a_write_that_the_system_refuses_is_reported_and_resumed(undisturbed):
    import resource

    Path("slow.toml").write_text(SLOW)
    failed = run(
        "sweep",
        "slow.toml",
        "-o",
        "out",
        code=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert "File too large" in failed.stderr
    assert (manifest()["finished"], stamps()) == (False, {})
    run("sweep", "slow.toml", "-o", "out")
    assert wearout.read("out").to_table() == undisturbed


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
        (study(table="fleet.csv"), "fleet.csv", True, "an input of the study"),
    ]:
        with pytest.raises(wearout.InputError, match=message):
            wearout.sweep(document, output, overwrite=overwrite)


def test_a_folder_in_use_is_refused():
    Path("slow.toml").write_text(SLOW)
    with locked(Path("out")):
        assert "Another wearout is writing" in run("sweep", "slow.toml", "-o", "out", code=2).stderr


@contextlib.contextmanager
def dask_cluster(workers):
    """A real scheduler and worker processes, with every port on 127.0.0.1."""
    import distributed

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", (sys.executable, "-m", "dask")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with contextlib.ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--port", str(port), *local))
        worker = (*dask, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", "spill", *local)
        processes = [stack.enter_context(started(*worker)) for _ in range(workers)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(workers, timeout=60)
        yield address, processes


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(undisturbed):
    with dask_cluster(2) as (address, workers), sweeping(3, "--scheduler", address) as process:
        workers[0].kill()
        assert not manifest()["finished"]
        assert process.wait(200) == 0, Path("log").read_text()
    assert wearout.read("out").to_table() == undisturbed


def test_a_cluster_is_checked_first_and_cannot_hang_the_run(monkeypatch):
    Path("slow.toml").write_text(SLOW)
    with dask_cluster(1) as (address, workers):
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "versions", lambda known=cluster.versions: known() | {"numba": "0.1"})
            with pytest.raises(wearout.RunError, match=r"has numba .* this machine 0\.1"):
                wearout.sweep("slow.toml", "out", scheduler=address)
        with monkeypatch.context() as patch:
            patch.setattr(Path, "touch", lambda _: None)  # so the workers do not find the marker file
            with pytest.raises(wearout.RunError, match="folder that all workers share"):
                wearout.sweep("slow.toml", "out", scheduler=address)
        monkeypatch.setattr(cluster, "PATIENCE", 2)
        with cluster.Cluster(address, Path()) as alive:
            alive.last_seen = alive.last_asked = time.monotonic() - 10
            assert alive.rows_done() == 0
        watch = cluster.Cluster.rows_done
        monkeypatch.setattr(cluster.Cluster, "rows_done", lambda self: workers[0].kill() or watch(self))
        with pytest.raises(wearout.RunError, match="no workers for 2 s"):
            wearout.sweep("slow.toml", "out", scheduler=address)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wearout.InputError, match=r"pip install \"\.\[dask\]\""):
        wearout.sweep(study(), "out", scheduler="tcp://127.0.0.1:1")
