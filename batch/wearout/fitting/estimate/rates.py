"""Exact bounds on a constant failure rate, from so many failures in so much running time."""

import numpy as np

from ...scenarios.parameters import Floats


def rate_bounds(failures: Floats, exposure: Floats, confidence: float) -> tuple[Floats, Floats, Floats]:
    """The rate and its two-sided bounds, χ²(α/2; 2n) / 2T and χ²(1 − α/2; 2n + 2) / 2T.

    With no failures there is only the upper bound, and the others are NaN.
    """
    from scipy.special import gammainccinv, gammaincinv  # SciPy is slow to load

    tail, exposure = (1 - confidence) / 2, np.where(exposure > 0, exposure, np.nan)
    seen = np.where(failures > 0, failures, np.nan)
    return seen / exposure, gammaincinv(seen, tail) / exposure, gammainccinv(failures + 1, tail) / exposure
