"""The tables that a fit gives: the fitted lives, which a study can take as its `table`, and the assets' ages."""

import statistics
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from wearout_kernels.fitting.verdicts import NO_FAILURES, REASONS

from ...errors import InputError, note, warn
from ...scenarios.arrow import described, numbers
from ...scenarios.parameters import Bools, Floats, Integers
from ...study.draws import COVARIANCE
from ...tables.cells.dates import as_dates
from ...tables.cells.headers import output_names
from ...wording import counted, first_of
from ..records.flags import failures
from ..records.reading import Reading
from ..records.records import Records, Standing
from ..records.roles import Form
from ..records.vocabulary import Meaning
from .fitter import Fits
from .rates import rate_bounds

_GROUPS_NAMED = 5
CONFIDENCE = 0.95
SCORE = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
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
_RATES = [
    described("failure_rate", pa.float64(), "the failures for each unit of exposure"),
    *(
        described(f"failure_rate_{side}", pa.float64(), f"the {side} end of its exact {CONFIDENCE:.0%} interval")
        for side in ("low", "high")
    ),
]
_COSTS = ("planned_cost", "failure_cost", "repair_cost")
_TIME_UNIT = described("time_unit", pa.string(), "the unit of the times")
_AGE = described("age", pa.float64(), "the time since the last renewal, at the end of observation")
AGE_AS_OF = described("age_as_of", pa.string(), "the date on which the asset had that age")

Columns = list[tuple[pa.Field, pa.Array]]


def _table(columns: Columns) -> pa.Table:
    fields, arrays = zip(*columns, strict=True)
    return pa.Table.from_arrays(list(arrays), schema=pa.schema(fields))


def _totals(values: Floats, starts: Integers) -> Floats:
    totals, filled = np.zeros(len(starts) - 1), np.diff(starts) > 0
    totals[filled] = np.add.reduceat(values, starts[:-1][filled])
    return totals


def _estimates(fits: Fits) -> dict[str, Floats]:
    """The estimates and their bounds, which take ln(shape) and ln(scale) as normal."""
    names = ("shape", "scale", "log_likelihood", "aic", *(parameter.name for parameter in COVARIANCE))
    values: dict[str, Floats] = {name: getattr(fits, name) for name in names}
    for name in ("shape", "scale"):
        with np.errstate(over="ignore"):
            factor = np.exp(SCORE * np.sqrt(values[f"var_log_{name}"]))
            values |= {f"{name}_low": values[name] / factor, f"{name}_high": values[name] * factor}
    is_shapeless = np.array([candidate.name == "exponential" for candidate in fits.candidates])[fits.choice]
    return {
        name: np.where(is_shapeless, np.nan, column) if "shape" in name else column for name, column in values.items()
    }


def _rates(reading: Reading) -> dict[str, Floats]:
    """The columns that differ for failures counted over an exposure. The scale's bounds are the rate's, inverted."""
    lives, starts = reading.samples.lives, reading.samples.starts
    failed, exposure = _totals(lives.count * lives.failed, starts), _totals(lives.count * lives.lower, starts)
    rate, low, high = rate_bounds(failed, exposure, CONFIDENCE)
    rates = dict(zip((field.name for field in _RATES), (rate, low, high), strict=True))
    return rates | {"scale_low": 1 / high, "scale_high": 1 / low, "units": np.diff(starts).astype(float)}


def _means(costs: Floats, weights: Floats, wanted: Bools, codes: Integers, size: int) -> Floats:
    totals, counts = (np.bincount(codes[wanted], each[wanted], size) for each in (costs * weights, weights))
    return np.asarray(totals / np.where(counts > 0, counts, np.nan))


def _costs(reading: Reading) -> Columns:
    """The mean costs of planned work and of a failure. Unpriced rows, and survivors at no cost, are not counted."""
    records, samples, meanings = reading.records, reading.samples, reading.observed.meanings
    if (column := records.roles.get("cost")) is None:
        return []
    costs, is_job = column.numbers, records.used(reading.observed)
    is_priced = is_job & np.isfinite(costs) & (costs >= 0)
    if (unread := is_job & ~is_priced & ~column.blank).any():
        warn(f"{records.name}: the mean costs leave out {counted(int(unread.sum()), 'row')} whose {column} is no cost.")
    costs, weights, groups = np.where(is_priced, costs, 0), records.numbers("count", 1), reading.groups
    is_planned = (meanings == Meaning.PLANNED) | ((meanings == Meaning.SURVIVED) & (costs > 0))
    planned = _means(costs, weights, is_priced & is_planned, groups.codes, groups.count)[samples.group]

    kinds, fitted_kinds = groups.codes, samples.group
    if records.mode and samples.mode is not None:
        modes = len(records.mode.labels) + 1
        pairs = [samples.group * modes + samples.mode + 1, kinds.astype(np.int64) * modes + records.mode.codes + 1]
        fitted_kinds, kinds = np.split(np.unique(np.concatenate(pairs), return_inverse=True)[1], [len(samples)])
    failure = _means(costs, weights, is_priced & failures(meanings), kinds, int(fitted_kinds.max()) + 1)[fitted_kinds]
    name = "repair_cost" if records.options.repair == "minimal" else "failure_cost"
    return [
        (described(field, pa.float64(), f"the mean cost of {what}"), numbers(means, pa.float64(), len(samples)))
        for field, what, means in (("planned_cost", "planned work", planned), (name, "a failure", failure))
    ]


def _unit(reading: Reading, groups: Integers) -> Columns:
    return [(_TIME_UNIT, reading.units.take(groups))] if reading.units else []


def _age_dates(records: Records, standing: Standing) -> pa.Array:
    """The date on which each asset had its age, as ISO text. A running total has one only if the user gives it."""
    days = records.dates["observed_until"][standing.row] if standing.day is None else standing.day
    if np.isnan(days).any():
        remedy = records.terms.setting("observed_until", "DATE")
        note(f"The assets' ages have no date, so a plan will take them as of its own day. To date them, give {remedy}.")
    return as_dates(days).cast(pa.string())


def _fields(reading: Reading) -> list[pa.Field]:
    return _FIELDS + _RATES if reading.records.form is Form.EXPOSURE else _FIELDS


def _group_names(reading: Reading) -> list[str]:
    """The names of the group columns, which are the same in both tables so that those can be joined."""
    records = reading.records
    taken = [field.name for field in _fields(reading)] + ([_TIME_UNIT.name] if reading.units else [])
    taken += _COSTS if "cost" in records.roles else []
    taken += [_AGE.name, AGE_AS_OF.name] if records.form.is_history or records.form is Form.STAYS else []
    return output_names([column.header for column in (*records.by, records.mode) if column], taken)


def fits_table(reading: Reading, fits: Fits) -> pa.Table:
    samples, groups, lives = reading.samples, reading.groups, reading.samples.lives
    left_out = np.bincount(groups.codes[reading.records.sheet.left_out], minlength=groups.count)
    values = _estimates(fits) | {
        "failures": _totals(lives.count * lives.failed, samples.starts),
        "units": _totals(lives.count, samples.starts),
        "rows_left_out": left_out[samples.group],
    }
    if reading.records.form is Form.EXPOSURE:
        values |= _rates(reading)
    names = pa.array([*(candidate.name for candidate in fits.candidates), None], pa.string())
    words = {
        "life": names.take(np.where(fits.fitted, fits.choice, len(fits.candidates))),
        "reason": pa.array(REASONS, pa.string()).take(fits.verdict),
    }
    keys = [described(name, pa.string(), "the group") for name in _group_names(reading)]
    results = [
        (field, words[field.name] if field.name in words else numbers(values[field.name], field.type, len(samples)))
        for field in _fields(reading)
    ]
    return _table([*zip(keys, samples.labels, strict=True), *results, *_costs(reading), *_unit(reading, samples.group)])


def are_fits(headers: Sequence[str]) -> bool:
    """Whether headers are those of any table of fits: its groups, then its own columns with nothing added."""
    own, rates = ([field.name for field in fields] for fields in (_FIELDS, _RATES))
    planned, *of_failures = _COSTS
    extras = [], rates, *([planned, cost] for cost in of_failures)
    endings = [own + extra + unit for extra in extras for unit in ([], [_TIME_UNIT.name])]
    return any(list(headers[-len(ending) :]) == ending for ending in endings)


def are_assets(headers: Sequence[str], reading: Reading) -> bool:
    """Whether headers are those of a table of assets from such records, however it was grouped."""
    names = output_names(reading.records.sheet.table.headers, ())
    own = {*names, *(f"table_{name}" for name in names), _AGE.name, _TIME_UNIT.name, AGE_AS_OF.name}
    return (
        _AGE.name in headers
        and own.issuperset(headers)
        and {_TIME_UNIT.name, AGE_AS_OF.name} >= set(headers[headers.index(_AGE.name) + 1 :])
    )


def assets_table(reading: Reading) -> pa.Table:
    records, standing = reading.records, reading.observed.standing
    asset, terms = records.roles.get("asset"), records.terms
    if standing is None or asset is None:
        raise InputError(
            f"{terms.setting('assets', 'FILE')} needs the history of each asset. Name their column with "
            f"{terms.column('asset')}."
        )
    names = _group_names(reading)[: len(records.by)]
    keys = [(described(name, pa.string(), "the group"), by) for name, by in zip(names, records.by, strict=True)]
    if asset not in records.by:
        (name,) = output_names([asset.header], [*names, _AGE.name, _TIME_UNIT.name, AGE_AS_OF.name])
        keys.insert(0, (described(name, pa.string(), "the asset"), asset))
    labels = [(field, column.labels.take(column.codes[standing.row])) for field, column in keys]
    ages = _AGE, numbers(standing.age, pa.float64(), len(standing.row))
    unit = _unit(reading, reading.groups.codes[standing.row])
    return _table([*labels, ages, *unit, (AGE_AS_OF, _age_dates(records, standing))])


def warn_of_groups(reading: Reading, fits: Fits) -> None:
    """Warn of the groups that have only a bound on their scale, and of those that have no fit."""
    samples = reading.samples

    def named(groups: Integers) -> str:
        return first_of([repr(samples.name(number)) for number in groups[:_GROUPS_NAMED]], len(groups))

    if (bounded := np.flatnonzero(fits.is_bound)).size:
        where = f" in {named(bounded)}" if samples.labels else ""
        warn(f"There are no failures{where}, so the scale is not an estimate but a 63.2% lower bound.")
    faultless = (fits.verdict == NO_FAILURES) & (np.diff(samples.starts) > 0) & (reading.records.form is Form.EXPOSURE)
    if faultless.any():
        where = f" in {named(np.flatnonzero(faultless))}" if samples.labels else ""
        warn(f"There are no failures{where}, so the failure rate has only an upper bound.")
    if (unfitted := np.flatnonzero(~fits.fitted & ~faultless)).size:
        some = f"{counted(unfitted.size, 'group')} of {len(samples):,} ({named(unfitted)})"
        warn(f"{some if samples.labels else 'The records'} could not be fitted; the reason column says why.")
