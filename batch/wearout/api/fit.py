"""`fit`: from failure records to fitted lives, and the files that go with them."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ..errors import InputError, warn
from ..files import local_path
from ..fitting.estimate.candidates import at_a_constant_rate, candidates_for
from ..fitting.estimate.fitter import fit_lives
from ..fitting.estimate.results import are_assets, are_fits, assets_table, fits_table, warn_of_groups
from ..fitting.records.options import RecordOptions
from ..fitting.records.reading import read_records
from ..fitting.records.roles import Form
from ..replacing import OutputFile, check_outputs, plot_file
from ..tables.read.table import FileSettings
from ..tables.write.export import check_suffix, save_table, table_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Flag = str | int | float
Values = Mapping[str, Flag | Sequence[Flag]]


def _texts(given: Flag | Iterable[Flag] | None) -> list[str]:
    if given is None:
        return []
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(map(str, several)))


def _values(name: str, given: Values | None) -> dict[str, list[str]]:
    if not isinstance(given, Mapping | None):
        raise InputError(f'{name} must give values by column, as in {{"Status": ["Closed"]}}, not {given!r}.')
    return {str(header): _texts(values) for header, values in (given or {}).items()}


def fit(
    records: Any,
    *,
    life: str | Sequence[str] = "weibull",
    by: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    keep: Values | None = None,
    drop: Values | None = None,
    failure_flag: Flag | Sequence[Flag] | None = None,
    skip_flag: Flag | Sequence[Flag] | None = None,
    mode: str | None = None,
    repair: str = "renews",
    shape: float | None = None,
    observed_until: str | datetime.date | float | None = None,
    time_unit: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    output: str | os.PathLike[str] | None = None,
    assets: str | os.PathLike[str] | None = None,
    plot: "str | os.PathLike[str] | bool | Figure | None" = None,
    overwrite: bool = False,
) -> pa.Table:
    """Fit a life to failure records by maximum likelihood.

    Parameters
    ----------
    records: a file, an Arrow, pandas or Polars table, or a dict of columns.
    life: a life, or several to choose among by AIC; "best" stands for the five usual ones.
    by: the columns whose groups are fitted apart.
    columns: the header for a role, or "" to say that no column has it. The roles are time, event, count, entry,
        installed, removed, observed_until, lower, upper, inspected, asset, date, stay, exposure, failures and cost.
    keep, drop: use only the rows with these values, or all but those, as in {"Status": ["Closed"]}.
    failure_flag, skip_flag: the values of the event column that are failures, and those whose rows end no life.
    mode: the column of failure modes, each of which gets a life.
    repair: whether a failure in a history "renews" the asset, or its repair is "minimal".
    shape: a known shape, so that only the scale is fitted.
    observed_until: the end of observation: a date, or in a history by meter a reading.
    time_unit: the unit to convert the ages to.
    dates: "dmy", "mdy" or "ymd", where the dates do not show their order.
    sheet, encoding, decimal: how to read the file, where it does not show that.
    output, assets, plot: files for the fits, for each asset's age with its date, and for probability plots.
        To draw those with no file, plot may be True, for a new pyplot figure, or an empty matplotlib Figure.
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
        keep=_values("keep", keep),
        drop=_values("drop", drop),
        failure_flags=_texts(failure_flag),
        skip_flags=_texts(skip_flag),
        mode=mode,
        repair=repair,
        observed_until=None if observed_until is None else str(observed_until),
        dates=dates,
        time_unit=time_unit,
        of_the_fit={"life": () if _texts(life) == ["weibull"] else _texts(life), "shape": shape},
        lists_assets=bool(assets),
    )
    is_shown = plot is True or hasattr(plot, "set_size_inches")
    paths: Any = output, assets, None if is_shown else plot
    fits_path, assets_path, plot_path = (local_path(path) if path else None for path in paths)
    inputs = [local_path(records)] if isinstance(records, str | os.PathLike) else []
    check_outputs(map(OutputFile, filter(None, (fits_path, assets_path, plot_path))), overwrite=True, inputs=inputs)
    for path in filter(None, (fits_path, assets_path)):
        check_suffix(path)
    files = [plot_file(plot_path)] if plot_path else []
    if overwrite and not (fits_path or assets_path or plot_path):
        warn(f"No file is to be written, so {options.terms.setting('overwrite')} changes nothing.")

    reading = read_records(records, options)
    if reading.records.form is Form.EXPOSURE:
        candidates = at_a_constant_rate(candidates)
        if plot:
            raise InputError("Failures counted over an exposure show no ages, so they have no probability plot.")
    if assets_path:
        ages = assets_table(reading)
        files.append(table_file(assets_path, "assets", ages.column_names, lambda old: are_assets(old, reading)))
    fits = fit_lives(candidates, reading.samples.lives, reading.samples.starts)
    table = fits_table(reading, fits)
    if fits_path:
        files.append(table_file(fits_path, "fits", table.column_names, are_fits))
    check_outputs(files, overwrite)  # only now are the tables' columns known
    warn_of_groups(reading, fits)

    if fits_path:
        save_table(fits_path, "fits", table)
    if assets_path:
        save_table(assets_path, "assets", ages)
    if plot_path:
        from ..reports.charts.probability import save_probability_plots  # Matplotlib is slow to load

        save_probability_plots(plot_path, reading, fits)
    elif is_shown:
        from ..reports.charts.probability import show_probability_plots

        show_probability_plots(plot, reading, fits)
    return table
