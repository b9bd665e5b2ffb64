"""Voted groups, against cases worked by hand, mpmath, a scan and a simulation."""

import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import exact
import stress_limits
import wearout
from support import close, in_memory, study
from workloads import VOTINGS, extreme

PARTS = ("independent", "common_cause", "unrevealed")
GROUP = {"failure_rate": 2e-6, "detected_rate": 9e-6, "common_cause": 0.05, "repair_time": 24, "restoration_time": 8}
GROUP |= {"coverage": 0.9, "mission_time": 87_600}
PRICES = {"demand_rate": 1e-5, "missed_demand_cost": 1e8, "inspection_cost": 900}


def parts(result):
    return [getattr(result, f"miss_probability_{name}") for name in PARTS]


@pytest.mark.parametrize(
    ("voting", "pfd"),
    [("1oo1", 0.005), ("2oo2", 0.01), ("1oo2", 1e-4 / 3), ("2oo3", 1e-4), ("1oo3", 1e-6 / 4), ("2oo4", 1e-6)],
)
def test_the_textbook_forms_at_a_lambda_t_of_a_hundredth(voting, pfd):
    found = wearout.proof_test(voting=voting, failure_rate=1e-6, common_cause=0, interval=1e4)
    assert (found.miss_probability, found.risk_reduction) == (close(pfd), close(1 / pfd))


def test_the_parts_of_a_pair_worked_by_hand():
    """Of λT/2 = 0.005 the test covers 0.0045, and leaves 0.1 λT₂/2 = 0.005."""
    pair = {"voting": "1oo2", "failure_rate": 1e-6, "common_cause": 0.1, "coverage": 0.9, "mission_time": 1e5}
    found = wearout.proof_test(**pair, interval=1e4)
    independent, whole = (0.9**2 * (2 * x) ** 2 / 3 for x in (0.0045, 0.0095))
    assert parts(found) == close([independent, 0.1 * 0.0045, whole - independent + 0.1 * 0.005])
    assert sum(parts(found)) == close(found.miss_probability)


@pytest.mark.parametrize("voting", VOTINGS)
def test_the_cheapest_interval_and_the_longest_safe_one_match_mpmath(voting):
    inputs = {"voting": voting, **GROUP, **PRICES}

    def outputs(interval):
        return exact.proof_test(None, interval, **inputs)

    best = wearout.proof_test(**inputs)
    root = mp.findroot(lambda t: mp.diff(lambda x: outputs(x)["cost_rate"], t), best.interval)
    assert (best.status, best.interval) == ("optimal", close(float(root), 1e-11))
    assert best.cost_rate == close(float(outputs(root)["cost_rate"]))
    limit = float(outputs(root / 2)["miss_probability"])
    for name, status in ("target_miss_probability", "optimal"), ("max_miss_probability", "limited"):
        held = wearout.proof_test(**inputs, **{name: limit})
        assert (held.status, held.interval) == (status, close(best.interval / 2, 1e-10))
        assert held.miss_probability < limit


def test_extreme_groups_keep_their_limit_and_are_unbeaten():
    faults = stress_limits.cap_faults(extreme("proof-test", 5000, seed=7))
    assert {name: int(rows.sum()) for name, rows in faults.items() if rows.any()} == {}


def test_a_target_on_the_edge_of_a_band_lands_inside_it():
    rates, targets = np.geomspace(1e-8, 1e-4, 500)[:, None], 10.0 ** -np.arange(5)
    found = wearout.proof_test(voting="2oo3", failure_rate=rates, common_cause=0.02, target_miss_probability=targets)
    assert (found.sil == np.arange(5)).all()
    assert wearout.proof_test(failure_rate=1, interval=[0.0021, 0.0019, 1e-9, 9]).sil.tolist() == [2, 3, 4, 0]


def test_the_pfd_is_capped_and_its_parts_with_it():
    found = wearout.proof_test(voting="1oo2", failure_rate=1, common_cause=0.1, interval=[50, math.inf])
    assert (found.miss_probability.tolist(), sum(parts(found))) == ([1, 1], close([1, 1]))
    never = wearout.proof_test(failure_rate=1, demand_rate=2, missed_demand_cost=3, inspection_cost=50)
    assert (never.status, never.cost_rate) == ("never", 6)


def test_the_mission_time_is_the_longest_interval():
    for aim in {"target_miss_probability": 0.5}, PRICES | {"inspection_cost": 1e7}:
        found = wearout.proof_test(voting="1oo2", **GROUP, **aim, current=2e5)
        assert (found.status, found.interval) == ("limited", 87_600)
        assert found.miss_probability_current == close(found.miss_probability)
    assert wearout.problem("proof-test", voting="1oo2", **GROUP, **aim).bracket is None


@pytest.mark.parametrize("limit", [{"target_miss_probability": 0.008}, {"max_miss_probability": 0.008, **PRICES}])
def test_a_target_that_coverage_puts_out_of_reach_says_so(limit):
    valve = {"failure_rate": 2e-6, "mission_time": 87_600, **limit}
    found = wearout.proof_test(**valve, coverage=[0.9, 0.99, 0.99], shortest=[0, 0, 20_000])
    assert found.status.tolist()[::2] == ["infeasible"] * 2
    assert ("coverage" in found.reason[0], found.reason[1], "shortest" in found.reason[2]) == (True, None, True)
    advice = wearout.solve("proof-test", **valve, coverage=0.9).advice
    assert "leaves a PFD of 0.00876. All of that comes from failures that the test never reveals." in advice


def test_what_a_group_needs_is_asked_for_only_where_it_matters():
    with pytest.raises(wearout.InputError, match="common_cause is missing: for 2oo3"):
        wearout.proof_test(voting="2oo3", failure_rate=1e-6, interval=1)
    rows = wearout.proof_test(
        voting=["2oo2", "1oo2", "1oo1", "1oo2D"], failure_rate=1e-6, interval=1, coverage=[1, 1, 0.9, 1]
    )
    assert rows.reason[0] is None
    assert all(
        name in why for name, why in zip(("common_cause", "mission_time", "voting"), rows.reason[1:], strict=True)
    )
    assert wearout.proof_test(voting="2oo2", failure_rate=1e-6, interval=1, common_cause=0.2).miss_probability == close(
        1e-6
    )


def test_beta_is_the_common_cause_factor():
    pair = {"voting": "1 out of 2", "failure_rate": "2000 FIT", "interval": "1 year", "time_unit": "hours"}
    expected = wearout.proof_test(voting="1oo2", failure_rate=2e-6, interval=8760, common_cause=0.05)
    assert wearout.solve("proof-test", **pair, beta="5%").miss_probability == expected.miss_probability
    with pytest.raises(wearout.InputError, match="Did you mean 'common_cause'"):
        wearout.proof_test(failure_rate=1, interval=1, beta=0.1)


def test_the_answer_says_what_its_sil_is_not_and_when_the_formula_errs():
    short, long = (wearout.solve("proof-test", voting="2oo3", **GROUP, interval=t).advice for t in (8760, 60_000))
    assert "band of SIL 2" in short
    assert all(words in short for words in ("band alone", "architectural", "low-demand", "identical", "the loop"))
    assert all(words in short for words in ("independent failures", "common-cause", "never reveals"))
    assert ("λT" in short, "λT is 0.13" in long) == (False, True)


HEADERS = "Tag,Architecture,λDU (FIT),λDD (FIT),PTC (%),Beta factor,Mission time (years),"


@pytest.mark.parametrize(
    ("headers", "cells", "times"),
    [
        ("MTTR (h)", "8", {"repair_time": 8, "restoration_time": 8}),
        ("MRT (days),MTTR (h)", "1,8", {"repair_time": 24, "restoration_time": 8}),
        ("MTTR (days)", "1", {"repair_time": 24, "restoration_time": 24}),
    ],
)
def test_a_table_as_engineers_write_it(headers, cells, times):
    votings = ["2oo3", "2 out of 3", "2OO3", "2-o-o-3", "2/3"]
    lines = [HEADERS + headers, *(f"PT-1,{voting},2000,9000,90,5%,10,{cells}" for voting in votings)]
    Path("loop.csv").write_text("\n".join(lines), "utf-8")
    rows = in_memory(study("proof-test", {"interval": "1 year"}, table="loop.csv", time_unit="hours"))
    expected = wearout.proof_test(voting="2oo3", **GROUP | times, interval=8760).miss_probability
    assert [row["miss_probability"] for row in rows] == close([expected] * len(votings))


def test_rates_in_fit_are_not_read_as_they_stand_in_silence():
    with pytest.warns(wearout.WearoutWarning, match="is read as it stands.*time_unit"):
        in_memory(study("proof-test", {"interval": 8760}, table={"λDU (FIT)": [2000]}))


def test_the_simulation_shows_how_far_the_formula_errs_high():
    run = wearout.simulate("proof-test", voting="2oo3", failure_rate=0.18, common_cause=0, interval=1)
    truth = float(mp.quad(lambda t: 1 - 3 * mp.exp(-0.36 * t) + 2 * mp.exp(-0.54 * t), [0, 1]))
    assert run.low < truth < run.high < run.computed
    assert (run.agrees, run.overstated_by) == (True, pytest.approx(0.24, abs=0.02))
    assert ("err high by 2" in str(run), "OUTSIDE" in str(run)) == (True, False)


@pytest.mark.parametrize(
    "group",
    [
        {"voting": "1oo1", "repair_time": 0.3},
        {"voting": "2oo2", "detected_rate": 0.05, "restoration_time": 0.1},
        {"voting": "1oo2", "common_cause": 0.2, "coverage": 0.7, "mission_time": 4},
        {"voting": "2oo4", "common_cause": 0.25, "detected_rate": 0.5, "restoration_time": 0.02},
    ],
)
def test_the_simulation_meets_the_formula_where_failures_are_rare(group):
    run = wearout.simulate("proof-test", failure_rate=0.01, interval=1, cycles=2_000_000, **group)
    assert (run.agrees, run.overstated_by) == (True, pytest.approx(0, abs=0.05))


def test_samples_that_no_interval_can_make_safe_get_no_decision():
    inputs = {"failure_rate": 2e-6, "mission_time": 87_600, "max_miss_probability": 0.008, **PRICES}
    with pytest.warns(wearout.WearoutWarning, match="no answer for 35 of 64 samples"):
        summaries = [
            in_memory(study("proof-test", inputs | {"coverage": {"uniform": [low, 1]}}, samples=64), "summary")[0]
            for low in (0.95, 0.8)
        ]
    assert [case["robust_cost_rate"] is None for case in summaries] == [False, True]
