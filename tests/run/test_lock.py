"""A folder has one writer at a time, though its lock file is removed after each."""

import os
import queue
import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import pytest

import wearout
from support import study
from wearout.run import lock
from wearout.run.folder import locked

BUSY = "Another wearout is writing"


def is_free(folder):
    try:
        with locked(Path(folder)):
            return True
    except wearout.InputError as error:
        if BUSY not in str(error):
            raise
        return False


def test_rivals_hold_a_folder_in_turn_or_are_told_that_it_is_busy():
    def contend(_):
        outcomes, deadline = set(), time.monotonic() + 2
        while time.monotonic() < deadline:
            try:
                with locked(Path("out")):
                    os.mkdir("inside")  # which fails for a second holder
                    time.sleep(0.0003)
                    os.rmdir("inside")
                outcomes.add("held")
            except wearout.InputError as error:
                outcomes.add(str(error)[: len(BUSY)])
        return outcomes

    os.mkdir("out")
    with ThreadPoolExecutor(4) as pool:
        assert set().union(*pool.map(contend, range(4))) == {"held", BUSY}
    assert is_free("out")
    assert os.listdir("out") == []


def test_a_lock_on_a_file_that_its_last_holder_removed_is_no_lock():
    fcntl = pytest.importorskip("fcntl", reason="Windows does not remove an open file")

    def change_hands_first(descriptor, operation, flock=fcntl.flock):
        if os.path.samestat(os.fstat(descriptor), os.stat("out/.wearout/lock")):
            monkeypatch.undo()
            first.__exit__(None, None, None)
            second.__enter__()
        flock(descriptor, operation)

    first, second = locked(Path("out").absolute()), locked(Path("out").absolute())
    first.__enter__()
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(fcntl, "flock", change_hands_first)
        assert not is_free("out")
    assert not is_free("out")
    second.__exit__(None, None, None)


def test_the_folder_behind_a_single_file_is_locked_until_it_is_gone(monkeypatch):
    def remove_and_try(path, *arguments, rmtree=shutil.rmtree, **options):
        rmtree(path, *arguments, **options)
        if Path("one.csv").exists() and not tries:
            tries.append(None)
            tries[0] = is_free(".one.csv.wearout")

    tries = []
    monkeypatch.setattr(shutil, "rmtree", remove_and_try)
    wearout.sweep(study(), "one.csv")
    assert (tries, os.listdir()) == ([False], ["one.csv"])


def test_an_earlier_release_and_this_one_keep_each_other_out():
    os.makedirs("out/.wearout")
    with filelock.FileLock("out/.wearout/lock", timeout=0):
        assert not is_free("out")
    with locked(Path("out")), pytest.raises(filelock.Timeout):
        filelock.FileLock("out/.wearout/lock", timeout=0).acquire()


def test_another_machine_keeps_out_where_locks_hold_on_one_alone(monkeypatch):
    monkeypatch.setattr(lock, "_lock", lambda _: None)
    monkeypatch.setattr(socket, "gethostname", lambda: "node-1")
    with locked(Path("out")) as first:
        monkeypatch.setattr(socket, "gethostname", lambda: "node-2")
        for _ in range(2):
            with pytest.raises(wearout.InputError, match=r"It runs on node-1. If it was killed.*delete out"):
                wearout.sweep(study(), "out")
        assert first.scratch.is_dir()
    assert is_free("out")


@pytest.mark.parametrize(("host", "idle"), [(socket.gethostname(), 0), ("elsewhere", 130), ("", 0)])
def test_the_lock_file_of_a_killed_run_is_taken_over(host, idle):
    os.makedirs("out/.wearout")
    Path("out/.wearout/lock").write_text(host)
    os.utime("out/.wearout/lock", (time.time() - idle,) * 2)
    assert is_free("out")


def test_a_run_keeps_its_lock_file_fresh(monkeypatch):
    touched = queue.SimpleQueue()
    monkeypatch.setattr(lock, "_TOUCHED_EVERY", 0.001)
    monkeypatch.setattr(os, "utime", touched.put)
    with locked(Path("out")):
        assert touched.get(timeout=60) == Path("out/.wearout/lock")
