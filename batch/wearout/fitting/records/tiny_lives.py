"""Lives that are tiny beside the rest, as a second order for one failure gives. One of them can ruin a fit."""

import math

import numpy as np

from ...errors import warn
from ...scenarios.parameters import Floats, Integers
from ...wording import counted, figure
from .groups import Samples
from .records import Records

_TINY = 0.02  # of the mean age at failure
_RARE = 0.01  # how many such lives the rest would lead one to expect, for each that there is
_FEWEST_OTHERS = 3
_NEGLIGIBLE = 0.001  # a share of the failures
_SPREAD_OF_LOGS = math.pi / math.sqrt(6)  # the standard deviation of ln(age) at a shape of 1
_WEARS_OUT = 1.25  # a shape; leaving out the shortest lives makes it seem higher


def _means(values: Floats, weights: Floats, fits: Integers, size: int) -> Floats:
    return np.asarray(np.bincount(fits, values * weights, size) / np.bincount(fits, weights, size))


def _suspects(samples: Samples) -> Integers:
    """The fits in which enough failures are early to matter. This is quick, and most records have none."""
    lives, sizes = samples.lives, np.diff(samples.starts)
    filled = np.flatnonzero(sizes)
    starts, sizes = samples.starts[filled], sizes[filled]
    is_early = lives.upper < np.repeat(_TINY * np.maximum.reduceat(lives.lower, starts), sizes)
    early, failed = (np.add.reduceat(marks, starts, dtype=np.int32) for marks in (is_early, lives.failed))
    return np.asarray(filled[early > _NEGLIGIBLE * failed])


def tiny_lives(samples: Samples) -> Integers:
    """The places of the failures that the other lives of their fit cannot account for.

    In the left tail of a Weibull life, the share that has failed goes as age to the power of the shape. The shape of
    the other lives is judged by the spread of their logarithms. If they show no wear-out, there is none to hide.
    """
    lives, suspects = samples.lives, _suspects(samples)
    size, sizes = len(suspects), np.diff(samples.starts)[suspects]
    fits = np.repeat(np.arange(size), sizes)
    places = np.arange(len(fits)) + (samples.starts[suspects] - np.cumsum(sizes) + sizes)[fits]
    is_exact = lives.lower[places] == lives.upper[places]
    places, fits = places[is_exact], fits[is_exact]
    ages, counts = lives.lower[places], lives.count[places]
    with np.errstate(all="ignore"):
        is_small = ages < _TINY * _means(ages, counts, fits, size)[fits]
        logs, small, others = np.log(ages), counts * is_small, counts * ~is_small
        logs -= _means(logs, others, fits, size)[fits]
        number = np.bincount(fits, others, size)
        shape = _SPREAD_OF_LOGS / np.sqrt(_means(logs**2, others, fits, size) * number / (number - 1))
        shape *= np.exp(-np.sqrt(math.log(len(samples)) / number))  # among many fits, some seem steep by chance
        expected = len(samples) * number * np.exp(shape * _means(logs, small, fits, size))
    found = np.bincount(fits, small, size)
    stands_apart = (expected < _RARE * found) & (number >= np.maximum(found, _FEWEST_OTHERS)) & (shape > _WEARS_OUT)
    return np.asarray(places[is_small & stands_apart[fits]])


def warn_of_tiny_lives(records: Records, samples: Samples) -> None:
    if not (places := tiny_lives(samples)).size:
        return
    shortest = places[samples.lives.lower[places].argmin()]
    row, age = records.sheet.row_number(samples.lives.row[shortest]), figure(samples.lives.lower[shortest])
    warn(
        f"{records.name}: {counted(len(places), 'failure')} came at an age that is tiny beside the rest, such as {age} "
        f"in row {row}. That can hide wear-out altogether. Look for a second order for one failure, or a bad repair."
    )
