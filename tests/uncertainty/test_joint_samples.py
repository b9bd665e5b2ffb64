"""Inputs that move together: by [correlations], and by `draws`."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wearout
from support import PUMP, close, column, in_memory, run, study, swept

UNSURE = PUMP | {"shape": {"uniform": [2, 4]}, "scale": {"lognormal": [900, 0.4]}, "failure_cost": {"uniform": [3, 9]}}
NORMALS = {name: {"normal": [0, 1]} for name in "abc"}
COSTS = {"planned_cost": 1, "failure_cost": 5}


def ranks(rows, first, second):
    return stats.spearmanr(column(rows, first), column(rows, second)).statistic


@pytest.mark.parametrize("wanted", [-1, -0.6, 0.2, 0.95, 1])
def test_the_ranks_have_the_correlation_and_each_input_its_own_distribution(wanted):
    plain = in_memory(study(parameters=UNSURE, samples=4096))
    rows = in_memory(study(parameters=UNSURE, samples=4096, correlations={"scale": {"shape": wanted}}))
    assert ranks(rows, "shape", "scale") == pytest.approx(wanted, abs=3e-3)
    assert stats.kstest(column(rows, "scale"), stats.lognorm(0.4, scale=900).cdf).statistic < 0.01
    assert column(rows, "failure_cost") == column(plain, "failure_cost")


def test_correlations_beyond_the_copula_are_told_how_far_to_weaken():
    def drawn(rank):
        correlations = {"shape": {"scale": rank, "failure_cost": rank}}
        return in_memory(study(parameters=UNSURE, samples=4096, correlations=correlations))

    with pytest.raises(wearout.InputError, match=r"consistent, but too strong .* by 0.98, as in shape.scale = 0.686\."):
        drawn(0.7)
    assert ranks(drawn(0.686), "shape", "failure_cost") == pytest.approx(0.686, abs=3e-3)


def test_a_chain_of_correlations_and_a_choice_in_any_order():
    parameters = UNSURE | {"failure_cost": {"choice": [9, 3, 7, 4, 8, 5, 6]}}
    rows = in_memory(
        study(parameters=parameters, samples=4096, correlations={"shape.scale": 0.5, "scale.failure_cost": -0.7})
    )
    found = [ranks(rows, *pair) for pair in (("shape", "scale"), ("scale", "failure_cost"), ("shape", "failure_cost"))]
    assert found == pytest.approx([0.5, -0.7, 0], abs=0.02)


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({"shape": {"scale": 0.9, "failure_cost": 0.9}}, "shape, scale and failure_cost are impossible together"),
        ({"shape": {"scale": 1.5}}, r"shape\.scale must be a number from -1 to 1"),
        ({"shape": {"scale": "high"}}, "must be a number from -1 to 1"),
        ({"shape": {"scal": 0.5}}, "Did you mean 'scale'"),
        ({"shape": {"planned_cost": 0.5}}, "only inputs with a distribution"),
        ({"shape": {"shape": 1}}, "each pair of different inputs once"),
        ({"shape": {"scale": 0.5}, "scale": {"shape": 0.5}}, "once"),
        ({"shape": 0.5}, "must name two inputs"),
        ({"shape": {"life": 0.5}}, "life is a word"),
    ],
)
def test_bad_correlations_are_refused(correlations, message):
    parameters = UNSURE | {"life": {"choice": ["weibull", "gamma"]}}
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(study(parameters=parameters, samples=8, correlations=correlations), "out")
    assert not Path("out").exists()


def indices(**top):
    found = wearout.sensitivity(study(outputs={"y": "a + 2 * b + c"}, **top)).to_pylist()
    return {row["parameter"]: row for row in found if row["output"] == "y"}


@pytest.mark.parametrize("by_draws", [False, True])
def test_indices_of_a_group_and_its_members_match_the_closed_form(by_draws):
    r = 2 * math.sin(math.pi * -0.6 / 6)
    if by_draws:
        a, b = stats.qmc.MultivariateNormalQMC([0, 0], [[1, r], [r, 1]], rng=0).random(2048).T
        found, group = indices(variables={"c": NORMALS["c"]}, draws={"a": a, "b": b}), "draws"
    else:
        found, group = indices(variables=NORMALS, correlations={"a.b": -0.6}), "a & b"
    variance = 6 + 4 * r
    expected = {group: 5 + 4 * r, "a": (1 + 2 * r) ** 2, "b": (2 + r) ** 2, "c": 1}
    assert {name: row["first_order"] for name, row in found.items()} == pytest.approx(
        {name: part / variance for name, part in expected.items()}, abs=0.012
    )
    assert list(found) == [group, "a", "b", "c"]
    assert found[group]["total_order"] == pytest.approx(expected[group] / variance, abs=0.012)
    assert [found["a"][f"total_order{end}"] for end in ("", "_low", "_high")] == [None] * 3
    assert found["b"]["first_order_low"] < expected["b"] / variance < found["b"]["first_order_high"]


def test_each_row_of_draws_is_one_sample():
    Path("posterior.csv").write_text("chain,beta,eta (years),Outage\n1,2,1,3\n1,3,2,4\n2,2.5,4,5\n")
    parameters = {"planned_cost": [1, 2], "failure_cost": "2 * outage"}
    document = study(parameters=parameters, draws="posterior.csv", time_unit="days")
    rows = swept(document)
    assert [column(rows, name) for name in ("shape", "scale", "failure_cost")] == [
        [2, 3, 2.5] * 2,
        [365, 730, 1460] * 2,
        [6, 8, 10] * 2,
    ]
    ages = np.geomspace(100, 1000, 3000)[:, None]
    costs = wearout.age_replacement(
        shape=[2, 3, 2.5], scale=[365, 730, 1460], planned_cost=1, failure_cost=[6, 8, 10], replacement_age=ages
    ).cost_rate.mean(axis=1)
    first, _ = swept(document, "summary")
    assert (first["samples"], first["robust_cost_rate"]) == (3, close(costs.min(), 1e-6))

    Path("posterior.csv").write_text("chain,beta,eta (years),Outage\n1,2,1,3\n1,3,2,4\n2,2.5,4,6\n")
    with pytest.raises(wearout.InputError, match="the content of the draws differs"):
        wearout.sweep(document, "out")


def test_draws_go_beside_a_table_and_a_distribution():
    document = study(
        parameters={"planned_cost": {"uniform": [1, 2]}},
        table={"Cf": [5, 9], "shape": [7, 7]},
        draws={"k": [2, 3, 4, 5], "scale": [1, 2, 3, 4]},
        columns={"failure_cost": "Cf", "shape": "k"},
    )
    with pytest.raises(wearout.InputError, match="shape is a column of the table, so it cannot come from the draws"):
        in_memory(document)
    rows = in_memory(document | {"table": {"Cf": [5, 9]}})
    assert (column(rows, "shape"), column(rows, "failure_cost")) == ([2, 3, 4, 5] * 2, [5] * 4 + [9] * 4)
    assert sorted(int(4 * cost) for cost in column(rows, "planned_cost")[:4]) == [4, 5, 6, 7]


@pytest.mark.parametrize(
    ("text", "top", "message"),
    [
        ("shape,scale\n2,9\n2,soon\n", {}, r"d\.csv, row 3, column 'scale'.*not 'soon'"),
        ("shape,scale\n2,9\n-2,9\n", {}, "row 3, column 'shape'"),
        ("shape,scale\n2,9\n2,\n", {}, "row 3.*the cell is empty"),
        ("shape,scale\n", {}, "no rows"),
        ("mu,tau\n2,9\n", {}, "gives no input: none of 'mu' and 'tau'"),
        ("shape\n2\n", {}, "scale is missing"),
        ("shape,scale,planned_cost\n2,9,1\n", {}, "planned_cost is a column of d.csv, so the study cannot give it too"),
        ("shape,scale\n2,9\n", {"samples": 8}, "samples or draws, not both"),
        ("shape,scale\n2,9\n", {"correlations": {"shape.scale": 0.5}}, "only inputs with a distribution"),
        ("shape,scale,failure_free_time\n2,9,1\n", {"model": "block-replacement"}, "which block-replacement lacks"),
    ],
)
def test_bad_draws_are_refused(text, top, message):
    Path("d.csv").write_text(text)
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(study(parameters=COSTS, draws="d.csv") | top, "out")
    assert not Path("out").exists()


def test_the_command_prints_members_without_a_total_and_never_replaces_the_draws():
    Path("d.csv").write_text("shape,scale\n" + "".join(f"{2 + n % 7 / 7},{100 + n}\n" for n in range(64)))
    Path("s.toml").write_text(
        'model = "age-replacement"\ndraws = "d.csv"\n[parameters]\nplanned_cost = 1\nfailure_cost = 5\n'
    )
    assert "Inputs that move together count as one" in run("sensitivity", "s.toml", "-o", "out").stdout
    assert "d.csv" in run("sweep", "s.toml", "-o", "d.csv", "--overwrite", code=2).stderr
