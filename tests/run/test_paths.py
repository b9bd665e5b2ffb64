"""A path is only ever a local path."""

import os
from pathlib import Path

import pytest

import wearout
from support import run, study
from wearout.files import local_path
from wearout.reports.page import report
from wearout.run.sensitivity import sensitivity
from wearout.solvers.bench import bench


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
@pytest.mark.parametrize("name", ["run-12:30", "file:out", "at:12.parquet", "at:12.csv", "v1:2/plan.xlsx"])
def test_a_colon_does_not_make_a_url(name):
    assert wearout.sweep(study(), name).output == Path(name)
    assert Path(name).exists()
    if Path(name).suffix in ("", ".parquet"):
        assert wearout.read(name).count_rows() == 1


def test_a_tilde_is_the_home_folder(monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(Path("home").absolute()))
    wearout.sweep(study(), "~/out")
    assert wearout.read(Path("~/out")).count_rows() == 1
    assert sorted(os.listdir()) == ["home"]
    assert local_path(local_path("./~/out")) == Path("~/out").absolute()


@pytest.mark.parametrize("url", ["file:///nowhere/out", Path("file:///nowhere/out"), "MOCK://bucket/out.parquet"])
def test_a_url_is_refused(url):
    for call in (wearout.sweep, sensitivity, bench):
        with pytest.raises(wearout.InputError, match="is a URL"):
            call(study(), url)
    for call in (wearout.read, report):
        with pytest.raises(wearout.InputError, match="is a URL"):
            call(url)
    assert not os.listdir()


def test_the_command_line_refuses_a_url():
    assert "file:///nowhere/s.toml is a URL" in run("sweep", "file:///nowhere/s.toml", "-o", "out", code=2).stderr
