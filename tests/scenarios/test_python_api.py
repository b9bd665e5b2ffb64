import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import wearout
from support import PUMP
from wearout.scenarios.kernels import output_table


def test_scalars_give_scalars_and_arrays_broadcast():
    one = wearout.age_replacement(**PUMP)
    assert (type(one.replacement_age), one.status, one.reason) == (float, "optimal", None)
    many = wearout.age_replacement(**PUMP | {"life": [["weibull"], ["gamma"]], "failure_cost": pd.Series([5, 9, 20])})
    assert many.replacement_age.shape == many.status.shape == (2, 3)
    assert many.replacement_age[0, 0] == one.replacement_age
    assert many.to_arrow()["life"].to_pylist() == ["weibull"] * 3 + ["gamma"] * 3
    assert wearout.age_replacement(**PUMP | {"shape": []}).to_arrow().num_rows == 0
    assert pickle.loads(pickle.dumps(one)).cost_rate == one.cost_rate


def test_a_bad_element_spoils_only_its_row():
    shapes = [2.5, -1, math.nan, math.inf, None, "high", 2.5, 2.5]
    best = wearout.age_replacement(**PUMP | {"shape": shapes, "life": ["weibull"] * 6 + ["erlang", "wiebull"]})
    assert best.status.tolist() == ["optimal"] + ["invalid"] * 7
    assert best.cost_rate[0] == wearout.age_replacement(**PUMP).cost_rate
    assert np.isnan(best.cost_rate[1:]).all()
    assert [reason.split(" must be ")[0] for reason in best.reason[1:]] == ["shape"] * 6 + ["life"]
    masked = np.ma.array([2.5, 3], mask=[False, True])
    assert wearout.age_replacement(**PUMP | {"shape": masked}).status.tolist() == ["optimal", "invalid"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"failure_cots": 5, "failure_cost": None}, "Did you mean 'failure_cost'"),
        ({"life": "wiebull"}, "Did you mean 'weibull'"),
        ({"failure_cost": None}, "failure_cost is missing"),
        ({"scale": None}, "scale is missing.*or give mean_life"),
        ({"mean_life": 3}, "scale or mean_life, not both"),
        ({"scale": -1}, "scale must be a finite number above 0, not -1"),
        ({"scale": math.nan}, "scale must be a finite number above 0, not nan"),
        ({"scale": 10**400}, "scale must be a finite number"),
        ({"scale": "1000"}, "scale must be"),
        ({"scale": True}, "scale must be"),
        ({"scale": [1, [2, 3]]}, "rectangular"),
        ({"life": "exponential"}, "has no shape"),
        ({"shape": [2, 3], "scale": [1, 2, 3]}, r"shape \(2,\), scale \(3,\)"),
    ],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.age_replacement(**PUMP | change)


def test_inputs_beyond_floating_point_are_flagged():
    best = wearout.age_replacement(shape=[1e-3, 2], mean_life=[1, 1e308], planned_cost=[1, 1], failure_cost=[5, 1.3])
    assert best.status.tolist() == ["invalid", "invalid"]


def test_never_is_infinite_in_python_and_null_in_arrow():
    best = wearout.age_replacement(**PUMP | {"shape": [1, 2.5]})
    assert best.replacement_age[0] == math.inf
    assert best.to_arrow()["replacement_age"].to_pylist() == [None, best.replacement_age[1]]


def test_a_result_shows_as_a_table():
    best = wearout.age_replacement(**PUMP | {"failure_cost": np.arange(5, 30)})
    assert best._repr_html_().count("<tr>") == 11
    assert "<td>493.047</td>" in best._repr_html_()
    assert "25 scenarios" in repr(best)
    with pytest.raises(AttributeError, match=r"no 'window_to'.*replacement_age"):
        _ = best.window_to


def test_a_large_table_is_used_again_only_when_no_view_of_it_is_left():
    shape = (4, 2**20)
    kept = output_table(*shape)[1, 5:]
    other = output_table(*shape)
    assert not np.shares_memory(kept, other)
    address = kept.ctypes.data
    del kept
    assert output_table(*shape)[1, 5:].ctypes.data == address


@pytest.mark.parametrize("as_given", [float, int, np.float32, np.int64, Fraction, np.array, lambda x: [x]])
def test_every_kind_of_scalar_is_checked_and_solved_alike(as_given):
    best = wearout.age_replacement(**PUMP | {"scale": as_given(1000)})
    assert best.cost_rate == wearout.age_replacement(**PUMP | {"scale": 1000.0}).cost_rate
    assert wearout.age_replacement(**PUMP, shortest=as_given(9), longest=8).status == "invalid"


def test_a_data_frame_keeps_the_index_of_a_series():
    shapes = pd.Series([2.5, 1, -1], index=pd.Index(["pump", "fan", "typo"], name="tag"))
    frame = wearout.age_replacement(**PUMP | {"shape": shapes}).to_pandas()
    assert frame.index.equals(shapes.index)
    assert frame["status"].tolist() == ["optimal", "never", "invalid"]
    assert (frame.loc["fan", "replacement_age"], math.isnan(frame.loc["typo", "cost_rate"])) == (math.inf, True)
    crossed = wearout.age_replacement(**PUMP | {"shape": shapes, "scale": [[1], [2]]}).to_pandas()
    assert crossed.loc["pump", ["shape", "scale"]].to_numpy().tolist() == [[2.5, 1], [2.5, 2]]
    assert wearout.age_replacement(**PUMP).to_pandas().index.tolist() == [0]


def test_series_whose_indexes_differ_are_paired_by_position_aloud():
    shapes, scales = pd.Series({"a": 2.0, "b": 3.0}), pd.Series({"b": 10.0, "a": 20.0})
    with pytest.warns(wearout.WearoutWarning, match="different indexes"):
        assert wearout.age_replacement(**PUMP | {"shape": shapes, "scale": scales}).to_pandas().loc["a", "scale"] == 10
    aligned = wearout.age_replacement(**PUMP | {"shape": shapes, "scale": scales.reindex(shapes.index)})
    assert aligned.to_pandas().loc["a", "scale"] == 20
