"""An output is finished, or resumed, only if this release reads its table as the one that wrote it did."""

import json
from fractions import Fraction
from pathlib import Path

import pyarrow as pa
import pytest
from stalling import manifest

import wearout
from support import study
from wearout.study import columns, conversion
from wearout.tables.cells import headers

COSTS = {"planned_cost": 1, "failure_cost": 5}
LONG = COSTS | {"failure_cost": {"from": 2, "to": 9, "count": 3000}}
FLEET = "Tag,shape,Eta (days),longest\na,2.5,100,5000\nb,n/a,100,\nc,2.5,100,300\n"
MARKED = {"काम": ["a", "b"], "कीमा": ["c", "d"], "İstasyon": ["e", "f"], "shape": [2, 3], "scale": [9, 9]}


def fleet(parameters=COSTS, **top):
    Path("fleet.csv").write_text(FLEET)
    return study(parameters=parameters, table="fleet.csv", time_unit="hours", **top)


def forget_the_record():
    """Leave the manifest as releases up to 0.5 wrote it."""
    Path("out/manifest.json").write_text(json.dumps({k: v for k, v in manifest().items() if k != "inputs_read"}))


def without_longest(patch, columns_of=columns.columns_of):
    patch.setattr(columns, "columns_of", lambda *a: {p: n for p, n in columns_of(*a).items() if p.name != "longest"})


def without_units(patch, scaled=conversion._scaled):
    patch.setattr(conversion, "_scaled", lambda values, _: scaled(values, Fraction(1)))


def sweep_as(release, document, is_recorded=False):
    with pytest.MonkeyPatch.context() as patch:
        release(patch)
        wearout.sweep(document, "out")
    if not is_recorded:
        forget_the_record()


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize(
    ("release", "is_recorded", "top", "message"),
    [
        (without_longest, True, {}, "did not take longest from the table"),
        (without_longest, False, {}, "passed 'longest' through"),
        (without_longest, False, {"keep": ["shape", "cost_rate"]}, "optimal in scenario 2, where .* has limited"),
        (without_units, True, {}, "read other values of scale"),
        (without_units, False, {}, "had 100 for scale in scenario 0, where this release has 2400"),
        (without_units, False, {"keep": ["shape", "cost_rate"]}, "for cost_rate in scenario 0"),
    ],
)
def test_a_table_that_was_read_otherwise_is_another_run(release, is_recorded, top, message):
    sweep_as(release, document := fleet(**top), is_recorded)
    with pytest.raises(wearout.InputError, match=f"{message}.*overwrite=True"):
        wearout.sweep(document, "out")
    assert wearout.sweep(document, "out", overwrite=True).table().to_pylist() == (
        wearout.sweep(document).table().to_pylist()
    )


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize("is_recorded", [True, False])
def test_an_input_that_now_passes_through_is_another_run(monkeypatch, is_recorded):
    sweep_as(lambda _: None, fleet(), is_recorded)
    without_longest(monkeypatch)
    with pytest.raises(wearout.InputError, match="took longest from the table"):
        wearout.sweep(fleet(), "out")


def test_an_unfinished_run_that_read_otherwise_is_neither_resumed_nor_analysed():
    sweep_as(without_units, fleet(LONG))
    Path("out/results/part-00000.parquet").unlink()
    for command in wearout.sweep, wearout.sensitivity:
        with pytest.raises(wearout.InputError, match="had 100 for scale"):
            command(fleet(LONG), "out")


@pytest.mark.parametrize("top", [{}, {"keep": ["shape", "cost_rate"]}])
def test_an_older_output_that_read_the_same_is_finished_and_resumes(top):
    sweep_as(lambda _: None, document := fleet(LONG, **top))
    assert "Already finished" in str(wearout.sweep(document, "out"))
    Path("out/results/part-00001.parquet").write_bytes(b"cut short")
    assert wearout.sweep(document, "out").table().to_pylist() == wearout.sweep(document).table().to_pylist()


def test_an_older_sensitivity_analysis_cannot_be_judged_and_is_warned_of():
    wearout.sensitivity(document := study(parameters=LONG, table=pa.table(MARKED)), "out")
    forget_the_record()
    with pytest.warns(wearout.WearoutWarning, match="may have read the table otherwise"):
        wearout.sweep(document, "out")


def test_a_variable_may_have_the_name_of_a_section():
    def with_terms(*values):
        parameters = COSTS | {"shape": 2, "scale": 9, "failure_cost": "terms"}
        return study(parameters=parameters, variables={"terms": list(values)})

    wearout.sweep(with_terms(30, 60), "out")
    assert "Already finished" in str(wearout.sweep(with_terms(30, 60), "out"))
    with pytest.raises(wearout.InputError, match=r"terms was \[30, 60\] and is now \[30\]"):
        wearout.sweep(with_terms(30), "out")
    assert wearout.sweep(with_terms(30), "out", overwrite=True).rows == 1


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("कीमा", "कीमा"),
        ("ที่ตั้ง (Site)", "ที่ตั้ง_site"),
        ("İşletme YERİ", "işletme_yeri"),
        ("Gro\u0308ße", "größe"),
        ("ℹ\ufe0f Note", "i_note"),
        ("Owner´s tag", "owner_s_tag"),
    ],
)
def test_a_columns_name_keeps_its_combining_marks(header, name):
    assert headers.output_names([header], ()) == [name]


def test_a_header_is_not_taken_for_one_with_other_vowel_signs():
    with pytest.raises(wearout.InputError, match="Unknown column"):
        headers.locate("काम", ["कीमा"], "fleet.csv")


def test_a_run_begun_with_garbled_names_goes_on_with_them():
    document = study(parameters=LONG, table=pa.table(MARKED))
    sweep_as(lambda patch: patch.setattr(headers, "header_words", headers._unmarked_words), document)
    before = wearout.read("out").to_table()
    assert before.column_names[1:4] == ["क_म", "क_म_2", "i_stasyon"]
    for _ in range(2):
        Path("out/results/part-00001.parquet").unlink()
        assert wearout.sweep(document, "out").table() == before
    assert wearout.sweep(document, "out", overwrite=True).table().column_names[1:4] == ["काम", "कीमा", "istasyon"]


def test_keep_still_takes_a_garbled_name():
    document = study(parameters=COSTS, table=pa.table(MARKED), keep=["क_म_2"])
    assert wearout.sweep(document).table()["कीमा"].to_pylist() == ["c", "d"]
