"""Sweeps on a real Dask scheduler and worker processes, with every port on 127.0.0.1."""

import contextlib
import os
import platform
import shutil
import socket
import sys
import threading
import time
from pathlib import Path

import pytest
import stalling
from stalling import ROWS, STUDY, manifest, parts_done, release, stall_at, started, wait_until

import wearout
from support import COMMAND, ROOT, study
from wearout.run import cluster
from wearout.run.job import Job

DASK = (sys.executable, "-m", "dask")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a scheduler that gives up on a task once two workers have died of it."""
    import distributed

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    with contextlib.ExitStack() as stack:
        with contextlib.chdir(tmp_path_factory.mktemp("scheduler")):
            stack.enter_context(started(*DASK, "scheduler", "--port", str(port), *LOCAL, env=environment))
        yield stack.enter_context(distributed.Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False))


@contextlib.contextmanager
def workers(client, count, environment=None):
    Path("study.toml").write_text(STUDY)
    options = "--nthreads", "1", "--no-nanny", "--local-directory", "spill", "--preload", stalling.__file__
    wait_until(lambda: not client.nthreads())
    with contextlib.ExitStack() as stack:
        command = (*DASK, "worker", client.scheduler.address, *options, *LOCAL)
        processes = [stack.enter_context(started(*command, env=environment)) for _ in range(count)]
        client.wait_for_workers(count, timeout=stalling.PATIENCE)
        yield processes


def local_rows(source="study.toml"):
    wearout.sweep(source, "local")
    return wearout.read("local").to_table()


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(client, monkeypatch):
    watch = cluster.Cluster.rows_done

    def lose_a_worker(self):
        if Path("stalled").exists() and Path("stall").exists():
            processes[0].kill()
            release()
        return watch(self)

    monkeypatch.setattr(cluster.Cluster, "rows_done", lose_a_worker)
    stall_at(3)
    with workers(client, 2) as processes:
        wearout.sweep("study.toml", "out", scheduler=client.scheduler.address)
        assert processes[0].wait(60) != 0
    assert wearout.read("out").to_table() == local_rows()


def test_a_part_that_kills_its_workers_stops_the_sweep_which_can_then_go_on(client):
    stall_at(9, "die")
    with workers(client, 2), pytest.raises(wearout.RunError, match=r"gave up on a part.*Run the same sweep again"):
        wearout.sweep("study.toml", "out", scheduler=client.scheduler.address)
    assert manifest()["rows_done"] < ROWS
    wearout.sweep("study.toml", "out")
    assert wearout.read("out").to_table() == local_rows()


def test_a_task_that_outlives_its_run_cannot_reach_the_next(client, monkeypatch):
    def is_busy(dask_worker):
        return bool(dask_worker.state.executing)

    def let_the_old_task_finish(job, number, *arguments, write_part=Job.write_part):
        if number == 9:
            wait_until(lambda: parts_done("out/.wearout/replacement") == 9)
            assert any(client.run(is_busy).values())
            release()
            wait_until(lambda: not any(client.run(is_busy).values()))
        return write_part(job, number, *arguments)

    with workers(client, 1):
        wearout.sweep(study(), "out")
        options = "--overwrite", "--scheduler", client.scheduler.address
        stall_at(0)
        with started(*COMMAND, "sweep", "study.toml", "-o", "out", *options) as process:
            wait_until(Path("stalled").exists, process)
        Path("edited.toml").write_text(STUDY.replace("failure_cost = 5", "failure_cost = 6"))
        with monkeypatch.context() as patch:
            patch.setattr(Job, "write_part", let_the_old_task_finish)
            wearout.sweep("edited.toml", "out", overwrite=True, jobs=1)
    assert wearout.read("out").to_table() == local_rows("edited.toml")


def test_a_cluster_is_checked_first_and_cannot_hang_the_run(client, monkeypatch):
    address = client.scheduler.address
    with workers(client, 1) as (worker,):
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "versions", lambda known=cluster.versions: known() | {"numba": "0.1"})
            with pytest.raises(wearout.RunError, match=r"has numba .* this machine 0\.1"):
                wearout.sweep("study.toml", "out", scheduler=address)
        with monkeypatch.context() as patch:
            patch.setattr(Path, "touch", lambda _: None)  # so the workers do not find the marker file
            with pytest.raises(wearout.RunError, match="folder that all workers share"):
                wearout.sweep("study.toml", "out", scheduler=address)
        monkeypatch.setattr(cluster, "PATIENCE", 2)
        with cluster.Cluster(address, Path()) as alive:
            alive.last_seen = alive.last_asked = time.monotonic() - 10
            assert alive.rows_done() == 0
        stall_at(0)
        watch = cluster.Cluster.rows_done
        monkeypatch.setattr(cluster.Cluster, "rows_done", lambda self: worker.kill() or watch(self))
        with pytest.raises(wearout.RunError, match="no workers for 2 s"):
            wearout.sweep("study.toml", "out", scheduler=address)


def installed_elsewhere(change):
    """The environment of a worker that has its own copy of both packages, with each file's bytes changed."""
    for package in ("batch/wearout", "kernels/wearout_kernels"):
        shutil.copytree(ROOT / package, Path("copy", Path(package).name), ignore=shutil.ignore_patterns("__pycache__"))
    for path in Path("copy").rglob("*.py"):
        path.write_bytes(change(path.read_bytes()))
    return os.environ | {"PYTHONPATH": str(Path("copy").absolute())}


def as_if_workers_joined_late(monkeypatch):
    monkeypatch.setattr(cluster.Cluster, "_check_workers", lambda _: None)


@pytest.mark.parametrize("code", [b"class Job", b"class Life"])
def test_a_worker_with_other_code_is_named_however_late_it_joins(client, monkeypatch, code):
    environment = installed_elsewhere(lambda source: source + b"OTHER = 1\n" if code in source else source)
    with workers(client, 1, environment):
        (address,) = client.nthreads()
        for _ in ("at the start", "later"):
            with pytest.raises(wearout.RunError, match=f"Worker {address} has source code"):
                wearout.sweep("study.toml", "out", scheduler=client.scheduler.address)
            assert not list(Path("out").glob("results/*"))
            as_if_workers_joined_late(monkeypatch)


def test_a_worker_may_differ_in_its_paths_line_endings_and_patch_of_python(client, monkeypatch):
    environment = installed_elsewhere(lambda source: source.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    Path("copy/wearout/._errors.py").write_text("what macOS leaves on a network disk")
    monkeypatch.setattr(platform, "python_version", lambda: "{}.{}.99".format(*sys.version_info))
    monkeypatch.setattr("wearout_kernels.vector.cache.DIGEST", "0" * 16)  # which covers Python's whole version
    with workers(client, 1, environment), cluster.Cluster(client.scheduler.address, Path()):
        pass


def test_a_late_worker_that_cannot_see_the_folder_is_named(client, monkeypatch):
    as_if_workers_joined_late(monkeypatch)
    monkeypatch.setattr("pickle.dump", lambda _, file, **__: os.unlink(file.name))  # so the worker finds no job
    with workers(client, 1):
        (address,) = client.nthreads()
        with pytest.raises(wearout.RunError, match=f"Worker {address} cannot write to .*out. Choose a folder"):
            wearout.sweep("study.toml", "out", scheduler=client.scheduler.address)


def test_a_failed_task_stops_the_run_though_dask_never_says_why(client, monkeypatch):
    def watch():
        with pytest.raises(wearout.RunError, match="A part failed") as raised:
            alive.rows_done()
        stopped.append(raised)

    monkeypatch.setattr(cluster, "_ANSWER_TIME", 0.2, raising=False)
    as_if_workers_joined_late(monkeypatch)
    wait_until(lambda: not client.nthreads())
    with cluster.Cluster(client.scheduler.address, Path()) as alive:
        alive.tasks, alive.last_asked, stopped = [alive.client.submit(int)], 0, []
        alive.tasks[0]._state.status = "error"  # as seen just before Dask sets it back to pending
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        watcher.join(20)
        assert stopped


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wearout.InputError, match=r"pip install \"\.\[dask\]\""):
        wearout.sweep(study(), "out", scheduler="tcp://127.0.0.1:1")


def test_formulas_models_and_searches_travel_to_the_workers(client):
    document = {
        "model": ["age-replacement", "minimal-repair", {"decision": "t", "cost_rate": "1 / t + repair_cost * t"}],
        "explain": True,
        "draws": {"shape": [1, 2, 3]},
        "variables": {"size": {"from": 1, "to": 9, "count": 900}, "ratio": {"until": "twice > 1", "between": [1, 90]}},
        "parameters": {"scale": "size", "planned_cost": 1, "failure_cost": "ratio", "repair_cost": "ratio / 2"},
        "outputs": {"twice": "2 * cost_rate"},
    }
    with workers(client, 1):
        made = wearout.sweep(document, "out", scheduler=client.scheduler.address)
    assert made.table() == local_rows(document)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({}, "needs certificates"), ({"ca-file": "absent.pem", "client.cert": "absent.pem"}, "cannot load")],
)
def test_tls_without_certificates_says_where_to_name_them(settings, message):
    import dask

    with (
        dask.config.set({f"distributed.comm.tls.{key}": value for key, value in settings.items()}),
        pytest.raises(wearout.InputError, match=f"{message}.*DASK_DISTRIBUTED__COMM__TLS__CA_FILE"),
    ):
        wearout.sweep(study(), "out", scheduler="tls://127.0.0.1:1")
