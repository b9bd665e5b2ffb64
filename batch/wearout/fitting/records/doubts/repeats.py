"""Could the rows be histories of assets that repeat? Or, in a history, could they be something else?"""

import math
from functools import cached_property

import numpy as np

from ....scenarios.parameters import Bools, Floats, Integers
from ..records import Observed, Records
from ..roles import Form
from ..sheet import Column
from ..vocabulary import VAGUE_TIMES, Meaning
from .doubt import Doubt, Strength, correlation

_NEARLY_ALL, _SORTED = 0.9, 0.8
_IN_STEP, _RELATED = 0.8, 0.5  # correlations
_BRIEF = 0.05  # the hours of a job, for each day of the life before it
_UNLIKELY, _NO_CHANCE = math.log(10), math.log(1000)  # how surprising a pattern is, as −ln of its chance
_LONGEST_USUAL_HISTORY = 15  # rows; a value with more may be a class of assets, sorted by age
_MOSTLY_IDLE = 0.2  # the share of an asset's time that its rows cover, if they are outages


class _Sequences:
    """Some rows' values, asset by asset, in the order of `sequence`."""

    def __init__(self, assets: Integers, sequence: Floats | Integers, values: Floats) -> None:
        self.order = np.lexsort((sequence, assets))
        self.assets, self.sequence, self.values = assets[self.order], sequence[self.order], values[self.order]
        self.follows = np.diff(self.assets) == 0  # for each row but the first
        self.firsts = np.flatnonzero(np.concatenate([[True], ~self.follows]))
        self.sizes = np.diff(self.firsts, append=len(assets))

    @cached_property
    def steps(self) -> Floats:
        return np.asarray(np.diff(self.values)[self.follows])

    @property
    def rises(self) -> bool:
        return bool(self.steps.size and (self.steps >= 0).mean() >= _NEARLY_ALL and (self.steps > 0).any())

    @property
    def falls(self) -> bool:
        return bool(self.steps.size and (self.steps <= 0).mean() >= _NEARLY_ALL and (self.steps < 0).any())

    @property
    def surprise_of_order(self) -> float:
        """How unlikely each asset's order is by chance. It is 0 if the whole table is simply sorted."""
        as_listed = np.argsort(self.sequence, kind="stable")
        steps = np.diff(self.values[as_listed])[np.diff(self.assets[as_listed]) != 0]
        in_order = steps >= 0 if self.rises else steps <= 0
        if not steps.size or in_order.mean() >= _SORTED:
            return 0
        sizes, assets = np.unique(self.sizes, return_counts=True)
        return float(sum(count * math.lgamma(size + 1) for size, count in zip(sizes, assets, strict=True)))

    def is_greatest(self) -> Bools:
        return np.asarray(self.values == np.repeat(np.maximum.reduceat(self.values, self.firsts), self.sizes))

    def surprise_of_ends(self, survived: Bools) -> float:
        """How unlikely it is by chance that nearly every asset has one survivor, at its greatest value; else 0."""
        survived = survived[self.order]
        closed = (np.add.reduceat(survived, self.firsts, dtype=int) == 1) & np.logical_or.reduceat(
            survived & self.is_greatest(), self.firsts
        )
        repeated = self.sizes > 1
        is_pattern = closed.mean() >= _NEARLY_ALL and closed[repeated].mean() >= _NEARLY_ALL
        return float(np.log(self.sizes[closed]).sum()) if is_pattern else 0


def _first_dates(records: Records) -> tuple[Column, Floats] | None:
    """The unused column that is likeliest to date the rows."""
    dated = [column for column in records.unused if column.holds_dates and not column.blank.any()]
    column = max(dated, key=lambda column: len(column.labels), default=None)
    return (column, records.rough_dates(column)) if column else None


def _strength_as_totals(column: Column, by_asset: _Sequences, survived: Bools, is_dated: bool) -> Strength:
    is_asset = column.says.of_assets
    is_label = column.says.is_label and not is_asset
    in_order = by_asset.rises or (by_asset.falls and not is_dated)
    ends, order = by_asset.surprise_of_ends(survived), by_asset.surprise_of_order if in_order else 0
    has_early_survivors = (survived[by_asset.order] & ~by_asset.is_greatest()).any()
    are_many = len(by_asset.sizes) >= by_asset.sizes.mean()  # more likely assets than classes of them
    is_like_history = is_dated or by_asset.sizes.mean() <= _LONGEST_USUAL_HISTORY

    if ends > _NO_CHANCE or (ends and is_asset) or (min(ends, order) > _UNLIKELY and not is_label):
        return Strength.STRONG
    if is_label:
        return Strength.WEAK if order > _NO_CHANCE and (is_dated or are_many) else Strength.NONE
    if order > _UNLIKELY and is_like_history:
        is_plain = is_asset and (is_dated or not has_early_survivors)
        return Strength.STRONG if is_plain else Strength.WEAK
    if ends > _UNLIKELY or (order and is_asset):
        return Strength.WEAK
    # The order of the rows is no evidence either way if they are sorted, or shuffled.
    is_mingled = not is_dated and (np.diff(by_asset.sequence)[by_asset.follows] > 1).any()
    could_be = is_asset and are_many and (is_mingled or in_order) and not has_early_survivors
    return Strength.WEAK if could_be else Strength.NONE


def _as_totals(records: Records, column: Column, observed: Observed) -> Doubt | None:
    lives = observed.lives.take(~column.blank[observed.lives.row])
    assets, time, option = column.codes[lives.row], records.roles["time"], records.terms.column
    if np.bincount(assets).max(initial=0) < 2 or (lives.count > 1).any() or "entry" in records.roles:
        return None
    dated = _first_dates(records) if records.options.is_open("date") else None
    by_asset = _Sequences(assets, dated[1][lives.row] if dated else lives.row, lives.lower)
    is_planned = observed.meanings[lives.row] == Meaning.PLANNED
    if strength := _strength_as_totals(column, by_asset, ~lives.failed & ~is_planned, bool(dated)):
        by_date = f" To measure lives by date, add {option('date', dated[0].header)}." if dated else ""
        return Doubt(
            f"the values of {column} repeat. If they are assets, and {time} is a running total for each, give "
            f"{option('asset', column.header)}.{by_date} If each row is a life of its own, give {option('asset', '')}.",
            strength is Strength.STRONG,
        )
    if not (dated and time.says.bare in VAGUE_TIMES and records.options.is_open("time")):
        return None
    gaps = np.diff(by_asset.sequence)[by_asset.follows].astype(float)
    are_lives = correlation(gaps, by_asset.values[1:][by_asset.follows]) > _IN_STEP
    if are_lives or not (column.says.of_assets or (is_planned.any() and not column.says.is_label)):
        return None
    return Doubt(
        f"the values of {column} repeat, and {time} does not match the gaps in {dated[0]}. If each row is a job on an "
        f"asset, give {option('asset', column.header)} and {option('date', dated[0].header)}. If {time} is the age "
        f"that a unit reached, give {option('time', time.header)}.",
        is_strong=column.says.of_assets and bool(is_planned.any() or "event" not in records.roles),
    )


def _as_dated_jobs(records: Records, column: Column, observed: Observed) -> Doubt | None:
    """The doubt that rows are jobs: an asset's lives would neither overlap nor leave it mostly idle."""
    lives = observed.lives.take(~column.blank[observed.lives.row])
    is_asset = column.says.of_assets
    if not len(lives) or (column.says.is_label and not is_asset):
        return None
    starts = records.dates["installed"][lives.row]
    by_asset = _Sequences(column.codes[lives.row], starts, lives.lower)
    gaps, lengths = np.diff(by_asset.sequence)[by_asset.follows], by_asset.values[:-1][by_asset.follows]
    installed, removed, option = records.roles["installed"], records.roles["removed"], records.terms.column
    history = option("asset", column.header)
    are_many = len(by_asset.sizes) >= by_asset.sizes.mean()
    if gaps.size and not gaps.any() and (are_many or (is_asset and np.ptp(starts))):
        finding = f"the rows of each {column} share one {installed}"
        history += f", {option('date', removed.header)} and {option('installed', installed.header)}"
    elif gaps.size > 1 and lengths.sum() < _MOSTLY_IDLE * gaps.sum():
        finding = f"{installed} to {removed} is short beside the gaps between the rows of each {column}"
        history += f" and {option('date', installed.header)}"
    else:
        return None
    return Doubt(
        f"{finding}. If each row is a job on an asset, give {history}. If each is a life of its own, give "
        f"{option('asset', '')}.",
        is_strong=is_asset and bool(np.ptp(starts)),
    )


def as_assets(records: Records, column: Column, observed: Observed) -> Doubt | None:
    if not (records.options.is_open("asset") or column is records.roles.get("asset")) or column.holds_dates:
        return None
    is_measure = column.holds_numbers and (column.says.of_times or not column.holds_whole_numbers)
    if is_measure or not 1 < len(column.labels) < len(records):
        return None
    if records.form is Form.AGES:
        return _as_totals(records, column, observed)
    return _as_dated_jobs(records, column, observed) if records.form is Form.SERVICE_DATES else None


def as_parts(records: Records, column: Column, observed: Observed) -> Doubt | None:
    """The doubt that a history mixes components, where work on one does not renew another."""
    asset = records.roles.get("asset")
    if not records.form.is_history or not records.options.is_open("asset") or len(column.labels) == len(records):
        return None
    if not (column.says.of_parts or column.says.of_assets):
        return None
    rows = np.flatnonzero(~column.blank & (observed.meanings < Meaning.SKIPPED))
    assets = asset.codes[rows] if asset else np.zeros(len(rows), int)
    if not _Sequences(assets, rows, column.codes[rows].astype(float)).steps.any():
        return None
    terms = records.terms
    return Doubt(
        f"{column} varies within one asset's history. If each of its values has lives of its own, give "
        f"{terms.setting('by', column.header)} or {terms.column('asset', column.header)}. If every job renews the "
        f"whole asset, give {terms.column('asset', asset.header if asset else '')}.",
        is_strong=False,
    )


def totals_out_of_order(records: Records, observed: Observed) -> Doubt | None:
    """The doubt about a running total that does not rise with the date, or without dates with the rows."""
    asset, time, option = records.roles.get("asset"), records.roles["time"], records.terms.column
    rows = np.flatnonzero(~records.sheet.left_out & np.isfinite(time.numbers))
    assets = asset.codes[rows] if asset else np.zeros(len(rows), int)
    for by in records.by:
        assets = assets.astype(np.int64) * len(by.labels) + by.codes[rows]
    dated = _first_dates(records) if records.options.is_open("date") else None
    by_asset = _Sequences(assets, dated[1][rows] if dated else rows, records.ages("time")[rows])
    if not by_asset.steps.size or (by_asset.steps >= 0).all():
        return None
    lives = f"If each row is a life of its own, give {option('asset', '')}."
    if dated:
        return Doubt(
            f"{time} is no running total: for some assets it falls as {dated[0]} goes on. To measure lives by date, "
            f"give {option('date', dated[0].header)}. {lives} To disregard the dates, give {option('date', '')}.",
            is_strong=True,
        )
    last_seen = np.isin(observed.meanings[rows], (Meaning.SURVIVED, Meaning.RUNNING))
    if (by_asset.steps <= 0).all() or by_asset.surprise_of_ends(last_seen):
        return None
    return Doubt(f"{time} does not rise down the rows of each asset, so they were sorted by it. {lives}", False)


def time_against_dates(records: Records) -> Doubt | None:
    """The doubt that a column of `Hours`, beside install and removal dates, is those of the job."""
    time, option = records.roles["time"], records.terms.column
    start, end = (next((c for c in records.unused if c.is_spelt_as(role)), None) for role in ("installed", "removed"))
    if not (start and end and time.says.bare in VAGUE_TIMES and records.options.is_open("time")):
        return None
    days = records.rough_dates(end) - records.rough_dates(start)
    both = np.isfinite(days) & np.isfinite(time.numbers)
    if not (agreement := correlation(days, time.numbers)) < _NEARLY_ALL:
        return None
    is_brief = np.median(time.numbers[both]) < _BRIEF * np.median(days[both])
    if not is_brief and agreement > _RELATED:
        return None
    return Doubt(
        f"{time} does not match the days from {start} to {end}. To fit those, give {option('time', '')}. "
        f"If {time} is the age that a unit reached, give {option('time', time.header)}.",
        is_strong=bool(is_brief),
    )


def time_as_one_total(records: Records) -> Doubt | None:
    """The doubt that sorted lives are the running total of a single asset, as their header suggests."""
    time, option = records.roles["time"], records.terms.column
    is_total = time.says.words & {"cumulative", "cumulated", "cum"} and "entry" not in records.roles
    if not is_total or not records.options.is_open("asset") or not records.options.is_open("time"):
        return None
    return Doubt(
        f"{time} may be a running total. If it is, name the column of assets with {option('asset')}; for a single "
        f"asset, add a column that names it. If each row is a life of its own, give {option('asset', '')}.",
        is_strong=False,
    )
