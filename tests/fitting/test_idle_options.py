"""Every option has its effect, or is named in a message."""

import numpy as np
import pytest
from records_support import FAILED, PLAIN, TIMES, TOLD, day, heard, life_of, orders, weibull

from support import close

MILES = {"Truck": [*"AAAABBBB"], "Miles": [900, 2500, 3900, 4400, 1500, 3100, 3800, 4100]}
TRUCKS = {"asset": "Truck"}
FORMS = {
    "ages": (PLAIN, {}),
    "intervals": ({"lower": TIMES, "upper": TIMES + 300}, {}),
    "inspected": ({"hours": [400, 1000, 1800], "inspected": [30, 41, 52], "failed": [1, 3, 9]}, {}),
    "dates": ({"installed": [day(0)] * 12, "removed": list(map(day, TIMES))}, {}),
    "totals": (MILES | {"failed": [1, 1, 1, 0] * 2}, {"columns": TRUCKS}),
    "stays": (
        {"SN": list(map(str, range(12))), "h": TIMES, "failed": FAILED},
        {"columns": {"asset": "SN", "stay": "h"}},
    ),
    "exposure": ({"exposure": [900, 600], "failures": [2, 1]}, {"columns": {"failures": "failures"}}),
    "history": (orders(), TOLD),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "value", "used_by"),
    [
        ("observed_until", 3000, ("totals", "dates", "history")),
        ("observed_until", "2030-01-01", ("dates", "history")),
        ("dates", "dmy", ("dates", "history")),
        ("failure_flag", "1", ("ages", "totals", "stays", "history")),
        ("skip_flag", "0", ("ages", "totals", "stays", "history")),
        ("repair", "minimal", ("ages", "inspected", "totals", "stays", "history")),
        ("sheet", "Log", ()),
        ("encoding", "cp1250", ()),
        ("overwrite", True, ()),
    ],
)
def test_an_option_that_a_form_does_not_use_is_named(form, name, value, used_by):
    records, told = FORMS[form]
    message = heard(records, **told | {name: value})[1]
    if form in used_by:
        assert "changes nothing" not in message
    else:
        assert f"{name}=" in message


def test_a_column_that_the_form_has_no_use_for_is_named():
    assert "no use for count" in heard(orders() | {"Qty": [2] * 10}, **TOLD, columns={"count": "Qty"})[1]


@pytest.mark.parametrize("until", [6000, 4000])
def test_running_totals_are_observed_until_a_reading(until):
    seen = np.array([miles for miles in MILES["Miles"] if miles <= until])
    shape = len(seen) / np.log(until / seen).sum()
    life = life_of(MILES, columns=TRUCKS, repair="minimal", observed_until=until)
    assert life == close((shape, until / (len(seen) / 2) ** (1 / shape)), 1e-9)


def test_an_asset_with_a_last_reading_of_its_own_ends_there():
    life, message = heard(MILES | {"failed": [1] * 7 + [0]}, columns=TRUCKS, observed_until=6000)
    assert life == weibull([900, 1600, 1400, 500, 1600, 1500, 1600, 700, 300], [1, 1, 1, 1, 0, 1, 1, 1, 0])
    assert "1 asset had a last reading below 6,000" in message


def test_a_reading_beside_dates_is_not_taken_for_a_date_in_silence():
    assert "2036-11-21" in heard(orders(), **TOLD | {"observed_until": 50000})[1]


def test_an_end_that_is_neither_a_date_nor_a_reading_is_refused():
    assert "or a reading such as 6000" in heard(MILES, columns=TRUCKS, observed_until="6000 miles")[1]
