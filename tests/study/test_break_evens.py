"""`until`, in a study and in `solve`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import wearout
from support import PUMP, close, column, in_memory, run, solve, study, swept
from wearout.scenarios.model import Model


def searching(name, condition, ends, model="age-replacement", **others):
    return study(model, PUMP | others | {name: {"until": condition, "between": list(ends)}})


@pytest.fixture
def solutions(monkeypatch):
    """How many rows are solved."""
    counts = []

    def counting(model, scenarios, solve=Model.solve):
        counts.append(scenarios.rows)
        return solve(model, scenarios)

    monkeypatch.setattr(Model, "solve", counting)
    return counts


@pytest.mark.parametrize(
    ("model", "name", "output", "sign", "level", "ends"),
    [
        ("age-replacement", "failure_cost", "saving", ">=", 0.05, (1, 1e5)),
        ("age-replacement", "planned_cost", "saving", "<", 0.05, (1e-3, 1e3)),
        ("age-replacement", "planned_cost", "saving", ">", 0.05, (1e3, 1e-3)),
        ("age-replacement", "failure_cost", "replacement_age", "<", 300, (0.5, 1e4)),
        ("age-replacement", "discount_rate", "replacement_age", ">", 700, (0, 0.1)),
        ("block-replacement", "scale", "cost_rate", "<=", 1e-3, (1, 1e9)),
    ],
)
def test_break_evens_agree_with_brentq_in_at_most_25_solutions(model, name, output, sign, level, ends, solutions):
    shapes = np.random.default_rng(0).uniform(2, 4, 300).tolist()
    rows = swept(searching(name, f"{output} {sign} {level}", ends, model, shape=shapes))
    assert sum(solutions) < 25 * len(rows)
    assert set(column(rows, "break_even_status")) == {"found"}
    assert column(rows, name) == column(rows, "break_even")
    assert all(eval(f"{row[output]} {sign} {level}") for row in rows)
    for row in rows[:12]:

        def gap(value, shape=row["shape"]):
            return min(getattr(solve(model, **PUMP | {"shape": shape, name: value}), output), 1e9) - level

        assert row["break_even"] == close(brentq(gap, *ends, xtol=1e-300, rtol=1e-14, maxiter=500), 1e-9)


@pytest.mark.parametrize("condition", ["saving > 0", "replacement_age < inf", "not saving == 0"])
def test_the_edge_of_never_is_found(condition, solutions):
    life = {"life": "lognormal", "shape": 0.5}  # whose saving rises from 0 in a straight line, so the edge is sharp
    row, *_ = in_memory(searching("failure_cost", condition, (0.1, 100), scale=[1000] * 2000, **life))
    assert sum(solutions) < 42 * 2000
    just_before = wearout.age_replacement(**PUMP | life | {"failure_cost": row["break_even"] * (1 - 1e-9)})
    assert (row["status"], just_before.status) == ("optimal", "never")


def test_an_edge_where_the_saving_fades_away_is_as_sharp_as_its_rounding():
    life = {"life": "gamma", "shape": 3}
    (row,) = in_memory(searching("failure_cost", "saving > 0", (0.1, 100), **life))
    costs = [row["break_even"] * share for share in (1 - 1e-6, 1, 1 + 1e-6)]
    assert wearout.age_replacement(**PUMP | life | {"failure_cost": costs}).status.tolist() == [
        "never",
        "optimal",
        "optimal",
    ]
    assert 1.5 < row["break_even"] < 1.7  # below shape / (shape − 1), a gamma life never pays


def test_a_jump_in_the_decision_is_found():
    (row,) = in_memory(searching("planned_cost", "interval > 1e6", (0.1, 5), "block-replacement"))
    before = wearout.block_replacement(**PUMP | {"planned_cost": row["break_even"] * (1 - 1e-9)})
    assert (row["status"], before.status) == ("never", "optimal")
    assert before.cost_rate == close(before.cost_rate_never, 1e-8)


def test_the_other_two_endings_are_solved_at_their_ends():
    rows = swept(searching("failure_cost", "saving >= 0.2", (3, 7), shape=[1, 2, 9]))
    assert column(rows, "break_even_status") == ["not reached", "found", "from the start"]
    assert (column(rows, "break_even")[::2], column(rows, "failure_cost")[::2]) == ([None, None], [7, 3])
    assert "1 found, 1 from the start, 1 not reached" in str(
        wearout.sweep(searching("failure_cost", "saving >= 0.2", (3, 7), shape=[1, 2, 9]), "out")
    )


@pytest.mark.parametrize(
    ("condition", "ends", "expected"),
    [
        ("x > 2 and x < 5 or x > 9", (0, 16), 2),
        ("x > 2 and x < 5 or x > 9 and x < 11", (16, 0), 11),
        ("abs(x - 7.3) < 1e-3", (0, 16), 7.299),
        ("x > 7.3 and x < 7.31 or x > 12", (0, 16), 7.3),
        ("exp(-(x - 4.6)^2) > 0.999", (0, 16), 4.6 - math.sqrt(-math.log(0.999))),
        ("x >= 4", (0, 16), 4),
        ("x > -1e-7", (-16, 3), -1e-7),
        ("floor(x) >= 3", (1, 1e6), 3),
        ("sqrt(x - 5) >= 0", (1, 9), 5),
    ],
)
def test_it_is_the_first_value_even_between_the_scans_steps(condition, ends, expected):
    (row,) = in_memory(study(variables={"x": {"until": condition, "between": list(ends)}}))
    assert row["break_even"] == close(expected, 1e-9)


def test_a_hump_that_falls_short_is_not_reached_and_costs_little(solutions):
    variables = {"x": {"until": "-(x - 4.6)^2 > 0.5", "between": [0, 16]}}
    row, *_ = in_memory(study(parameters=PUMP | {"scale": [1] * 2000}, variables=variables))
    assert (row["break_even_status"], sum(solutions) < 25 * 2000) == ("not reached", True)


def test_a_rows_break_even_does_not_depend_on_its_neighbours():
    shapes = [1, 1.2, 2, 3.3, 9]
    together = in_memory(searching("failure_cost", "saving > 0.2", (1.5, 90), shape=shapes))
    alone = [in_memory(searching("failure_cost", "saving > 0.2", (1.5, 90), shape=shape))[0] for shape in shapes]
    assert column(together, "break_even") == column(alone, "break_even")


def test_rows_with_no_answer_are_passed_over_and_flagged():
    document = searching("longest", "saving > 0.3", (1, 2000), shortest=400) | {"table": {"shape": [2.5, -1]}}
    del document["parameters"]["shape"]
    good, bad = in_memory(document)
    assert good["break_even"] == close(400, 1e-9)
    assert (bad["status"], bad["break_even"], bad["break_even_status"]) == ("invalid", None, None)
    (row,) = in_memory(searching("scale", "sqrt(-scale) > 1", (1, 9)))
    assert row["reason"] == 'the formula until = "sqrt(-scale) > 1" has no value'


def test_a_search_goes_through_formulas_units_and_outputs():
    document = study(
        parameters=PUMP | {"scale": "2 * wait"},
        variables={"wait": {"until": "per_year < 1", "between": ["1 day", "50 years"]}},
        outputs={"per_year": "365 * cost_rate", "in_years": "break_even / 365"},
        time_unit="days",
    )
    table = wearout.sweep(document).table()
    (row,) = table.to_pylist()
    assert row["in_years"] == close(wearout.age_replacement(**PUMP | {"scale": 2}).cost_rate, 1e-9)
    assert table.schema.field("break_even").metadata[b"time_unit"] == b"days"


def test_each_model_has_its_own_break_even_and_is_compared_there():
    models = ["age-replacement", "minimal-repair"]
    age, minimal = in_memory(searching("repair_cost", "excess_cost == 0", (0.1, 50), models))
    least = wearout.age_replacement(**PUMP).cost_rate
    inputs = {"shape": 2.5, "scale": 1000, "planned_cost": 1}
    crossing = brentq(
        lambda cost: wearout.minimal_repair(**inputs, repair_cost=cost).cost_rate - least, 1, 9, xtol=1e-14
    )
    assert (age["break_even"], age["excess_cost"]) == (close(crossing, 1e-9), 0)
    assert (minimal["break_even_status"], minimal["excess_cost"]) == ("from the start", 0)


def test_a_break_even_has_elasticities_percentiles_and_indices():
    document = searching("failure_cost", "saving >= 0.1", (1, 3))
    (row,) = in_memory(document | {"elasticities": True})
    (plain,) = in_memory(study(parameters=PUMP | {"failure_cost": row["break_even"]}, elasticities=True))
    assert {name: row[name] for name in plain} == plain
    slopes = [row[f"elasticity_break_even_to_{name}"] for name in ("planned_cost", "scale")]
    assert slopes == pytest.approx([1, 0], abs=1e-4)

    document["parameters"] |= {"planned_cost": {"uniform": [0.5, 1.5]}, "scale": {"uniform": [1, 9]}}
    (summary,) = in_memory(document | {"samples": 1024}, "summary")
    assert summary["break_even_p50"] == close(row["break_even"], 2e-3)
    assert summary["share_found"] == pytest.approx(3 / row["break_even"] - 0.5, abs=2e-3)
    assert (summary["break_even_p95"], summary["robust_cost_rate"], "failure_cost" in summary) == (None, None, False)
    first = wearout.sensitivity(document).to_pylist()[0]
    assert (first["output"], first["parameter"], round(first["total_order"], 1)) == ("break_even", "planned_cost", 1)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (searching("scale", "saving", (1, 9)), "is no condition"),
        (searching("scale", "savng > 0", (1, 9)), "until, for scale: .*Did you mean 'saving'"),
        (searching("scale", "break_even > 0", (1, 9)), "needs the search's end"),
        (searching("scale", "status > 0", (1, 9)), "status is text"),
        (searching("scale", "saving > 0", (1, 1)), "two finite ends that differ"),
        (searching("longest", "saving > 0", (1, math.inf)), "two finite ends"),
        (searching("scale", "saving > 0", (0, 9)), "scale must be a finite number above 0"),
        (searching("scale", "saving > 0", (1,)), "needs a condition and two ends"),
        (searching("life", "saving > 0", (0, 1)), "life is a word"),
        (searching("shape", "saving > 0", (1, 9), life="erlang"), "Erlang shape is whole"),
        (searching("scale", "saving > 0", (1, 9), shape={"until": "saving > 0", "between": [1, 2]}), "only one"),
        (searching("scale", "saving > 0", (1, 9)) | {"table": {"scale": [1]}}, "is a column of the table"),
        (study(parameters=PUMP | {"scale": {"until": "saving > 0", "betwen": [1, 2]}}), "Did you mean 'between'"),
    ],
)
def test_a_bad_search_is_refused(document, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(document, "out")
    assert not Path("out").exists()


def test_an_equality_that_no_float_meets_is_questioned():
    with pytest.warns(wearout.WearoutWarning, match="To find a crossing, use >= or <="):
        in_memory(searching("failure_cost", "saving == 0.05", (1, 9)))


def test_solve_searches_alike_on_the_command_line_and_in_python():
    pump = {"beta": 2.5, "eta": "1 year", "planned_cost": 1200, "time_unit": "days", "currency": "EUR"}
    words = ["solve", "age-replacement", *(f"{name}={value}" for name, value in pump.items())]
    words += ["failure_cost=1200..1e5", "--until", "saving >= 0.05"]
    found = wearout.solve("age-replacement", **pump, failure_cost=(1200, 1e5), until="saving >= 0.05")
    (row,) = in_memory(searching("failure_cost", "saving >= 0.05", (1200, 1e5), scale=365, planned_cost=1200))
    assert found.to_arrow().to_pylist() == [row]
    assert f"first holds where failure cost is {row['break_even']:,.0f} EUR. Replace each unit" in found.advice
    assert run(*words).stdout.startswith(found.advice)
    printed = json.loads(run(*words, "--json").stdout)
    assert (printed["break_even"], printed["break_even_status"]) == (found.break_even, "found")
    assert "needs a condition to search for, as in --until" in run(*words[:-2], code=2).stderr
    assert "give just one of them as a range" in run(*words[:-3], "failure_cost=9", *words[-2:], code=2).stderr


def test_solve_takes_formulas_variables_and_whole_numbers():
    plain = wearout.solve("age-replacement", **PUMP)
    assert isinstance(plain, wearout.Result)
    assert plain.replacement_age == wearout.age_replacement(**PUMP).replacement_age
    assert wearout.solve("age-replacement", **PUMP | {"failure_cost": "k * planned_cost"}, k=5).advice == plain.advice
    assert "<caption>Replace each unit" in plain._repr_html_()
    line = {"parts": [900, 700], "faults": [9, 20], "detection_rate": [0.01, 0.02]}
    least = wearout.solve("effort-allocation", **line, budget="0..1500", until="reliability >= 0.99")
    assert least.break_even == wearout.effort_allocation(**line, target_reliability=0.99).effort
    beyond = wearout.solve("age-replacement", **PUMP | {"failure_cost": "2..9"}, until="saving > 1")
    assert math.isnan(beyond.break_even)
    assert "is not reached for any failure cost from 2 to 9" in beyond.advice
