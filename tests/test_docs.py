"""The manual's commands and examples run, and its tables and links are current."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import wearout
from support import DATA, ROOT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(sh|python|toml)\n(.*?)^```")


def shell(line):
    binaries = Path(sys.executable).parent
    # make uses this environment rather than building one, and `make test` must not start these tests again.
    ready = f"make -f {ROOT / 'Makefile'} BIN={binaries} -o .venv/installed -o .venv/dev-installed"
    line = line.replace("make test", "make --dry-run test").replace("make ", f"{ready} ", line.startswith("make "))
    environment = os.environ | {"PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(line, shell=True, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.stem
)
def test_the_examples_run(page):
    shutil.copytree(DATA, "data", ignore=shutil.ignore_patterns("fits.csv", "lives.csv", "assets.csv"))
    text = page.read_text("utf-8")
    for number, (language, code) in enumerate(BLOCK.findall(text)):
        if language == "toml":
            assert wearout.sweep(tomllib.loads(code), f"study{number}", strict=True).rows
        elif language == "python":
            exec(code, {})
        else:
            printed = "".join(map(shell, code.splitlines()))
            if quoted := re.search(re.escape(code) + r"```\n\n((?:> .*\n)+)", text):
                assert " ".join(quoted[1].replace("> ", "").split()) in printed


@pytest.mark.parametrize(("first_key", "name"), [("table", "plan.toml"), ("model", "break-even.toml")])
def test_the_readme_shows_the_whole_study_that_it_runs(first_key, name):
    (shown,) = re.findall(rf"(?ms)^```\w+\n({first_key} = .*?)^```", (ROOT / "README.md").read_text("utf-8"))
    assert tomllib.loads(shown) == tomllib.loads((DATA / name).read_text("utf-8"))


def test_the_model_pages_match_the_declarations():
    for page, text in runpy.run_path(ROOT / "docs" / "refresh.py")["refreshed_pages"]():
        assert page.read_text("utf-8") == text, "run docs/refresh.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
