"""Whole commands: python benchmarks/sweeps.py [write] [profile] [scaling] [files] [table] [report] [start]

Needs 12 GB of free disk, which it gives back, and Linux or macOS.
"""

import cProfile
import multiprocessing
import os
import pstats
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = """model = "repair-choice"
[parameters]
minor_cost = 100
scale = {{ from = 100, to = 1000, count = {millions} }}
shape = {{ from = 1.5, to = 5, count = 50 }}
minor_renewal = {{ from = 0.1, to = 0.3, count = 20 }}
major_renewal = {{ from = 0.7, to = 1, count = 20 }}
major_cost = {{ from = 120, to = 210, count = 50 }}
"""


def command(*arguments, **environment):
    """The wall time in seconds and the peak memory in MB."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-m", "wearout", *arguments], stdout=quiet, stderr=quiet, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def swept(study, jobs=2, rounds=1, output="out"):
    runs = []
    for _ in range(rounds):
        shutil.rmtree("out", ignore_errors=True)
        Path(output).unlink(missing_ok=True)
        Path("study.toml").write_text(study)
        os.sync()
        runs.append(command("sweep", "study.toml", "-o", output, "--jobs", str(jobs)))
    return min(runs)


def apart(function, *arguments):
    """In another process, since a child's peak memory starts from its parent's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def time_write_table():
    import pyarrow.parquet as pq

    table, times = pq.read_table("out/results").combine_chunks(), []
    for _ in range(3):
        Path("alone.parquet").unlink(missing_ok=True)
        start = time.perf_counter()
        pq.write_table(table, "alone.parquet")
        times.append(time.perf_counter() - start)
    return min(times)


def write():
    seconds, memory = swept(STUDY.format(millions=20), rounds=3)
    alone = apart(time_write_table)
    print(f"20 million rows: {seconds:.2f} s, {memory:.0f} MB; write_table {alone:.2f} s; ratio {seconds / alone:.2f}")


STAGES = {
    "solving": ("optimise",),
    "spelling the inputs out for the kernel, and checking them": ("spell_out", "all_within"),
    "encoding the pages": ("survey", "drop_nulls", "encode_runs", "compress_count", "_compressed", "piece"),
    "writing, and the checksum": ("'write' of '_io.BufferedWriter'", "'update' of 'xxhash"),
}


def profile_parts():
    """Nanoseconds a row in each stage, for one thread. The profiler's own time falls on the rest."""
    from wearout.run.job import make_job
    from wearout.scenarios.kernels import keep_freed_memory
    from wearout.study.loading import load_study

    Path("study.toml").write_text(STUDY.format(millions=20))
    job, profiler = make_job(load_study("study.toml"), Path()), cProfile.Profile()
    keep_freed_memory()
    job.write_part(0, Path(), int)
    for number in range(job.parts):
        profiler.runcall(job.write_part, number, Path(), int).files["results"].unlink()
    spent = dict.fromkeys([*STAGES, "the rest: NumPy and Python"], 0.0)
    for (_, _, name), (_, _, seconds, *_) in pstats.Stats(profiler).stats.items():
        stages = (stage for stage, names in STAGES.items() if any(each in name for each in names))
        spent[next(stages, list(spent)[-1])] += seconds / job.grid.rows * 1e9
    return spent


def profile():
    spent = apart(profile_parts)
    for stage, nanoseconds in spent.items():
        print(f"| {stage} | {nanoseconds:.0f} | {nanoseconds / sum(spent.values()):.0%} |")


def scaling():
    (small, small_memory), (large, large_memory) = (swept(STUDY.format(millions=n), rounds=2) for n in (20, 200))
    single = swept(STUDY.format(millions=200), jobs=1)[0]
    print(f"200 million rows: {large:.1f} s and {large_memory:.0f} MB; 2 jobs {single / large:.2f} times as fast as 1")
    print(f"  against 20 million: {large / small:.1f} times the time, {large_memory / small_memory:.2f} the memory")


def files():
    folder = swept(STUDY.format(millions=20), rounds=2)[0]
    for name in ("one.parquet", "one.csv"):
        small_memory = swept(STUDY.format(millions=5), output=name)[1]
        seconds, memory = swept(STUDY.format(millions=20), rounds=2, output=name)
        Path(name).unlink()
        print(f"20 million rows to {name}: {seconds:.1f} s, {seconds / folder:.2f} times as long as to a folder")
        print(f"  {memory:.0f} MB, {memory / small_memory:.2f} times the memory of 5 million")


def write_fleet(rows):
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    between = np.random.default_rng(0).uniform
    columns = {"shape": between(1, 5, rows).round(3), "scale": between(100, 9000, rows).round(1)}
    columns |= {"failure_cost": between(5, 50, rows).round(2), "asset": pa.array(np.arange(rows)).cast(pa.string())}
    pyarrow.csv.write_csv(pa.table(columns), "fleet.csv")


def table():
    runs = []
    for rows in (10**6, 10**7):
        apart(write_fleet, rows)
        runs.append(swept('model = "age-replacement"\ntable = "fleet.csv"\nparameters.planned_cost = 1', rounds=2))
    (small, _), (large, memory) = runs
    print(f"a CSV of 10 million rows: {large:.1f} s, {memory:.0f} MB, {large / small:.1f} times as long as 1 million")


def report():
    swept(STUDY.format(millions=50))
    seconds, memory = command("report", "out", "-o", "report.html", WEAROUT_CACHE_DIR="empty")
    size = Path("report.html").stat().st_size / 1e3
    print(f"a report on 50 million rows: {seconds:.1f} s, {memory:.0f} MB, {size:.0f} kB")


def start():
    solve = "solve", "standby-pm", "shape=2", "scale=50", "pm_duration=10", "pm_cost_rate=1", "failure_cost=100"
    cold, *warm = (command(*solve, WEAROUT_CACHE_DIR="cache")[0] for _ in range(4))
    helped = min(command("--help")[0] for _ in range(5))
    print(f"--help {helped:.2f} s; solve {min(warm):.2f} s, or {cold:.1f} s the first time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if shutil.disk_usage(scratch).free < 12e9:
            sys.exit(f"{scratch} has under 12 GB free. Set TMPDIR to a roomier disk.")
        os.chdir(scratch)
        swept(STUDY.format(millions=2))  # compiles
        for name in sys.argv[1:] or ["write", "profile", "scaling", "files", "table", "report", "start"]:
            globals()[name]()
