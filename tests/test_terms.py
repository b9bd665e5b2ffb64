"""A message names its fix as the one who gets it would type it."""

from pathlib import Path

import pytest

import wearout
from support import PUMP, run, study
from wearout.terms import KEYWORDS, OPTIONS, STUDY_KEYS


@pytest.mark.parametrize(
    ("terms", "switch", "setting", "column"),
    [
        (OPTIONS, "--dry-run", '--failure-flag "Z 1"', '--column time="Run hours"'),
        (KEYWORDS, "dry_run=True", 'failure_flag="Z 1"', 'columns={"time": "Run hours"}'),
        (STUDY_KEYS, "dry_run = true", 'failure_flag = "Z 1"', '[columns] time = "Run hours"'),
    ],
)
def test_each_caller_has_its_own_spelling(terms, switch, setting, column):
    assert terms.setting("dry_run") == switch
    assert terms.setting("failure_flag", "Z 1") == setting
    assert terms.column("time", "Run hours") == column


def test_one_doubt_is_put_to_each_caller_in_its_own_terms():
    Path("t.csv").write_text("time;scale\n1,250;1,250\n")
    assert '--decimal ","' in run("fit", "t.csv", code=2).stderr
    with pytest.raises(wearout.InputError, match='decimal=","'):
        wearout.fit("t.csv")
    with pytest.raises(wearout.InputError, match='decimal = ","'):
        wearout.sweep(study(parameters=PUMP, table="t.csv"), "out")
