"""The public functions against the NumPy and SciPy yardsticks, on one core: python benchmarks/kernels.py [CHART.svg]"""

import json
import os
import subprocess
import sys

import numpy as np

import wearout
from overheads import seconds
from wearout.models import MODELS
from wearout_kernels.vector.lanes import WIDTH
from workloads import extreme, typical
from yardsticks import YARDSTICKS, in_blocks

ROWS = 200_000
AVX2_WIDTH = 8  # lanes
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


def nanoseconds(*works):
    """Per row, for each."""
    return seconds(*works, rounds=15) / ROWS * 1e9


def solver(model, inputs):
    return lambda: getattr(wearout, model.replace("-", "_"))(**inputs)


def measure(model):
    inputs = typical(model, ROWS)
    mix = extreme(model, ROWS, inputs["life"])
    mix.pop("discount_rate", None)  # which the yardstick's workload does not have
    ours, theirs, hard = nanoseconds(solver(model, inputs), lambda: in_blocks(model, inputs), solver(model, mix))
    best, (decisions, _) = solver(model, inputs)(), in_blocks(model, inputs)
    gap = abs(getattr(best, MODELS[model].decision) / decisions - 1)[best.saving > 1e-4].max()
    return {"ours": ours, "yardstick": theirs, "extreme": hard, "gap": gap}


def chart(path, found, narrow):
    from wearout.reports.charts.drawing import BLUE, GREY, canvas, styled

    with styled():
        picture, axes = canvas(3)
        series = [("wearout", found, "ours", BLUE), ("NumPy and SciPy", found, "yardstick", GREY)]
        if narrow:
            series.insert(1, ("with AVX2 only", narrow, "ours", "#9fc0d8"))
        for n, (name, times, key, colour) in enumerate(series):
            places = np.arange(3) + 0.27 * (n - (len(series) - 1) / 2)
            bars = axes.barh(places, [1e3 / times[m][key] for m in found], 0.25, color=colour, label=name)
            axes.bar_label(bars, fmt="%.1f", padding=3)
        axes.set(
            yticks=range(3), yticklabels=list(found), xlabel="million scenarios a second, on one core", ylim=(2.6, -0.6)
        )
        axes.legend(loc="lower right")
        picture.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    found = {model: measure(model) for model in YARDSTICKS}
    if sys.argv[1:] == ["--json"]:
        print(json.dumps(found))
        sys.exit()
    print("| model | ns | yardstick, ns | times faster | extreme mix, times slower | gap |")
    for model, row in found.items():
        ours, theirs = row["ours"], row["yardstick"]
        ratios = f"{theirs / ours:.1f} | {row['extreme'] / ours:.1f}"
        print(f"| `{model}` | {ours:.0f} | {theirs:,.0f} | {ratios} | {row['gap']:.0e} |")
    narrow = {}
    if WIDTH > AVX2_WIDTH:
        narrow = json.loads(subprocess.check_output([sys.executable, __file__, "--json"], env=os.environ | AVX2))
    for model, row in narrow.items():
        print(f"{model} with AVX2 only: {found[model]['ours'] / row['ours']:.0%} as fast, gap {row['gap']:.0e}")
    erlang, weibull = nanoseconds(
        *(solver("standby-pm", typical("standby-pm", ROWS, life)) for life in ("erlang", "weibull"))
    )
    print(f"standby-pm with Weibull lives: {weibull:.0f} ns, {weibull / erlang:.1f} times as long as with Erlang lives")
    plain, mixed = nanoseconds(*(solver("age-replacement", mix("age-replacement", ROWS)) for mix in (typical, extreme)))
    print(f"age-replacement's extreme mix with 30% of its rows discounted: {mixed / plain:.1f} times slower")
    if sys.argv[1:]:
        chart(sys.argv[1], found, narrow)
