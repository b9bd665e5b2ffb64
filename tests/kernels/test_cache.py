"""The kernel cache never goes stale."""

import os
import shutil
from pathlib import Path

import numpy as np

from support import ROOT, SOLVE, run
from wearout_kernels.numerics.screening import all_within
from wearout_kernels.vector import cache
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
    assert "Replace the machine every 1 time units" in done.stdout
    assert "WEAROUT_CACHE_DIR" in done.stderr
