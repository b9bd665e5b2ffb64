"""Decisions under a list and a budget, against closed forms and SciPy's solvers."""

import itertools
import re

import numpy as np
import pytest
from fleets import (
    ALLOWED,
    PUMP,
    YEAR,
    age_costs,
    cheapest_by_milp,
    column,
    planned,
    random_pumps,
    rows,
    spent,
    study,
    total,
)
from scipy import optimize

import wearout
from support import close, swept
from wearout.fleet.optimise.branch_and_bound import BranchAndBound
from wearout.fleet.optimise.candidates import Candidates, Listed
from wearout.fleet.optimise.choices import Choices
from wearout.fleet.optimise.lagrangian import relax

WITH_NEVER = [*ALLOWED, np.inf]
VALVE = {"failure_rate": 2e-4, "demand_rate": 1e-3, "missed_demand_cost": 2e5, "inspection_cost": 300}
MACHINE = {"shape": 2, "scale": 500, "planned_cost": 8000, "repair_cost": 2500}


@pytest.mark.parametrize(("count", "spread", "share"), [(200, 1, 0.8), (250, 3, 0.1), (700, 2.5, 0.6)])
def test_a_listed_fleet_is_as_cheap_as_milp_makes_it(count, spread, share):
    pumps = random_pumps(count, seed=count, spread=spread)
    costs, spends = age_costs(pumps, WITH_NEVER)
    budget = share * spends[np.arange(count), costs.argmin(axis=1)].sum()
    made, least = planned(pumps, allowed=ALLOWED, budget=budget), cheapest_by_milp(costs, spends, budget)
    chosen = np.arange(count), np.searchsorted(WITH_NEVER, np.nan_to_num(column(made, "decision"), nan=1e9))
    assert spends[chosen].sum() <= budget
    assert total(made) == close(costs[chosen].sum(), 1e-10)
    assert total(made) == close(least, 1e-4)
    assert total(made) / (1 + made.gap) <= least * (1 + 1e-10)


def test_a_few_huge_assets_do_not_leave_the_gap_wide():
    pumps = random_pumps(1000, seed=2, spread=3)
    budget = 0.5 * spent(planned(pumps, allowed=ALLOWED))
    made = planned(pumps, allowed=ALLOWED, budget=budget)
    costs, spends = age_costs(pumps, WITH_NEVER)
    by_price_alone = max(
        (costs + price * spends).min(axis=1).sum() - price * budget for price in np.geomspace(0.1, 30, 500)
    )
    assert total(made) > 1.002 * by_price_alone
    assert made.gap < 2e-4


@pytest.mark.parametrize("seed", range(6))
def test_branching_alone_closes_in_on_the_best_plan(seed):
    costs, spends = age_costs(random_pumps(6, seed), WITH_NEVER)
    menu = Choices(np.broadcast_to(WITH_NEVER, costs.shape), costs, spends)
    budget = 0.5 * menu.pick(costs.argmin(axis=1)).total_spend
    candidates = Candidates([Listed(menu)])
    root = relax(candidates, budget, lambda: None)
    search = BranchAndBound(candidates, root, 0, lambda: None)
    search.branch()
    assert root.bound < search.bound == close(cheapest_by_milp(costs, spends, budget), 1e-6)
    assert search.plan.total_cost == close(search.bound, 1e-6)
    assert search.plan.total_spend <= budget


@pytest.mark.parametrize("seed", range(6))
def test_a_small_listed_fleet_gets_the_very_best_plan(seed):
    pumps = random_pumps(5, seed)
    costs, spends = age_costs(pumps, WITH_NEVER)
    plans = np.array(list(itertools.product(range(len(WITH_NEVER)), repeat=5)))
    cost, spend = (table[np.arange(5), plans].sum(axis=1) for table in (costs, spends))
    budget = (seed + 1) / 7 * spend[cost.argmin()]
    made = planned(pumps, allowed=ALLOWED, budget=budget)
    assert total(made) == close(cost[spend <= budget].min(), 1e-10)
    assert made.gap == 0


def test_with_no_list_the_budget_is_spent_and_every_asset_gains_alike_at_the_margin():
    pumps = random_pumps(40) | {"shape": np.linspace(1.8, 4, 40)}
    budget = 0.7 * spent(planned(pumps))
    made, more = planned(pumps, budget=budget), planned(pumps, budget=budget * 1.0001)
    assert budget * (1 - 1e-8) < spent(made) <= budget
    assert made.gap < 1e-8
    costs, spends = age_costs(pumps, column(made, "decision")[:, None] * [0.99999, 1.00001])
    acts = spends[:, 0] > 1e-4 * costs[:, 0]
    prices = -np.diff(costs[acts]) / np.diff(spends[acts])
    saved = (total(made) - total(more)) / (budget * 0.0001)
    assert prices == pytest.approx(saved, rel=1e-3)
    assert float(re.search(r"would lower the total cost by about (\S+)\.\n", str(made))[1]) == close(saved, 2e-3)


def test_identical_assets_are_split_between_two_values():
    pumps = {name: [value] * 300 for name, value in PUMP.items()}
    _, spends = age_costs(pumps, WITH_NEVER)
    budget = 100.5 * spends[0, 2] + 199.5 * spends[0, 3]
    made = planned(pumps, allowed=ALLOWED, budget=budget)
    assert np.unique(column(made, "decision"), return_counts=True)[1].tolist() == [100, 200]
    assert spent(made) <= budget
    assert made.gap < 1e-3


def test_a_budget_that_a_plan_meets_exactly_is_enough_for_it():
    machines = {name: [value] * 7 for name, value in MACHINE.items()}
    made = planned(machines, model="minimal-repair", allowed=["1 year", "2 years", "4 years"], budget=20000)
    assert sorted(column(made, "decision")) == [730] * 3 + [1460] * 4
    assert spent(made) == 20000


def test_assets_that_jump_to_never_leave_little_unspent():
    """The best block interval jumps to never as its price rises. A fine list stands for the continuum."""
    random = np.random.default_rng(1)
    blocks = {"scale": random.uniform(500, 900, 6), "planned_cost": random.uniform(500, 1500, 6)}
    constants = {"shape": 2.5, "failure_cost": 6000}
    intervals = np.append(np.geomspace(150, 1500, 60), np.inf)
    each = {name: values[:, None] for name, values in blocks.items()}
    costs = YEAR * wearout.block_replacement(**each, **constants, interval=intervals).cost_rate
    spends = YEAR * each["planned_cost"] / intervals
    for budget in 400, 2500:
        made = planned(blocks, constants, model="block-replacement", budget=budget)
        least = cheapest_by_milp(costs, spends, budget)
        assert spent(made) <= budget
        assert total(made) <= least * (1 + 1e-4)


@pytest.mark.parametrize("allowed", [None, ALLOWED])
def test_a_budget_of_nothing_runs_everything_to_failure(allowed):
    pumps = random_pumps(30)
    made = planned(pumps, budget=0, allowed=allowed)
    assert {row["status"] for row in rows(made)} == {"never"}
    assert all(row["advice"].startswith("Never: running to failure") for row in rows(made))
    assert (spent(made), made.gap) == (0, 0)
    assert total(made) == close(age_costs(pumps, [np.inf])[0].sum())


@pytest.mark.parametrize(("allowed", "budget", "replaced"), [(None, 0, 0), (["1 year", "2 years"], 9000, 2)])
def test_repairs_that_grow_without_limit_are_not_given_a_number(allowed, budget, replaced):
    document = study({"tag": list("abc")}, MACHINE, model="minimal-repair", budget=budget, allowed=allowed)
    with pytest.warns(wearout.WearoutWarning, match="never replaced, so the cost of repairs grows without limit"):
        made = wearout.plan(document)
    assert np.isfinite(column(made, "cost_per_year")).sum() == replaced
    assert spent(made) <= budget
    assert made.budgets.to_pylist()[0] == {"planned_spend_per_year": 0, "cost_per_year": None}


@pytest.mark.parametrize("allowed", [None, ALLOWED])
def test_limits_and_safety_targets_outrank_the_budget(allowed):
    table = {
        "model": ["", "demand-inspection", "demand-inspection", "age-replacement"],
        "longest": [800, None, None, None],
        "max_miss_probability": [None, 0.02, None, None],
        "target_miss_probability": [None, None, 0.02, None],
    }
    with pytest.warns(wearout.WearoutWarning, match="alone need .* exceeds the budget of 10"):
        made = wearout.plan(study(table, PUMP | VALVE, budget=10, allowed=allowed))
    safe = wearout.demand_inspection(**VALVE, target_miss_probability=0.02).interval
    expected = [730, 182.5, 182.5] if allowed else [800, safe, safe]
    assert column(made, "decision")[:3] == close(expected, 1e-9)
    assert rows(made)[3]["status"] == "never"
    assert made.budgets["planned_spend_per_year"][0].as_py() == close(spent(made))


def test_a_target_that_no_allowed_value_meets_is_infeasible():
    table = {"max_miss_probability": [0.001, 0.1]}
    first, second = rows(planned(table, VALVE, model="demand-inspection", allowed=ALLOWED))
    assert (first["status"], second["status"]) == ("infeasible", "optimal")
    assert "no value of allowed meets its safety target" in first["reason"]


def test_the_curve_runs_from_no_spend_to_the_best_plan():
    pumps = random_pumps(200)
    best = planned(pumps, allowed=ALLOWED)
    spends, costs = (values.to_numpy() for values in best.budgets.columns)
    assert (spends[0], spends[-1], costs[-1]) == (0, close(spent(best)), close(total(best)))
    assert (np.diff(costs) < 0).all()
    assert 0 < np.diff(spends).min() < np.diff(spends).max() < 0.15 * spends[-1]
    assert costs[10] == close(cheapest_by_milp(*age_costs(pumps, WITH_NEVER), spends[10] * (1 + 1e-9)), 1e-6)


def test_a_budget_is_cash_even_where_costs_are_discounted():
    pumps, rate = {"scale": [2000, 3000], "shape": [2.5, 4]}, 0.1 / YEAR
    constants = {"planned_cost": 1000, "failure_cost": 8000}
    free = planned(pumps, constants | {"discount_rate": "10%/year"})
    assert column(free, "decision") == close(
        wearout.age_replacement(**pumps, **constants, discount_rate=rate).replacement_age
    )
    made = planned(pumps, constants | {"discount_rate": rate}, budget=0.6 * spent(free))

    def cash(ages):
        return age_costs(pumps | constants, ages[:, None])[1].sum()

    def cost(ages):
        return (
            YEAR
            * wearout.age_replacement(**pumps, **constants, discount_rate=rate, replacement_age=ages).cost_rate.sum()
        )

    def cost_within_budget(first):
        second = optimize.brentq(lambda age: cash(np.array([first, age])) - 0.6 * spent(free), 100, 1e4)
        return cost(np.array([first, second]))

    assert cash(column(made, "decision")) == close(spent(made), 1e-10)
    assert spent(made) <= 0.6 * spent(free)
    assert total(made) == close(optimize.minimize_scalar(cost_within_budget, bounds=(1000, 2000)).fun, 1e-6)


def test_samples_give_the_robust_decision_and_the_mean_cost():
    table = {"scale": [800, 1500, 900], "failure_cost": [9000, 4000, 900]}
    uncertain = {"shape": {"uniform": [1.2, 4]}, "planned_cost": {"lognormal": [1000, 0.3]}}
    sweep = {"model": "age-replacement", "table": table, "parameters": uncertain, "samples": 32}
    summary, draws = swept(sweep, "summary"), wearout.read("out").to_table()
    free = planned(table, uncertain, samples=32)
    assert [row["decision"] for row in rows(free)] == [pytest.approx(row["robust_decision"]) for row in summary]
    assert column(free, "cost_per_year") == close([YEAR * row["robust_cost_rate"] for row in summary], 1e-9)

    made = planned(table, uncertain, samples=32, budget=0.5 * spent(free))
    drawn = {name: draws[name].to_numpy() for name in PUMP}
    ages = np.append(np.geomspace(200, 4000, 150), np.inf)
    costs, spends = (values.reshape(3, 32, -1).mean(axis=1) for values in age_costs(drawn, ages))
    assert spent(made) <= 0.5 * spent(free)
    assert 0.995 < total(made) / cheapest_by_milp(costs, spends, 0.5 * spent(free)) <= 1 + 1e-6
    assert made.gap < 1e-6


def test_three_machines_worked_by_hand():
    """Each costs 1,000 / T for overhauls and k T for repairs, with T in years: k is 1,000, 3,000 and 6,000.

    Yearly, they cost 2,000, 4,000 and 7,000; every two years, 2,500, 6,500 and 12,500. A budget of 2,000 pays for one
    yearly overhaul beside the two others, and the third machine gains most by it.
    """
    machines = {"repair_cost": [1000, 3000, 6000]}
    constants = {"shape": 2, "scale": "1 year", "planned_cost": 1000}
    made = planned(machines, constants, model="minimal-repair", allowed=["1 year", "2 years"], budget=2000)
    assert column(made, "decision").tolist() == [730, 730, 365]
    assert column(made, "cost_per_year") == close([2500, 6500, 7000])
    assert "No plan within the budget is cheaper" in str(made)


@pytest.mark.parametrize("share", [0.15, 0.35, 0.55, 0.75, 0.95])
def test_a_mean_cost_with_several_dips_gets_the_best_that_the_budget_allows(share):
    scales, quantities = [1000, 2400, 6000, 6000], np.array([1, 3])
    sharp = {"shape": 14, "planned_cost": 1000, "failure_cost": 6000}
    ages = np.append(np.geomspace(300, 12000, 1500), np.inf)
    cost, spend = (values.mean(axis=0) for values in age_costs(sharp | {"scale": scales}, ages))
    costs, spends = (np.add.outer(*np.outer(quantities, values)) for values in (cost, spend))
    budget = share * spends.flat[costs.argmin()]
    made = planned({"quantity": quantities}, sharp | {"scale": {"choice": scales}}, samples=64, budget=budget)
    assert spent(made) <= budget
    assert total(made) <= costs[spends <= budget].min() * (1 + 1e-4)
    assert "not proven" in str(made)
    assert "one part in a million" not in str(made)


def test_a_first_year_far_over_the_budget_is_warned_of():
    # All four are overdue, and 4,000 falls due at once. In the long run each needs less than 500 a year.
    overdue = study({"age": [900] * 4}, PUMP, budget=2000)
    with pytest.warns(wearout.WearoutWarning, match=r"In year 1, planned work comes to 4,000, which is 200.0% of"):
        wearout.plan(overdue)
    assert "year 1" not in str(wearout.plan(overdue | {"table": {"age": [0] * 4}}))


def test_identical_assets_with_no_list_get_the_best_plan_and_a_bound_to_prove_it():
    """So many of the seven spend alike, one has what is left, and the rest are never replaced."""
    block, budget = {"shape": 2.5, "scale": 700, "planned_cost": 1000, "failure_cost": 6000}, 1500
    alike, left = np.arange(1, 7)[:, None], np.linspace(0, budget / 2, 2001)

    def cost(spend):
        with np.errstate(divide="ignore"):
            return YEAR * wearout.block_replacement(**block, interval=np.divide(YEAR * 1000, spend)).cost_rate

    least = (alike * cost((budget - left) / alike) + cost(left) + (6 - alike) * cost(0)).min()
    made = planned({"tag": [*"abcdefg"]}, block, model="block-replacement", budget=budget)
    assert total(made) / (1 + made.gap) <= least * (1 + 1e-10) < total(made) * (1 + 1e-6)
    assert made.gap < 2e-5


def test_with_samples_the_curve_lies_just_above_the_plans_for_its_spends():
    pumps, shape = random_pumps(8), {"shape": {"uniform": [1.5, 4]}}
    del pumps["shape"]
    free = planned(pumps, shape, samples=32)
    curve = free.budgets.to_pylist()
    assert (curve[0]["planned_spend_per_year"], curve[-1]["cost_per_year"]) == (0, close(total(free)))
    for point in curve[3::8]:
        least = total(planned(pumps, shape, samples=32, budget=point["planned_spend_per_year"]))
        assert 1 - 1e-6 < point["cost_per_year"] / least < 1.005
