"""Sweeps that stop at a chosen part, however fast the kernels are.

Run as a script, this is the command line. As a Dask preload, it does the same for a worker.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from wearout.files import patiently
from wearout.run.job import Job

STUDY = """model = "age-replacement"
[parameters]
shape = 2.5
planned_cost = 1
failure_cost = 5
scale = { from = 1, to = 40000, step = 1 }
"""
ROWS = 40_000  # in ten parts
PATIENCE = 200  # seconds


def stall_at(part, then="wait"):
    """From this part on, workers wait until `release`, or `then` "die", or "interrupt" as Ctrl-C would."""
    Path("stall.draft").write_text(json.dumps([part, then]))
    patiently(os.replace, Path("stall.draft"), Path("stall"))


def release():
    patiently(os.unlink, Path("stall"))


def manifest(place="out"):
    return json.loads(Path(place, "manifest.json").read_text())


def parts_done(place):
    with contextlib.suppress(OSError):  # not there yet, or being replaced on Windows
        return len(manifest(place)["parts"])
    return -1


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, Path("log").read_text()
        assert process is None or process.poll() is None, Path("log").read_text()
        time.sleep(0.02)


@contextlib.contextmanager
def started(*command, **options):
    with open("log", "a") as log, subprocess.Popen(command, stdout=log, stderr=log, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def stalled_sweep(parts, *options, place="out"):
    """A real sweep of study.toml that has finished exactly so many parts."""
    Path("study.toml").write_text(STUDY)
    Path("stalled").unlink(missing_ok=True)
    stall_at(parts)
    with started(sys.executable, __file__, "sweep", "study.toml", "-o", "out", "--jobs", "1", *options) as process:
        wait_until(lambda: parts_done(place) == parts and Path("stalled").exists(), process)
        yield process


def _orders():
    with contextlib.suppress(OSError):
        return json.loads(Path("stall").read_text())
    return sys.maxsize, None


def _obey_orders():
    write_part = Job.write_part

    def stalling(job, number, *arguments):
        while True:
            first, then = _orders()
            if number < first:
                return write_part(job, number, *arguments)
            Path("stalled").touch()
            if then == "die":
                os._exit(1)
            if then == "interrupt":
                signal.raise_signal(signal.SIGINT)
                time.sleep(PATIENCE)
            time.sleep(0.02)

    Job.write_part = stalling


def dask_setup(worker):
    _obey_orders()


if __name__ == "__main__":
    from wearout.cli import main

    # A shell that runs the tests in the background makes its children ignore Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _obey_orders()
    main()
