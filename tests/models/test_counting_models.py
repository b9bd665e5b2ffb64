"""finite-inspection and effort-allocation, against exhaustive searches."""

import heapq
import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import exact
import wearout
from support import LIVES, close, marks_for
from wearout.scenarios.lifetimes import LIFETIMES
from workloads import extreme

EACH_LIFE = [pytest.param(life, marks=marks_for("finite-inspection", life)) for life in LIVES]
JOB = {"shape": 2, "mean_life": 100, "horizon": 100, "inspection_cost": 2, "downtime_cost_rate": 1}


def law_of(life, shape, scale=1):
    return LIFETIMES[life].in_scipy(stats, shape, scale)


def jobs(life, count, schedule):
    """Random jobs with their results, and their lives in SciPy."""
    inputs = extreme("finite-inspection", count, life, seed=4)
    best = wearout.finite_inspection(**inputs, schedule=schedule)
    for row in range(count):
        job = {name: value[row] for name, value in inputs.items() if name != "life"}
        law = law_of(life, job["shape"], job["mean_life"] / law_of(life, job["shape"]).mean())
        yield job, law, best.inspection_times[row], best.expected_cost[row]


def spent(job, law, times):
    """The part of the cost that depends on the schedule."""
    starts = np.append(0, times[:-1])
    with np.errstate(all="ignore"):
        return ((job["inspection_cost"] + job["downtime_cost_rate"] * (times - starts)) * law.sf(starts)).sum()


@pytest.mark.parametrize("life", EACH_LIFE)
def test_periodic_finds_the_global_best_count(life):
    for job, law, times, cost in jobs(life, 25, "periodic"):
        costs = np.array(
            [spent(job, law, np.arange(1, n + 1) * job["horizon"] / n) for n in range(1, 2 * times.size + 30)]
        )
        assert costs[times.size - 1] <= costs.min() + 1e-10 * cost
        assert times == close(np.arange(1, times.size + 1) * job["horizon"] / times.size)


@pytest.mark.parametrize("life", EACH_LIFE)
def test_sequential_beats_every_schedule_on_a_fine_grid(life):
    for job, law, times, cost in jobs(life, 15, "sequential"):
        grid = np.unique(
            [0, *np.linspace(0, job["horizon"], 400), *np.minimum(law.ppf(np.linspace(0, 1, 400)), job["horizon"])]
        )
        least = np.zeros(grid.size)
        with np.errstate(all="ignore"):
            alive = law.sf(grid)
        for n in range(1, grid.size):
            least[n] = (
                least[:n] + (job["inspection_cost"] + job["downtime_cost_rate"] * (grid[n] - grid[:n])) * alive[:n]
            ).min()
        assert spent(job, law, times) <= least[-1] + 1e-10 * cost
        assert (np.diff(times) > 0).all()


@pytest.mark.parametrize("life", EACH_LIFE)
def test_density_gives_each_gap_an_equal_share(life):
    law = law_of(life, LIVES[life])
    job = {"horizon": 2, "inspection_cost": 2e-4, "downtime_cost_rate": 1}
    times = wearout.finite_inspection(schedule="density", life=life, shape=LIVES[life], scale=1, **job).inspection_times
    gaps = itertools.pairwise([0, *times])
    shares = [integrate.quad(lambda t: math.sqrt(law.pdf(t) / law.sf(t) / 4e-4), *gap, epsrel=1e-12)[0] for gap in gaps]
    assert shares == close([np.mean(shares)] * times.size, 1e-9)
    assert times.size - math.floor(sum(shares)) in (0, 1)


@pytest.mark.parametrize("schedule", ["periodic", "sequential", "density"])
@pytest.mark.parametrize(
    ("life", "horizon", "cost"), [("weibull", 1.5, 0.01), ("weibull", 1e-3, 1e-12), ("gamma", 30, 0.1)]
)
def test_the_cost_is_that_of_the_times(schedule, life, horizon, cost):
    job = {"horizon": horizon, "inspection_cost": cost, "downtime_cost_rate": 1}
    best = wearout.finite_inspection(schedule=schedule, life=life, shape=LIVES[life], scale=1, **job)
    assert best.expected_cost == close(
        float(exact.inspection_cost(exact.Life(life, LIVES[life]), best.inspection_times, cost, 1)), 1e-11
    )


def test_the_sequential_example():
    best = wearout.finite_inspection(schedule="sequential", **JOB)
    assert best.inspection_times == pytest.approx([44.13, 65.97, 84.04, 100], abs=0.006)
    assert (best.inspections, best.expected_cost) == (4, pytest.approx(12.1707, abs=1e-4))


def test_a_given_count_is_evaluated_even_if_most_of_it_is_useless():
    given = wearout.finite_inspection(schedule="sequential", inspections=[1, 4, 30, 31], **JOB)
    assert set(given.status) == {"evaluated"}
    assert [times.size for times in given.inspection_times] == [1, 4, 30, 31]
    assert given.expected_cost.argmin() == 1
    assert given.expected_cost[3] - given.expected_cost[2] == close(2 * math.exp(-math.pi / 4), 1e-11)


def test_of_counts_that_tie_the_smallest_is_reported():
    job = JOB | {"horizon": 2000, "schedule": "sequential"}
    best = wearout.finite_inspection(**job)
    fewer, more = wearout.finite_inspection(
        **job, inspections=[best.inspections - 1, best.inspections + 20]
    ).expected_cost
    assert best.expected_cost <= more * (1 + 1e-12) < fewer
    assert wearout.finite_inspection(**JOB, replacement_cost=1e15).inspections == 1


def test_long_schedules_work_and_longer_ones_are_flagged():
    job = JOB | {"inspection_cost": [[3e-7], [1e-9]], "schedule": ["periodic", "sequential", "density"]}
    best = wearout.finite_inspection(**job)
    assert (best.inspections[0] > 10_000).all()
    assert best.expected_cost[0, 1] <= best.expected_cost[0, 2] < best.expected_cost[0, 0]
    assert set(best.reason[1]) == {"the best schedule has more than 50,000 inspections"}
    times, law = best.inspection_times[0, 1], stats.weibull_min(2, scale=100 / math.gamma(1.5))
    chances, optimal = np.diff(law.cdf([0, *times[:-1]])), (np.diff(times) + 3e-7) * law.pdf(times[:-1])
    assert chances[1:] == close(optimal[1:], 1e-8)
    assert abs(chances[0] - optimal[0]) < times.size * 1.1e-16  # the first gap collects the rounding of all the others


def test_a_schedule_does_not_depend_on_its_neighbours():
    inputs = extreme("finite-inspection", 300) | {"schedule": np.resize(["periodic", "sequential", "density"], 300)}
    whole = wearout.finite_inspection(**inputs)
    part = wearout.finite_inspection(
        **{name: value if name == "life" else value[::-7] for name, value in inputs.items()}
    )
    np.testing.assert_array_equal(part.expected_cost, whole.expected_cost[::-7])
    np.testing.assert_array_equal(np.concatenate(part.inspection_times), np.concatenate(whole.inspection_times[::-7]))


def reliabilities(line, items):
    return 1 - line["faults"] / line["parts"] * np.exp(-line["detection_rate"] * np.asarray(items))


@pytest.mark.parametrize("seed", range(20))
def test_small_allocations_match_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    line = {
        "parts": np.full(3, 10),
        "faults": random.integers(0, 11, 3),
        "detection_rate": random.choice([0.2, 0.5, 1.1], 3),
    }
    floors = random.choice([0, 0, 0.6, 0.9], 3)
    every = np.array(list(itertools.product(range(16), repeat=3)))
    allowed = every[(reliabilities(line, every) >= floors).all(axis=1)]
    reached, efforts = reliabilities(line, allowed).prod(axis=1), allowed.sum(axis=1)
    best = wearout.effort_allocation(**line, min_reliability=floors, budget=np.arange(16))
    for budget in range(16):
        if (efforts <= budget).any():
            assert best.reliability[budget] == close(reached[efforts <= budget].max())
            assert best.reliability[budget] == close(reliabilities(line, best.allocation[budget]).prod())
            assert best.allocation[budget].sum() == best.effort[budget] <= budget
        else:
            assert best.status[budget] == "infeasible"
    if (efforts <= 15).any():
        target = reached[efforts <= 15].max() * random.uniform(0.5, 1)
        assert (
            wearout.effort_allocation(**line, min_reliability=floors, target_reliability=target).effort
            == efforts[reached >= target].min()
        )


def test_a_larger_allocation_matches_a_heap():
    random = np.random.default_rng(0)
    line = {
        "parts": np.full(70, 500),
        "faults": random.uniform(1, 60, 70),
        "detection_rate": random.uniform(0.001, 0.02, 70),
    }
    gains = np.diff(np.log(reliabilities(line, np.arange(3000)[:, None])), axis=0)
    taken = heapq.nlargest(9000, ((gain, j) for j in range(70) for gain in gains[:, j]))
    best = wearout.effort_allocation(**line, budget=9000)
    assert best.allocation.tolist() == np.bincount([j for _, j in taken], minlength=70).tolist()
    assert wearout.effort_allocation(**line, target_reliability=best.reliability).effort == 9000


def test_a_huge_budget_is_spent_exactly_and_ties_are_shared():
    best = wearout.effort_allocation(parts=1000, faults=np.full(100_000, 5), detection_rate=0.001, budget=10**9 + 7)
    assert best.allocation.tolist() == [10_001] * 7 + [10_000] * 99_993


def test_perfection_is_infeasible_and_a_wrong_subsystem_is_an_error():
    line = {"parts": [10, 10], "faults": [1, 0], "detection_rate": 0.1}
    assert wearout.effort_allocation(**line, target_reliability=1).status == "infeasible"
    assert wearout.effort_allocation(**line, min_reliability=1, budget=10**6).status == "infeasible"
    with pytest.raises(wearout.InputError, match="Subsystem 2 has more faults"):
        wearout.effort_allocation(**line | {"faults": [1, 11]}, budget=5)
