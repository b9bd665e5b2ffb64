"""Whole pages, drawn and written."""

import doctest
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

import wearout
from support import DATA, PUMP, example, study
from wearout.models import MODELS
from wearout.reports import page as page_module
from wearout.reports.page import report as write_report
from wearout.run.sensitivity import sensitivity

GRID = PUMP | {"shape": {"from": 0.5, "to": 4, "step": 0.25}, "failure_cost": [2, 5, 20, 100]}
DETAIL, MOVES = "One scenario in detail", "How the answer moves"
REPORTS = {
    **{name: (example(name), [DETAIL, MOVES]) for name in MODELS},
    "timelines": (DATA / "papers" / "finite-inspection.toml", ["When to inspect"]),
    "allocation": (DATA / "papers" / "effort-allocation.toml", ["Where the effort goes", "Inspect 5,000 items"]),
    "no costs": (DATA / "papers" / "demand-inspection.toml", ["PFD"]),
    "fleet": (DATA / "fleet.toml", ["Assets with the most to gain", "For Crusher bearing", "23,432 EUR per year"]),
    "bands": (DATA / "uncertain.toml", ["How sure the answer is", "9 samples in 10", "% change in replacement age"]),
    "never region": (study(parameters=GRID), ["never: running to failure is best", "never pays"]),
    "all never": (study(parameters=GRID | {"shape": [0.5, 1]}), ["acting never pays"]),
    "all invalid": (study(parameters=PUMP | {"life": "erlang", "shape": [1.5, 2.5]}), ["whole number"]),
    "few columns": (study(parameters=GRID, keep=["shape"]), ["60 scenarios"]),
    "one case": (study(parameters=PUMP | {"shape": {"uniform": [0.5, 3]}}, samples=16), ["this study"]),
}


def report(document):
    wearout.sweep(document, "out")
    write_report(Path("out"), Path("report.html"), overwrite=False)
    return Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(("document", "phrases"), REPORTS.values(), ids=REPORTS)
def test_a_report_shows_what_its_study_allows(document, phrases):
    page = report(document)
    assert [phrase for phrase in phrases if phrase not in page] == []


def test_a_folder_with_only_sensitivities_has_a_report():
    sensitivity(study(parameters=PUMP | {"shape": [0.9, 2, 2, 2.1], "scale": [1, 90]}), Path("out"), overwrite=False)
    page = write_report("out").read_text("utf-8")
    assert "The replacement age depends most on scale." in page
    assert "judged by how often the work falls due" in page


def test_the_example_in_the_help_runs():
    assert doctest.testmod(page_module) == (0, 4)


@pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on the PATH")
def test_a_browser_draws_the_report_offline_and_runs_nothing():
    from playwright.sync_api import sync_playwright

    names = ["<script>alert(1)</script>", "$x^2$ & co", "ポンプ"]
    report(study(parameters=GRID | {"scale": None}, table=pa.table({"asset": names, "scale": [1, 2, 3]})))
    events, address = [], Path("report.html").absolute().as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        page = browser.new_page(offline=True)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happening: events.append(str(happening)))
        page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
        page.goto(address)
        sizes = page.eval_on_selector_all(
            "figure svg", "all => all.map(svg => [svg.clientHeight, svg.querySelectorAll('path').length])"
        )
        cells, labels = page.locator("td").all_inner_texts(), page.locator("svg text").all_text_contents()
        scripts = page.locator("script").count()
        browser.close()
    assert (events, scripts, len(sizes)) == ([address], 0, 5)
    assert all(height > 100 and paths > 5 for height, paths in sizes)
    assert set(names) <= set(cells) & set(labels)
