"""The unit that a header states."""

import pytest

from wearout.tables.cells.header_units import header_unit


@pytest.mark.parametrize(
    ("header", "unit", "multiple"),
    [
        ("age_h", "hours", 1),
        ("Age (s)", "seconds", 1),
        ("Pump 2 hours", "hours", 1),
        ("Hours since 2005", "hours", 1),
        ("Days min", "days", 1),
        ("Interval (min)", "minutes", 1),
        ("Age (1000 h)", "hours", 1000),
        ("Age (×1000 h)", "hours", 1000),
        ("Hours ('000)", "hours", 1000),
        ("Hours in thousands", "hours", 1000),
        ("scale_1000_h", "hours", 1000),
        ("Laufzeit (1000 Std)", "hours", 1000),
        ("Age (hundreds of hours)", "hours", 100),
        ("Age (1,000 km)", "kilometres", 1000),
        ("Age [10^3 cycles]", "cycles", 1000),
        ("Mileage (k miles)", "miles", 1000),
    ],
)
def test_a_time(header, unit, multiple):
    stated = header_unit(header)
    assert (stated.unit, stated.multiple, stated.per, stated.is_clear) == (unit, multiple, False, True)


@pytest.mark.parametrize(
    ("header", "unit", "multiple"),
    [("demands_per_year", "years", 1), ("Rate (per 10^6 h)", "hours", 10**6), ("Failure rate (FIT)", "hours", 10**9)],
)
def test_a_rate(header, unit, multiple):
    stated = header_unit(header)
    assert (stated.unit, stated.multiple, stated.per, stated.is_clear) == (unit, multiple, True, True)


@pytest.mark.parametrize("header", ["Min age", "min_interval", "Age at second failure", "Tag"])
def test_a_word_that_only_looks_like_a_unit(header):
    assert header_unit(header) is None


def test_min_at_the_end_is_a_minimum_beside_a_maximum_or_over_a_lower_limit():
    assert header_unit("Interval min", ["Interval min", "Interval max"]) is None
    assert header_unit("Interval min", is_lower_limit=True) is None
    assert header_unit("Downtime min", ["Downtime min", "Load max"]).unit == "minutes"


@pytest.mark.parametrize("header", ["Age (1000s)", "Hours/1000", "Age (h, 2024)"])
def test_a_number_whose_meaning_is_in_doubt(header):
    assert not header_unit(header).is_clear
