"""Imports go one way, and start-up stays light."""

import ast
import collections
import graphlib
import importlib.util
import os
import sys

import pytest

import wearout
from support import ROOT, SOLVE, run

LAYERS = [
    "version", "errors", "wording", "terms", "progress", "memory", "files", "replacing", "tables", "formulas",
    "scenarios", "models", "study", "uncertainty", "run", "fitting", "fleet", "reports", "checks", "solvers", "api",
    "cli",
]  # fmt: skip
KERNEL_LAYERS = [
    "constants",
    "instructions",
    "compiling",
    "vector",
    "numerics",
    "encoding",
    "lifetimes",
    "policies",
    "formulas",
    "fitting",
    "fleet",
    "simulation",
]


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


def sources():
    for root in ROOT / "kernels", ROOT / "batch":
        for path in root.rglob("*.py"):
            yield ".".join(path.relative_to(root).with_suffix("").parts), path, root


def test_no_modules_import_each_other_in_a_circle():
    modules = {module for module, _, _ in sources()}
    needs = {
        module: modules & {part for name in imports(path, root) for part in (name, name.rpartition(".")[0])}
        for module, path, root in sources()
    }
    assert set(graphlib.TopologicalSorter(needs).static_order()) == modules


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for _, path, _ in sources())
    names = [node.name.lstrip("_") for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    assert [name for name, count in collections.Counter(names).items() if count > 1] == []


def test_kernels_need_only_numba_and_the_simulation_needs_no_solver():
    root = ROOT / "kernels"
    used = {name.split(".")[0] for path in root.rglob("*.py") for name in imports(path, root)}
    assert used - sys.stdlib_module_names == {"llvmlite", "numba", "numpy", "wearout_kernels"}
    borrowed = {
        name.split(".")[1] for name in imports(root / "wearout_kernels" / "simulation.py", root) if "wearout" in name
    }
    assert borrowed == {"vector"}


def test_only_the_vector_room_touches_the_compiler():
    for root in ROOT / "kernels", ROOT / "batch":
        for path in set(root.rglob("*.py")) - set(root.glob("wearout_kernels/vector/*.py")):
            assert [name for name in imports(path, root) if name.startswith(("llvmlite", "numba"))] == [], path


def test_no_public_function_shares_its_name_with_a_module():
    assert not set(wearout.__all__) & {path.stem for path in (ROOT / "batch" / "wearout").iterdir()}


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
