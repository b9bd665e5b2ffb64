"""From failure records to a table of fitted lives, which a study can take as its `table`."""

import contextlib
import datetime
import math
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError, unknown, warn
from ..scenarios.arrow import described
from ..scenarios.lifetimes import LIFETIMES
from ..scenarios.parameters import Integers
from ..study.columns import COVARIANCE
from ..tables.export import save_table
from ..tables.headers import output_names
from ..tables.table import Settings
from .likelihood import CONFIDENCE, UnfittableError, maximise
from .records import Options, Records, read_records

LIVES = tuple(name for name, life in LIFETIMES.items() if not life.shapes.whole)
_FIELDS = [
    described("life", pa.string(), "the distribution fitted"),
    described("shape", pa.float64(), "its most likely shape"),
    described("scale", pa.float64(), "its most likely scale"),
    described("failures", pa.int64(), "the failures in the records"),
    described("units", pa.int64(), "the units in the records, failed or not"),
    described("rows_left_out", pa.int64(), "the rows that could not be read"),
    described("log_likelihood", pa.float64(), "the log-likelihood at the fit"),
    described("aic", pa.float64(), "Akaike's information criterion; lower is better"),
    *(
        described(f"{name}_{side}", pa.float64(), f"the {side} end of the {CONFIDENCE:.0%} interval for {name}")
        for name in ("shape", "scale")
        for side in ("low", "high")
    ),
    *(described(parameter.name, pa.float64(), parameter.help) for parameter in COVARIANCE),
    described("reason", pa.string(), "why the group has no fit"),
]


def _fit_group(records: Records, rows: Integers, lives: Sequence[str]) -> dict[str, Any]:
    used = rows[records.usable[rows] & (records.count[rows] > 0)]
    time, failed, count, entry = records.time[used], records.failed[used], records.count[used], records.entry[used]
    row = {
        "failures": int(count[failed].sum()),
        "units": int(count.sum()),
        "rows_left_out": int((~records.usable[rows]).sum()),
    }
    fits = {}
    try:
        for life in lives[1:]:
            with contextlib.suppress(UnfittableError):
                fits[life] = maximise(LIFETIMES[life], time, failed, count, entry)
        fits = {lives[0]: maximise(LIFETIMES[lives[0]], time, failed, count, entry)} | fits
    except UnfittableError as error:
        if not any(LIFETIMES[life].fixed_shape is None for life in fits):  # an exponential would win only by default
            return row | {"reason": str(error)}
    life, best = min(fits.items(), key=lambda pair: pair[1].aic)
    numbers = {"shape": best.shape, "scale": best.scale, "log_likelihood": best.log_likelihood, "aic": best.aic}
    numbers |= dict(zip(("shape_low", "shape_high", "scale_low", "scale_high"), best.bounds().ravel(), strict=True))
    numbers |= dict(zip((p.name for p in COVARIANCE), best.covariance[[0, 1, 0], [0, 1, 1]], strict=True))
    return row | {"life": life} | {name: value for name, value in numbers.items() if math.isfinite(value)}


def _plainly(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def fit_records(source: Any, life: str, options: Options) -> pa.Table:
    if life not in (*LIVES, "best"):
        raise unknown("life to fit", life, (*LIVES, "best"))
    records = read_records(source, options)
    members: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(
        zip(*records.groups.values(), strict=True) if records.groups else [()] * len(records.time)
    ):
        members.setdefault(key, []).append(row)
    spellings: dict[tuple[str, ...], str] = {}
    for key in members:
        if (first := spellings.setdefault(tuple(map(_plainly, key)), ", ".join(key))) != ", ".join(key):
            warn(f"The groups {first!r} and {', '.join(key)!r} are spelt almost alike, but were fitted apart.")
    names = output_names(records.groups, [field.name for field in _FIELDS])
    rows = [
        dict(zip(names, key, strict=True)) | _fit_group(records, np.array(places), LIVES if life == "best" else [life])
        for key, places in members.items()
    ]
    return pa.Table.from_pylist(
        rows, pa.schema([*(described(name, pa.string(), "the group") for name in names), *_FIELDS])
    )


def fit(
    records: Any,
    *,
    life: str = "weibull",
    by: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    failure_flag: str | int | None = None,
    observed_until: str | datetime.date | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pa.Table:
    """Fit a life to failure records by maximum likelihood. Returns an Arrow table with a row per group.

    `records` is a file, an Arrow, pandas or Polars table, or a dict of columns. `life` may be "best", by AIC.
    `columns` maps time, event, count, entry, installed, removed or observed_until to the records' own headers.
    """
    flag, until = (None if value is None else str(value) for value in (failure_flag, observed_until))
    settings, by = Settings(sheet, encoding, decimal), [by] if isinstance(by, str) else by or ()
    return fit_records(records, life, Options(settings, by, columns or {}, flag, until, dates))


def fit_file(records: Path, output: Path | None, overwrite: bool, **options: Any) -> pa.Table:
    """`fit`, saving the table if there is an `output`."""
    if output and output.exists() and records.exists() and output.samefile(records):
        raise InputError(f"{output} is the records themselves. Choose another output.")
    table = fit(records, **options)
    if output:
        save_table(output, "fits", table, overwrite)
    return table
