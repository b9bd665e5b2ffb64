"""The progress line's estimate."""

import pytest

from wearout.cli import display
from wearout_kernels import compiling


@pytest.fixture
def line_at(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(display.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(compiling, "changes", 0)
    pace = display._Pace()

    def line(seconds, done):
        clock[0] = seconds
        return pace.words(done, 6000)

    return line


def test_compiling_is_no_part_of_the_estimate(line_at):
    line_at(0, 10)
    line_at(1, 110)
    compiling.mark(under_way=True)
    assert line_at(20, 120) == "120 of 6,000"
    compiling.mark(under_way=False)
    line_at(40, 130)
    line_at(41, 200)
    assert line_at(49, 1000) == "1,000 of 6,000, 100 a second, 50 s left"


def test_neither_is_a_slow_start_nor_the_rows_of_an_earlier_run(line_at):
    for seconds, done in (0, 3000), (30, 3000), (31, 3100):
        assert "left" not in line_at(seconds, done)
    assert line_at(40, 4000).endswith("100 a second, 20 s left")
