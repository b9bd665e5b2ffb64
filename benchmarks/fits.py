"""Weibull fits against relife and SurPyval, and growth with the rows: python benchmarks/fits.py [peers] [growth]

`peers` needs the extra of that name. Times are processor time, from a table in memory to the finished fits.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyarrow as pa

import wearout

GROUP = 30  # rows
SIZES = (100_000, 1_000_000, 10_000_000)


def lives(rows):
    """About a quarter are survivors."""
    random = np.random.default_rng(0)
    life, end = 1000 * random.weibull(2.5, rows), random.uniform(600, 2000, rows)
    return np.minimum(life, end), life < end


def with_wearout(times, failed, size):
    records = pa.table({"kind": np.arange(len(times)) // size, "time": times, "event": failed.view(np.int8)})
    return wearout.fit(records, by="kind")["shape"].to_numpy()


def _groups(times, failed, size):
    return zip(times.reshape(-1, size), failed.reshape(-1, size), strict=True)


def with_relife(times, failed, size):
    from relife.lifetime_models import Weibull

    return [Weibull().fit(own, event=event).get_params()[0] for own, event in _groups(times, failed, size)]


def with_surpyval(times, failed, size):
    from surpyval import Weibull

    return [Weibull.fit(own, c=1 - event).beta for own, event in _groups(times, failed, size)]


def best_of_three(run):
    spent = []
    for _ in range(4):  # the first compiles
        start = time.process_time()
        result = run()
        spent.append(time.process_time() - start)
    return min(spent[1:]), result


def peers():
    print("| records | tool | µs a group | times slower | largest difference in shape |")
    for size, own_groups, peer_groups in (GROUP, 50_000, 20), (30_000, 1, 1):
        times, failed = lives(size * own_groups)
        for solve in with_wearout, with_relife, with_surpyval:
            groups = own_groups if solve is with_wearout else peer_groups
            arguments = times[: size * groups], failed[: size * groups], size
            spent, shapes = best_of_three(lambda solve=solve, arguments=arguments: solve(*arguments))
            if solve is with_wearout:
                ours, our_shapes = spent / groups, shapes
            difference = abs(np.array(shapes) / our_shapes[:groups] - 1).max()
            each, tool = spent / groups, solve.__name__.removeprefix("with_")
            print(f"| groups of {size:,} | {tool} | {each * 1e6:,.1f} | {each / ours:,.0f} | {difference:.0e} |")


def one_group(rows):
    times, failed = lives(rows)
    return {"time": times, "event": failed.view(np.int8)}, {}


def shuffled_groups(rows):
    return one_group(rows)[0] | {"kind": np.random.default_rng(1).permutation(rows) // GROUP}, {"by": "kind"}


def work_orders(rows):
    """Ten jobs on each asset, in the order of their dates."""
    times, failed = lives(rows)
    days = np.ceil(times / 10).reshape(-1, 10).cumsum(axis=1).ravel().astype(np.int32)
    order = np.argsort(days, kind="stable")
    records = {"tag": order // 10, "date": pa.array(days[order], pa.date32()), "failed": failed[order].view(np.int8)}
    return records, {"observed_until": np.datetime64(int(days.max()), "D")}


def _peak_memory():
    """In bytes. Linux counts kilobytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(workload, rows):
    """Nanoseconds and bytes a row, the records included. It needs a new process, whose peak is its own."""
    warnings.simplefilter("error", wearout.WearoutWarning)
    records, options = workload(3000)
    wearout.fit(records, **options)
    before = _peak_memory()
    records, options = workload(rows)
    records, spent = pa.table(records), []
    for _ in range(2):
        start = time.process_time()
        wearout.fit(records, **options)
        spent.append(time.process_time() - start)
    return min(spent) / rows * 1e9, (_peak_memory() - before) / rows


def growth():
    print("| records | rows | ns a row | bytes a row |")
    for workload in one_group, shuffled_groups, work_orders:
        for rows in SIZES:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                spent, memory = process.submit(measure, workload, rows).result()
            print(f"| {workload.__name__.replace('_', ' ')} | {rows:,} | {spent:,.0f} | {memory:,.0f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # Growth comes first, since a new process starts with its parent's peak memory.
    for part in growth, peers:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
