"""The limits on a model's size and on a list of models, and the work that a long list takes."""

import json
from pathlib import Path

import pytest

import wearout
from support import close, column, in_memory
from wearout.run import job
from wearout.scenarios import several


def listing(count, values):
    models = [{"name": f"m{n}", "decision": "t", "cost_rate": f"a / t + {n + 1} * t"} for n in range(count)]
    return {"model": models, "parameters": {"a": {"from": 1, "to": values, "count": values}}}


def chain(count, step="1"):
    terms = {f"x{n}": f"x{n + 1} + {step}" for n in range(count - 1)} | {f"x{count - 1}": "t"}
    return {"decision": "t", "cost_rate": "x0 + 1 / t", "terms": terms}


def test_a_model_at_the_limit_of_terms_is_solved():
    assert wearout.define(**chain(1000))().cost_rate == close(1001)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (chain(1001), r"\[terms\] has 1,001 lines, over the limit of 1,000"),
        (chain(100, "+".join("1" * 1500)), "characters in all, over the limit of 200,000"),
        (chain(1000, "+".join("t" * 30)), "operations in all, over the limit of 20,000"),
        (
            chain(2, "+".join(f"a{n}" for n in range(600))) | {"outputs": {"b": "+".join(f"b{n}" for n in range(600))}},
            "1,200 unlisted parameters, over the limit of 1,000",
        ),
    ],
    ids=["terms", "characters", "operations", "parameters"],
)
def test_a_model_over_a_limit_is_refused(model, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.define(**model)


def test_a_list_over_the_limit_is_refused():
    with pytest.raises(wearout.InputError, match="1,001 models, over the limit of 1,000"):
        wearout.sweep(listing(1001, 2))


def test_the_work_for_each_listed_model_does_not_grow_with_the_list(monkeypatch):
    visits, with_defaults = [], several._with_defaults
    monkeypatch.setattr(several, "_with_defaults", lambda *given: visits.append(given[0]) or with_defaults(*given))
    rows = in_memory(listing(100, 300))
    assert column(rows[:100], "decision") == close([(n + 1) ** -0.5 for n in range(100)], 1e-8)
    assert len(visits) <= 3 * 100


def test_a_run_that_began_with_smaller_parts_is_resumed_with_them(monkeypatch):
    document = listing(20, 500)
    with monkeypatch.context() as older:
        older.setattr(job, "_ROWS_PER_MODEL", 0)
        wearout.sweep(document, "out")
    Path("out/results/part-00001.parquet").unlink()
    assert wearout.sweep(document, "out").table().to_pylist() == in_memory(document)
    assert json.loads(Path("out/manifest.json").read_text())["part_rows"] == 4100
