"""A user's matplotlib settings neither break a report nor change it."""

import os
import re
from pathlib import Path

import matplotlib

import wearout
from support import run, study
from wearout.reports.page import report

HOSTILE = {"text.usetex": True, "savefig.bbox": "tight", "axes.facecolor": "black", "svg.image_inline": False}


def page(name):
    return re.sub(r"\b[a-z][0-9a-f]{10}\b", "", Path(name).read_text("utf-8"))  # without the ids of SVG elements


def test_a_report_is_the_same_whatever_the_settings():
    wearout.sweep(study(), "out")
    report("out", "plain.html")
    with matplotlib.rc_context(HOSTILE):
        report("out", "styled.html")
        assert matplotlib.rcParams["text.usetex"]
    assert page("styled.html") == page("plain.html")

    Path("matplotlibrc").write_bytes("# Schriftgröße\nfont.size: 30\n".encode("cp1252"))
    run("report", "out", "-o", "broken.html", env=os.environ | {"MPLBACKEND": "no such backend"})
    assert page("broken.html") == page("plain.html")
