"""The kernel cache never goes stale, and holds only code that can be trusted."""

import errno
import logging
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from numba.core import config

from support import ROOT, SOLVE, run
from wearout_kernels.numerics.screening import all_within
from wearout_kernels.vector import cache, cache_folder
from wearout_kernels.vector.jit import entry


def test_editing_a_callee_or_damaging_the_cache_recompiles():
    shutil.copytree(ROOT / "kernels", "copy")
    environment = os.environ | {"PYTHONPATH": "copy", "WEAROUT_CACHE_DIR": "cache", "PYTHONDONTWRITEBYTECODE": "1"}
    first, second = (run(*SOLVE, env=environment) for _ in range(2))
    assert ("Compiling" in first.stderr, second.stderr, second.stdout) == (True, "", first.stdout)
    (saved,) = Path("cache").rglob("*.bin")
    saved.write_bytes(saved.read_bytes()[:-100])
    assert run(*SOLVE, env=environment).stdout == first.stdout
    life = Path("copy/wearout_kernels/lifetimes/weibull.py")
    life.write_text(life.read_text("utf-8").replace("return self.a * age.intensity", "return age.intensity"), "utf-8")
    assert run(*SOLVE, env=environment).stdout != first.stdout


def test_an_edit_during_a_run_is_not_cached(monkeypatch):
    monkeypatch.setenv("WEAROUT_CACHE_DIR", "cache")
    monkeypatch.setattr(cache, "DIGEST", "as it was before the edit")
    assert entry(all_within.py_func)(np.ones(3), 0.0, 2.0, True)
    assert not Path("cache").exists()


def test_no_writable_cache_and_no_avx512_only_cost_time():
    Path("file").touch()
    generic = {"WEAROUT_CACHE_DIR": "file/cache", "NUMBA_CPU_NAME": "generic"}
    done = run(*SOLVE, env=os.environ | generic)
    assert "Replace the machine every time unit" in done.stdout
    assert "WEAROUT_CACHE_DIR" in done.stderr


def compiles(caplog):
    """Whether a small kernel, used as if in a new process, has to be compiled."""
    caplog.clear()
    cache_folder._tidy.cache_clear()
    with caplog.at_level(logging.INFO, "wearout"):
        assert entry(double)(2.0) == 4
    return "Compiling" in caplog.text


def double(number):
    return 2 * number


@pytest.mark.parametrize(
    ("name", "value"), [("OPT", config._OptLevel(0)), ("OPT", config._OptLevel("max")), ("BOUNDSCHECK", 1)]
)
def test_code_from_other_compiler_settings_is_kept_apart(monkeypatch, caplog, name, value):
    monkeypatch.setenv("WEAROUT_CACHE_DIR", "cache")
    with monkeypatch.context() as patch:
        patch.setattr(config, name, value)
        assert [compiles(caplog), compiles(caplog)] == [True, False]
    assert compiles(caplog)


def test_only_versions_long_unused_are_pruned(monkeypatch, caplog):
    monkeypatch.setenv("WEAROUT_CACHE_DIR", "cache")
    assert compiles(caplog)
    days_unused = {cache.DIGEST: 400, "a" * 16: 31, "b" * 16: 29, "c" * 16: 400, "holiday": 400}
    for name, days in days_unused.items():
        Path("cache", name).mkdir(exist_ok=True)
        Path("cache", name, "notes.txt" if name == "c" * 16 else "kernel.bin").touch()
        os.utime(Path("cache", name), (time.time() - days * 86400,) * 2)
    assert not compiles(caplog)
    assert set(os.listdir("cache")) == days_unused.keys() - {"a" * 16}
    assert Path("cache", cache.DIGEST).stat().st_mtime > time.time() - 86400


@pytest.fixture
def default_cache(monkeypatch, caplog):
    if os.name != "posix":
        pytest.skip("uses POSIX permissions")
    for name in ("WEAROUT_CACHE_DIR", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    assert [compiles(caplog), compiles(caplog)] == [True, False]
    return Path("wearout")


@pytest.mark.parametrize("opened", ["wearout", "wearout/*", "wearout/*/*"])
def test_code_that_others_could_have_written_is_loaded_only_on_request(default_cache, monkeypatch, caplog, opened):
    (path,) = Path().glob(opened)
    path.chmod(0o777)
    with monkeypatch.context() as patch:
        patch.setenv("WEAROUT_CACHE_DIR", str(default_cache))
        assert not compiles(caplog)
    assert compiles(caplog)
    assert ("others can write to" in caplog.text) == path.is_dir()


def test_a_cache_open_to_the_group_is_closed_and_begun_again(default_cache, caplog):
    default_cache.chmod(0o775)
    assert [compiles(caplog), compiles(caplog)] == [True, False]
    assert default_cache.stat().st_mode & 0o777 == 0o700


def test_disabling_the_compiler_gets_a_message():
    assert "NUMBA_DISABLE_JIT is set" in run(*SOLVE, code=1, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stderr


def test_a_failed_write_leaves_no_temporary_file(monkeypatch, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("WEAROUT_CACHE_DIR", "cache")
    monkeypatch.setattr(os, "replace", fail)
    assert compiles(caplog)
    assert "No space left" in caplog.text
    assert list(Path("cache").glob("*/*")) == []
