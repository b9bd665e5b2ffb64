"""`jobs` in the model functions."""

import numpy as np
import pytest

import wearout
from support import COSTS, PUMP, everyday, solve


def assert_same(first, second):
    assert dir(first) == dir(second)
    for name in set(dir(first)) - {"to_arrow", "to_pandas", "plot"}:
        ours, theirs = getattr(first, name), getattr(second, name)
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        if ours.dtype == object:
            assert [np.asarray(each).tolist() for each in ours.flat] == [
                np.asarray(each).tolist() for each in theirs.flat
            ]
        else:
            assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize("jobs", [3, -1])
@pytest.mark.parametrize("model", COSTS)
def test_any_number_of_jobs_gives_the_same_bits(model, jobs):
    given, random = everyday(model), np.random.default_rng(0)
    last = list(given)[-1]
    given[last] *= random.uniform(0.1, 3, (3, 401))
    given[last][2, 300] = -1  # so that only one piece has reasons
    assert_same(solve(model, **given), solve(model, **given, jobs=jobs))


def test_options_words_and_subsystems_are_shared_among_threads():
    rows = 3000
    given = PUMP | {"life": np.resize(["weibull", "gamma", "nonsense"], rows), "shape": np.linspace(0.5, 4, rows)}
    given |= {"within": 0.1, "current": 300, "solver": "newton"}
    assert_same(wearout.age_replacement(**given), wearout.age_replacement(**given, jobs=2))
    given = {"parts": [90, 70], "faults": [5, 8], "detection_rate": [0.04, 0.03], "budget": np.arange(600) - 1}
    assert_same(wearout.effort_allocation(**given), wearout.effort_allocation(**given, jobs=2))


@pytest.mark.parametrize("jobs", [0, -2, 1.5, True, None, "2"])
def test_jobs_must_be_a_count(jobs):
    with pytest.raises(wearout.InputError, match="jobs must be a whole number"):
        wearout.age_replacement(**PUMP, jobs=jobs)
