"""Imports go one way, start-up stays light, and the kernel cache never goes stale."""

import ast
import importlib.util
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, run
from wearout_kernels.numerics.screening import all_within
from wearout_kernels.vector import cache
from wearout_kernels.vector.jit import entry

LAYERS = ["version", "errors", "wording", "tables", "models", "result", "study", "run", "analysis", "api", "cli"]
KERNEL_LAYERS = [
    "constants", "cache", "jit", "lanes", "memory", "screening", "elementary", "special", "roots", "quadrature",
    "lifetimes", "renewal", "policies", "likelihood", "optimise", "simulation",
]  # fmt: skip
SOLVE = ("solve", "minimal-repair", "shape=2", "scale=1", "planned_cost=1", "repair_cost=1")


def imports(path, root):
    package = ".".join(path.relative_to(root).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(("folder", "layers"), [("batch/wearout", LAYERS), ("kernels/wearout_kernels", KERNEL_LAYERS)])
def test_imports_go_one_way(folder, layers):
    package = ROOT / folder
    for path in set(package.rglob("*.py")) - set(package.glob("__*__.py")):
        own = layers.index(path.relative_to(package).parts[0].removesuffix(".py"))
        inside = [name.split(".")[1] for name in imports(path, package.parent) if name.startswith(f"{package.name}.")]
        assert [name for name in inside if layers.index(name) > own] == [], path


def test_kernels_need_only_numba_and_the_simulation_needs_no_solver():
    root = ROOT / "kernels"
    used = {name.split(".")[0] for path in root.rglob("*.py") for name in imports(path, root)}
    assert used - sys.stdlib_module_names == {"llvmlite", "numba", "numpy", "wearout_kernels"}
    borrowed = {
        name.split(".")[1] for name in imports(root / "wearout_kernels" / "simulation.py", root) if "wearout" in name
    }
    assert borrowed == {"jit"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (("--help",), {"numpy", "rich"}),
        (("init", "standby-pm"), {"numba", "pyarrow"}),
        (SOLVE, {"pyarrow", "matplotlib"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    log = run(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not unwanted & imported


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
