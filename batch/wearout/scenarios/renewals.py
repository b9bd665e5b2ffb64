"""Tables of the renewal function, each for a band of shapes.

A band is half of the stretch between two powers of two, halved again until a series in the shape converges on it. So a
shape's band depends on nothing but the life, and neither do a row's bits.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .kernels import kernel_column
from .parameters import Floats

_MOST_HALVINGS = 40  # after which each shape is a band of its own
_REACH_STEP = 16.0  # coarse, since a longer table starts afresh, and for most lives is hardly larger
_SAMPLES_PER_PANEL = 16
_EARLY = 0.1  # the F up to which samples are dropped while they only rise


@dataclass(frozen=True)
class Band:
    """The shapes of one life from `low` to `low + width`."""

    life_kind: Any
    low: float
    width: float

    @classmethod
    def holding(cls, life_kind: Any, shape: float) -> "Band":
        octave = math.frexp(shape)[1] - 1
        for halvings in range(1, _MOST_HALVINGS):
            width = math.ldexp(1, octave - halvings)
            band = cls(life_kind, shape - shape % width, width)
            if not _too_wide(band):
                return band
        return cls(life_kind, shape, 0.0)

    def renewals(self, until: float, by_mean: bool) -> Any:
        """A table that reaches a search's length beyond `until`, which is in mean lives or else in scales."""
        if until == 0:
            return _tabulate(self, 0.0, True)[0]
        # Rounding up lets later batches find the table in the cache.
        rounded = _REACH_STEP ** math.ceil(math.log(max(until, 2), _REACH_STEP)) if until < 1e100 else math.inf
        return _tabulate(self, rounded, by_mean)[0]


def band_starts(life_kind: Any, shapes: Floats, halvings: int = 1) -> Floats:
    """The `low` of the band that holds each shape."""
    if halvings == _MOST_HALVINGS:
        return shapes
    widths = np.ldexp(1.0, np.frexp(shapes)[1] - 1 - halvings)
    lows: Floats = np.floor(shapes / widths) * widths
    candidates = (Band(life_kind, low, math.ldexp(1, math.frexp(low)[1] - 1 - halvings)) for low in np.unique(lows))
    if too_wide := [band.low for band in candidates if _too_wide(band)]:
        rows = np.isin(lows, too_wide)
        lows[rows] = band_starts(life_kind, shapes[rows], halvings + 1)
    return lows


@functools.lru_cache(maxsize=8192)
def _too_wide(band: Band) -> bool:
    return _tabulate(band, 0.0, True)[1]


@functools.lru_cache(maxsize=512)
def _tabulate(band: Band, until: float, by_mean: bool) -> tuple[Any, bool]:
    """What `BlockReplacement` shares between rows, and whether it falls short because the band is too wide."""
    from wearout_kernels.lifetimes.renewal import TERMS, RenewalTable
    from wearout_kernels.lifetimes.renewal_equation import GROUPS, MOST_PANELS, POINTS, RATIO, tabulate_renewals
    from wearout_kernels.policies.block_replacement import Renewals
    from wearout_kernels.vector.lanes import WIDTH

    half = 0.5 * band.width
    shapes = kernel_column(band.low + half * (POINTS + 1))
    edges, found = np.zeros(MOST_PANELS + 1), np.empty((MOST_PANELS, GROUPS, 3, TERMS, WIDTH))
    panels, too_wide = tabulate_renewals(band.life_kind, shapes, until, by_mean, edges, found)
    edges, found = edges[: panels + 1].copy(), np.concatenate(found[:panels].swapaxes(0, 1), -1)[..., :TERMS]
    series = _as_series(found)
    table = RenewalTable(float(band.low + half), 1 / half if half else 0.0, edges, _in_shape(series[:, RATIO]))
    return Renewals(table, *_samples(edges, series)), too_wide


def _as_series(values: Floats) -> Floats:
    """Chebyshev coefficients down each column of values. The first value is taken out, to save digits."""
    from wearout_kernels.lifetimes.renewal_equation import TO_SERIES

    series: Floats = TO_SERIES @ (values - values[..., :1, :])
    series[..., 0, :] += values[..., 0, :]
    return series


def _in_shape(values: Floats) -> Floats:
    """The coefficients of the powers of the place in the band, from values at its shapes along the last axis."""
    return np.ascontiguousarray((_to_powers(values.shape[-1]) @ _as_series(values.mT)).mT)


@functools.cache
def _to_powers(terms: int) -> Floats:
    columns = [chebyshev.cheb2poly(one_term) for one_term in np.eye(terms)]
    return np.array([np.pad(column, (0, terms - column.size)) for column in columns]).T


def _samples(edges: Floats, series: Floats) -> tuple[Floats, Floats]:
    """The `points` and `samples` of `Renewals`."""
    from wearout_kernels.lifetimes.renewal_equation import LOG_FAILED, RATIO, STEEPNESS

    terms, widths = series.shape[-1], np.diff(edges)
    steps = np.arange(1, _SAMPLES_PER_PANEL + 1) / _SAMPLES_PER_PANEL
    points = (edges[:-1, None] + widths[:, None] * steps).ravel()
    values = chebyshev.chebvander(2 * steps - 1, terms - 1) @ series
    derivatives = chebyshev.chebvander(2 * steps - 1, terms - 2) @ chebyshev.chebder(np.eye(terms))
    ratio, log_failed = values[:, RATIO], values[:, LOG_FAILED]
    ratio_slope = (derivatives @ series[:, RATIO]) * (2 / widths)[:, None, None]
    gain_per_failed = ratio_slope + ratio * (values[:, STEEPNESS] - 1)
    samples = np.stack([log_failed, ratio, gain_per_failed], axis=2).reshape(-1, 3, terms)
    first = _first_needed(np.exp(log_failed).reshape(-1, terms), gain_per_failed.reshape(-1, terms))
    return points[first:].copy(), _in_shape(samples[first:])


def _first_needed(failed: Floats, gain_per_failed: Floats) -> int:
    """The first sample to keep. Until t M′ − M first turns down from above 0, the one dip is found without any."""
    gain, noise = failed * gain_per_failed, 1e-10 * failed[1:]
    turned = (np.diff(gain, axis=0) < -noise) & (gain[:-1] > noise)
    needed = np.flatnonzero((turned | (failed[1:] > _EARLY)).any(axis=1))
    return max(int(needed[0]) - _SAMPLES_PER_PANEL // 2, 0) if needed.size else 0
