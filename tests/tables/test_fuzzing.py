"""Parsers given damaged input answer or refuse, and never crash or hang. FUZZ_ROUNDS=100 runs a hundred times more."""

import contextlib
import math
import os
import random
import signal
import warnings
from pathlib import Path

import pytest
from books import NOT_AVAILABLE, UNCALCULATED, WRITERS, Page, Shown, pack, unpack, written
from reading import opened

import wearout
from support import day_number
from wearout.study.loading import load_study
from wearout.tables.cells.header_units import header_unit
from wearout.tables.cells.headers import bare, output_names
from wearout.tables.cells.numbers import parse
from wearout.tables.read.header_row import is_value
from wearout.tables.read.workbooks.formats import form_of

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 1))
HANG = 3  # seconds of processor time, where an input takes milliseconds
PIECES = [
    *" \t\n\r,;|.'\"-+eE%$€()[]{}=#/:\\_019aZ²٣日\0\xa0",
    "1e999",
    "inf",
    "nan",
    "12",
    "2024",
    "Mar",
    "sep=",
    '"""',
]
PIECES += ["shape", "(h)", "0x", "9" * 20]
STUDY = """model = "age-replacement"
table = "t.csv"
samples = 8
keep = ["saving"]
[parameters]
life = ["weibull", "gamma"]
shape = { from = 1.5, to = 3, step = 0.5 }
scale = { uniform = [1, 2] }
planned_cost = { from = 1, to = 2, count = 3, log = true }
[columns]
failure_cost = "Cost"
"""


class Hang(BaseException):
    """Not an Exception, so that no reader takes it for a damaged file."""


@contextlib.contextmanager
def answered(given):
    def hang(*_):
        raise Hang

    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG)
    try:
        with contextlib.suppress(wearout.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", wearout.WearoutWarning)
            yield
    except (Hang, Exception) as error:
        raise AssertionError(f"{error!r} on {given!r:.300}") from error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def mutated(text, chance):
    """With pieces put in, cut out or repeated at length."""
    for _ in range(chance.randint(1, 4)):
        at = chance.randint(0, len(text))
        piece = chance.choice(PIECES) if chance.random() < 0.7 else text[at : at + chance.randint(1, 6)]
        text = (
            text[:at] + piece * chance.choice([0, 1, 1, 1, 1, 2, 90, 3000]) + text[at + chance.choice([0, 0, 1, 3]) :]
        )
    return text


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content))
        content[at] = chance.choice(b"0123456789") if content[at] in b"0123456789" else chance.choice(b"\0\1\x7f\xff A")
    return bytes(content)


def read_whole(source, name="t.csv"):
    table = opened(source, name)
    for rows in table.rows(range(1, len(table.headers))):
        assert all(len(column) == len(rows) for column in (*rows.cells, *rows.numbers.values()))


@pytest.mark.parametrize(
    ("parser", "seeds"),
    [
        (lambda text: (parse(text, "."), parse(text, ","), is_value(text)), ["-1,234.5", "EUR 1 234,5", "1e-3 %", ""]),
        (lambda text: day_number(text, "dmy"), ["31/12/2024", "2024-03-01T10:00+02:00", "Mon 3 Mar 2024", "45000"]),
        (lambda text: (bare(text), header_unit(text), output_names([text] * 2, ())), ["Mean life (h)", "FailureCost"]),
        (form_of, ['0.0"%"', "[$-409]d/m/yy;@"]),
    ],
    ids=["numbers", "dates", "headers", "formats"],
)
def test_cells(parser, seeds):
    chance = random.Random(1)
    for _ in range(400 * ROUNDS):
        text = mutated(chance.choice(seeds), chance)
        with answered(text):
            parser(text)


def test_a_number_is_read_back_in_every_dress():
    chance = random.Random(2)
    for _ in range(1000 * ROUNDS):
        plain = f"{chance.choice([-1, 1]) * math.exp(chance.uniform(-5, 25)):,.{chance.randint(0, 6)}f}"
        mark, group = chance.choice([".,", ",.", ", ", ".'", ",\u202f", (".", "")])
        dressed = chance.choice(["{}", "${}", "{} €", " EUR {} "]).format(plain.translate({44: group, 46: mark}))
        assert parse(dressed, mark) == float(plain.replace(",", "")), dressed


def test_text_tables():
    chance = random.Random(3)
    seeds = [
        'Title\nasset,shape,scale\n,,h\n"a,b",2.5,10\nc,3,"1,250.5"\n',
        "Hours\t\tEvent\n4\tF\n10\t\tS\n",
        "1\n2,5\n",
    ]
    for _ in range(120 * ROUNDS):
        content = mutated(chance.choice(seeds), chance).encode(chance.choice(["utf-8", "utf-8", "utf-16"]))
        content = damaged(content, chance) if content and chance.random() < 0.2 else content
        with answered(content):
            read_whole(content, chance.choice(["t.csv", "t.txt"]))


def test_studies():
    chance = random.Random(4)
    for _ in range(300 * ROUNDS):
        text = mutated(STUDY, chance)
        Path("study.toml").write_text(text, "utf-8")
        with answered(text):
            load_study("study.toml").source("table")


@pytest.mark.parametrize("kind", WRITERS)
def test_workbooks(kind):
    chance = random.Random(5)
    hours = Shown(1.5, "[h]:mm", 'office:value-type="time" office:time-value="PT36H">')
    rows = [["asset", "shape", "scale"], ["A", 2.5, hours], [None, UNCALCULATED, NOT_AVAILABLE], ["B", True, 10]]
    path = written(kind, Page([["Notes"]], "Notes"), Page(rows, merges=[(1, 0, 2, 0)], hidden_rows=(3,)))
    sound, parts = path.read_bytes(), {} if kind == "xls" else unpack(path)
    read = [name for name in parts if "theme" not in name and "docProps" not in name]
    for attempt in range(50 * ROUNDS):
        if read and chance.random() < 0.9:
            name = chance.choice(read)
            pack(path, parts | {name: damaged(parts[name], chance)})
        else:
            path.write_bytes(damaged(sound, chance))
        with answered(attempt):
            read_whole(path)
