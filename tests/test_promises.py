"""What an earlier release did, every later one does."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import wearout
from support import ROOT, close, study, swept

# Headers that a new parameter or output might want for itself.
FLEET = """Tag,Model,Location,Age (h),Quantity,Usage,Threshold,Detection,Beta,Eta (h)
007,X200,Hall 2,300,2,heavy,high,visual,2.5,1000
008,X300,Yard,n/a,1,light,,none,3,400
"""


def test_a_tables_own_columns_pass_through_unchanged():
    Path("fleet.csv").write_text(FLEET)
    first, second = swept(study(parameters={"planned_cost": 1, "failure_cost": 5}, table="fleet.csv"))
    own = ["tag", "model", "location", "age_h", "quantity", "usage", "threshold", "detection"]
    inputs = ["life", "shape", "scale", "planned_cost", "failure_cost", "discount_rate"]
    outputs = ["status", "reason", "replacement_age", "cost_rate", "cost_rate_never", "saving"]
    assert list(first) == ["scenario", *own, *inputs, *outputs]
    assert [first[name] for name in own] == ["007", "X200", "Hall 2", "300", "2", "heavy", "high", "visual"]
    assert [second[name] for name in own] == ["008", "X300", "Yard", "n/a", "1", "light", None, "none"]


def test_an_unfinished_version_1_folder_resumes():
    shutil.copytree(ROOT / "tests" / "fixtures" / "format-1-unfinished", "old")
    done = Path("old/out/results/part-00000.parquet")
    before = done.stat().st_mtime_ns, done.read_bytes()
    with pytest.warns(wearout.WearoutWarning, match="4,096 of 8,400 rows"):
        assert wearout.read("old/out").count_rows() == 4096
    assert wearout.sweep("old/study.toml", "old/out").statuses == {"optimal": 8400}
    assert (done.stat().st_mtime_ns, done.read_bytes()) == before

    rows = wearout.read("old/out").to_table().to_pydict()
    assert rows["scenario"] == list(range(8400))
    fresh = wearout.age_replacement(shape=rows["shape"], scale=10, planned_cost=1, failure_cost=5)
    assert rows["replacement_age"] == close(fresh.replacement_age.tolist(), 1e-11)


def test_released_parts_join_into_one_file_with_new_ones():
    shutil.copytree(ROOT / "tests" / "fixtures" / "format-1-unfinished", "old")
    released = pq.read_table("old/out/results/part-00000.parquet")
    Path("old/out").rename("old/.one.parquet.wearout")
    wearout.sweep("old/study.toml", "old/one.parquet")
    joined = pq.read_table("old/one.parquet")
    assert joined.slice(0, len(released)).equals(released)
    assert joined["scenario"].to_pylist() == list(range(8400))
