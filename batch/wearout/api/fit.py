"""`fit`: from failure records to fitted lives, and the files that go with them."""

import datetime
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..errors import InputError, warn
from ..files import local_path
from ..fitting.estimate.candidates import candidates_for
from ..fitting.estimate.fitter import Fits, fit_lives
from ..fitting.estimate.results import assets_table, fits_table
from ..fitting.records.groups import Samples
from ..fitting.records.options import RecordOptions
from ..fitting.records.reading import read_records
from ..fitting.records.sheet import first_of
from ..tables.read.table import FileSettings
from ..tables.write.export import check_saveable, check_suffix, save_table

Flag = str | int | float
_GROUPS_NAMED = 5


def _texts(given: Flag | Iterable[Flag] | None) -> list[str]:
    if given is None:
        return []
    return [str(each) for each in given] if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def _check_apart(records: Any, outputs: Sequence[Path]) -> None:
    source = local_path(records) if isinstance(records, str | os.PathLike) else None
    for path in outputs:
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(f"{path} is the records themselves. Choose another output.")
    for first, second in itertools.combinations(outputs, 2):
        if first.resolve() == second.resolve():
            raise InputError(f"{first} is named for two outputs. Give each a file of its own.")


def _warn_of_bounds(samples: Samples, fits: Fits) -> None:
    if not fits.is_bound.any():
        return
    (bounded,) = fits.is_bound.nonzero()
    names = [repr(samples.name(number)) for number in bounded[:_GROUPS_NAMED]]
    where = f" in {first_of(names, len(bounded))}" if samples.labels else ""
    warn(f"There are no failures{where}, so the scale is not an estimate but a 63.2% lower bound.")


def _save_fits(path: Path, table: pa.Table, overwrite: bool) -> None:
    """The first release wrote no `time_unit`, and its fits may be replaced too."""
    try:
        check_saveable(path, "fits", table.column_names, overwrite)
    except InputError:
        check_saveable(path, "fits", [name for name in table.column_names if name != "time_unit"], overwrite)
    save_table(path, "fits", table, overwrite=True)


def fit(
    records: Any,
    *,
    life: str | Sequence[str] = "weibull",
    by: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    failure_flag: Flag | Sequence[Flag] | None = None,
    skip_flag: Flag | Sequence[Flag] | None = None,
    mode: str | None = None,
    repair: str = "renews",
    shape: float | None = None,
    observed_until: str | datetime.date | None = None,
    time_unit: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    output: str | os.PathLike[str] | None = None,
    assets: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> pa.Table:
    """Fit a life to failure records by maximum likelihood.

    Parameters
    ----------
    records: a file, an Arrow, pandas or Polars table, or a dict of columns.
    life: a life, or several to choose among by AIC; "best" stands for the five usual ones.
    by: the columns whose groups are fitted apart.
    columns: the header for a role, or "" to say that no column has it. The roles are time, event, count, entry,
        installed, removed, observed_until, lower, upper, inspected, asset, date and cost.
    failure_flag, skip_flag: the values of the event column that are failures, and those whose rows end no life.
    mode: the column of failure modes, each of which gets a life.
    repair: whether a failure in a history "renews" the asset, or its repair is "minimal".
    shape: a known shape, so that only the scale is fitted.
    observed_until: the end of observation, for records with dates.
    time_unit: the unit to convert the ages to.
    dates: "dmy", "mdy" or "ymd", where the dates do not show their order.
    sheet, encoding, decimal: how to read the file, where it does not show that.
    output, assets, plot: files for the fits, for each asset's age, and for probability plots.
    overwrite: whether those may replace files that are not earlier ones of their kind.

    Returns
    -------
    An Arrow table with a row for each group: its life, shape and scale, their 95% bounds and covariance, or the
    reason why it has none. A doubt about the records is a `WearoutWarning`, or an `InputError` if it is strong.

    Examples
    --------
    >>> import wearout
    >>> fits = wearout.fit({"hours": [410, 560, 600, 700, 700], "failed": [1, 1, 0, 1, 0]})
    >>> round(fits["scale"][0].as_py())
    692
    """
    candidates = candidates_for(_texts(life), shape)
    options = RecordOptions(
        settings=FileSettings(sheet, encoding, decimal),
        by=_texts(by),
        columns=columns or {},
        failure_flags=_texts(failure_flag),
        skip_flags=_texts(skip_flag),
        mode=mode,
        repair=repair,
        observed_until=None if observed_until is None else str(observed_until),
        dates=dates,
        time_unit=time_unit,
    )
    fits_path, assets_path, plot_path = (local_path(path) if path else None for path in (output, assets, plot))
    _check_apart(records, [path for path in (fits_path, assets_path, plot_path) if path])
    for path in filter(None, (fits_path, assets_path)):
        check_suffix(path)
    if plot_path:
        from ..reports.charts.saving import check_plot  # Matplotlib is slow to load

        check_plot(plot_path, overwrite)

    reading = read_records(records, options)
    if assets_path:
        ages = assets_table(reading)
        check_saveable(assets_path, "assets", ages.column_names, overwrite)
    fits = fit_lives(candidates, reading.samples.lives, reading.samples.starts)
    _warn_of_bounds(reading.samples, fits)
    table = fits_table(reading, fits)
    if fits_path:
        _save_fits(fits_path, table, overwrite)
    if assets_path:
        save_table(assets_path, "assets", ages, overwrite)
    if plot_path:
        from ..reports.charts.probability import save_probability_plots

        save_probability_plots(plot_path, reading, fits)
    return table
