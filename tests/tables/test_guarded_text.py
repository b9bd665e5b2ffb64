"""Text in a CSV file is never a formula, whatever the spreadsheet's separator, and is read back as it was."""

import csv
import itertools
import re
from pathlib import Path

import pyarrow as pa
import pytest
from reading import cells, opened

from wearout.tables.write.export import export
from wearout.tables.write.stream import Stream

TEXTS = ["".join(signs) for length in range(5) for signs in itertools.product("x=-;\t\n\r '\"", repeat=length)]
TEXTS += ["x;=1+1", "é;@A1;+2", "a;'=1;=2", "note\r\n- one\r\n- two"]


@pytest.fixture
def path():
    table = pa.table({"shape": [2] * len(TEXTS), "note": TEXTS})
    export(Path("t.csv"), {"rows": Stream.of(table)})
    return Path("t.csv")


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula(path, separator):
    with path.open(encoding="utf-8", newline="") as file:
        found = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert [cell for cell in found if re.match(r"\s*[=+\-@]", cell)] == []


def test_text_comes_back_as_it_was(path):
    assert [text for rows in opened(path).rows([]) for text in rows.cells[1].to_pylist()] == TEXTS


def test_apostrophes_in_earlier_files_mean_what_they_did():
    assert cells(opened("shape,note\n2,x;'=1\n2,'=a;=b\n2,'x;=1\n")) == ["2|x;'=1", "2|=a;=b", "2|'x;=1"]
