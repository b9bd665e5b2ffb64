"""Rows that cannot be read must not take one side of the outcome with them in silence."""

import numpy as np
import pytest
from records_support import (
    END,
    FAILED,
    JOBS,
    RENEWING,
    TIMES,
    TOLD,
    answer,
    day,
    fitted,
    heard,
    life_of,
    orders,
    weibull,
)

from support import close
from wearout import WearoutWarning

EXPOSED = {"exposure": "Days", "failures": "Trips"}
STAYS = {"asset": "SN", "stay": "Hours"}


def trips(*counts):
    return {"Days": [2000, 2000, 1500, 2500, 2000], "Trips": list(counts)}


def stays(*more):
    rows = [*((f"U{n}", int(time), int(FAILED[n])) for n, time in enumerate(TIMES)), *more]
    return dict(zip(("SN", "Hours", "failed"), map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("mark", ["", "-", "none"])
def test_a_blank_count_of_failures_is_zero_where_no_row_says_zero(mark):
    records = trips("4", mark, "6", mark, mark)
    with pytest.warns(WearoutWarning, match="'Trips'.*counted as no failures"):
        assert fitted(records, columns=EXPOSED)["scale"] == close(1000)
    assert fitted(records, **answer(records, "unknown", columns=EXPOSED))["scale"] == close(350)


@pytest.mark.parametrize(("counts", "scale"), [(("4", "0", "6", "", ""), 550), (("4", "n/a", "6", "n/a", "n/a"), 350)])
def test_a_count_that_may_be_zero_or_unknown_is_asked_about(counts, scale):
    assert heard(trips(*counts), columns=EXPOSED)[0] is None
    assert fitted(trips(*counts), **answer(trips(*counts), "unknown", columns=EXPOSED))["scale"] == close(scale)


def test_a_batch_with_a_blank_for_its_failures_had_none():
    batches = {"hours": [400, 1000, 1800, 2600], "inspected": [30, 41, 52, 33]}
    assert heard(batches | {"failed": [None, 3, 9, 14]})[0] == life_of(batches | {"failed": [0, 3, 9, 14]})


def test_a_blank_count_of_units_is_warned_of():
    records = {"hours": TIMES, "count": [None, *[2] * 11]}
    assert life_of(records, **answer(records, "means none")) == weibull(TIMES[1:])
    assert life_of(records, **answer(records, "so")) == weibull(TIMES, count=[1, *[2] * 11])


@pytest.mark.parametrize("length", [None, 0])
def test_a_second_row_for_a_failure_does_not_take_its_unit_along(length):
    life, message = heard(stays(*((f"U{n}", length, 1) for n in (0, 1, 3, 6))), columns=STAYS)
    assert life == weibull(TIMES, FAILED)
    assert "second orders" in message


def test_failures_whose_last_spell_has_no_length_are_asked_about():
    records = stays(*(row for unit in "abc" for row in ((unit, 50, 0), (unit, None, 1))))
    life, message = heard(records, columns=STAYS)
    assert life is None
    assert "column 'Hours'" in message
    assert life_of(records, **answer(records, "do without", columns=STAYS)) == weibull(TIMES, FAILED)


def test_a_spell_with_no_length_costs_only_its_own_life():
    records = stays(("a", 70, 1), ("a", None, 0), ("a", 20, 1), ("a", 900, 0))
    assert heard(records, columns=STAYS)[0] == weibull([*TIMES, 70, 900], [*FAILED, 1, 0])
    assert heard(records, columns=STAYS, repair="minimal")[0] == weibull([*TIMES, 70], [*FAILED, 1])


def test_survivors_with_no_age_are_asked_about():
    records = {"hours": np.where(FAILED, TIMES, np.nan), "failed": FAILED}
    life, message = heard(records)
    assert life is None
    assert "all survivors" in message
    assert life_of(records, **answer(records, "do without")) == weibull(TIMES[FAILED])


def test_rows_lost_from_both_sides_only_warn():
    records = {"hours": [*TIMES, *[None] * 6], "failed": [*FAILED, *[True, False] * 3]}
    assert heard(records)[0] == weibull(TIMES, FAILED)


def test_a_plus_marks_a_survivor_beside_an_event_column():
    hours = [f"{time}{'' if failed else '+'}" for time, failed in zip(TIMES, FAILED, strict=True)]
    assert life_of({"hours": hours, "failed": FAILED}) == weibull(TIMES, FAILED)


def removals(mark):
    removed = [str(day(time)) if failed else mark for time, failed in zip(TIMES, FAILED, strict=True)]
    return {"installed": [day(0)] * 12, "removed": removed}


@pytest.mark.parametrize("mark", ["In service", "-", "NULL"])
def test_a_word_for_not_removed(mark):
    assert life_of(removals(mark), observed_until=day(1800)) == weibull(np.where(FAILED, TIMES, 1800), FAILED)


def test_unknown_marks_that_may_be_the_only_survivors_are_asked_about():
    life, message = heard(removals("läuft noch"), observed_until=day(1800))
    assert life is None
    assert "leave their 'removed' blank" in message
    assert "as in 700+" in heard({"hours": ["410", "530", "620", "700*", "700*"]})[1]


def test_undated_failures_are_offered_another_date():
    records = orders() | {"Reported": orders()["Date"]}
    records["Date"][2] = records["Date"][5] = None
    assert life_of(records, **answer(records, "'Reported' dates", **TOLD)) == RENEWING


def test_undated_orders_that_were_never_done_stop_nothing():
    records = orders([*JOBS, *[("K1", END, "PM", 0)] * 3]) | {"Status": ["Closed"] * 10 + ["Open"] * 3}
    records["Date"][10:] = [None] * 3
    assert heard(records, **TOLD)[0] == RENEWING


@pytest.mark.parametrize(
    ("exposure", "header", "counts"),
    [
        ("Days", "Leaks", [4, 2, 6, 1, 3]),
        ("Days", "failed", [0, 1, 0, 0, 2, 0, 1, 0, 0, 3, 0, 0]),
        ("Exposure", "Count", [4, 2, 6, 1, 3]),
    ],
)
def test_counts_over_an_exposure_are_offered(exposure, header, counts):
    records = {exposure: TIMES[: len(counts)], header: counts}
    scale = fitted(records, **answer(records, "running time"))["scale"]
    assert scale == close(records[exposure].sum() / sum(counts))


def test_an_exposure_under_an_unknown_header_is_offered_by_name():
    message = heard({"Bursts": [4, 2, 9, 4], "Bestand": [900, 350, 2100, 1500]})[1]
    assert '{"exposure": "Bestand", "failures": "Bursts"}' in message
