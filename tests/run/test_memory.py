"""A sweep keeps within the memory that it is allowed, or says that it cannot."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import wearout
from support import PUMP, study
from wearout import memory
from wearout.run import sizes
from wearout.run.job import make_job
from wearout.study import draws
from wearout.study.loading import load_study
from wearout.study.samples import draw_samples
from wearout.tables.write import parts


def many_variables(count, samples, line=lambda _: {"uniform": [1, 2]}, **parameters):
    variables = {"v0": {"uniform": [1, 2]}} | {f"v{n}": line(n) for n in range(1, count)}
    parameters = PUMP | {"failure_cost": "+".join(variables)} | parameters
    return study(parameters=parameters, variables=variables, samples=samples)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": 9000, "memory.stat": "anon 2000\nfile 5000"}),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_7/memory.max": 9000,
                "slurm/job_7/memory.stat": "anon 1500\nshmem 500\nfile 5000",
            },
        ),
        (
            "5:cpu,cpuacct:/\n4:memory:/slurm/job_7\n0::/",
            {
                "memory/memory.limit_in_bytes": 2**63,
                "memory/slurm/job_7/memory.limit_in_bytes": 9000,
                "memory/slurm/job_7/memory.stat": "total_rss 2000\ntotal_cache 5000",
            },
        ),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 9000, "memory/memory.stat": "total_rss 2000"}),
    ],
)
def test_a_limit_on_any_control_group_above_the_process_counts(monkeypatch, membership, files):
    for name, content in (files | {"own": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", Path("own"))
    monkeypatch.setattr(memory, "_GROUPS", Path())
    assert memory.free_memory() == 7000


@pytest.mark.parametrize("samples", [1, 100, 4096, 10_000])
def test_points_drawn_in_blocks_are_those_drawn_at_once(samples):
    at_once = qmc.Sobol(3, rng=4).random_base2(14)[:samples].T + 2.0**-31
    assert np.array_equal(draws.sobol_points(samples, 3, 4), at_once)


def test_the_draws_are_held_only_once():
    loaded = load_study(many_variables(40, 1 << 16))
    tracemalloc.start()
    try:
        draw_samples([loaded], [False])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * 8 * 40 * (1 << 16)


def test_draws_that_will_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(draws, "free_memory", lambda: 10**8)
    with pytest.raises(wearout.InputError, match=r"1,048,576 samples .* 100 MB is free. Use fewer samples"):
        wearout.sweep(many_variables(40, 1 << 20), "out")


def test_there_are_only_as_many_threads_as_memory_holds_batches(monkeypatch):
    document = many_variables(40, 1 << 20, lambda n: f"v0 + {n}", shape=[2, 3, 4, 5])
    job = make_job(load_study(document), Path())
    monkeypatch.setattr(sizes, "free_memory", lambda: 15 * 10**8)
    assert sizes.threads_that_fit(job, 4) == 2
    monkeypatch.setattr(sizes, "free_memory", lambda: 10**8)
    with pytest.raises(wearout.InputError, match="Use fewer samples, variables or outputs"):
        sizes.threads_that_fit(job, 4)


def test_columns_written_a_few_at_a_time_give_the_same_file(monkeypatch):
    wearout.sweep(document := many_variables(5, 64), "whole.parquet")
    monkeypatch.setattr(parts, "_CELLS_AT_ONCE", 200)
    wearout.sweep(document, "pieces.parquet")
    assert Path("pieces.parquet").read_bytes() == Path("whole.parquet").read_bytes()
