"""Which lives the user asks to have fitted."""

from collections.abc import Sequence

from ...errors import InputError, unknown, warn
from ...scenarios.lifetimes import LIFETIMES, SHAPE
from ...terms import caller
from .fitter import Candidate

_BEST_OF = ("weibull", "gamma", "exponential", "lognormal", "loglogistic")


def candidates_for(lives: Sequence[str], shape: float | None) -> list[Candidate]:
    known = [*(name for name, life in LIFETIMES.items() if not life.shapes.whole), "best"]
    for life in lives or [""]:
        if life not in known:
            raise unknown("life to fit", life, known)
    names = list(dict.fromkeys(name for life in lives for name in (_BEST_OF if life == "best" else [life])))
    if shape is None:
        return [Candidate(name) for name in names]

    setting = caller().setting("shape", shape)
    if len(names) > 1:
        raise InputError(f"{setting} needs a single life, since a shape means something else in each.")
    lifetime = LIFETIMES[names[0]]
    if lifetime.fixed_shape and shape != lifetime.fixed_shape:
        raise InputError(f"The {names[0]} life has no shape: leave {setting} out, or choose another life.")
    for domain in (SHAPE, lifetime.shapes):
        if isinstance(shape, bool | str) or not domain.low <= shape <= domain.high:
            raise InputError(f"shape must be {domain.text} for a {names[0]} life, not {shape!r}.")
    return [Candidate(names[0], float(shape))]


def at_a_constant_rate(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The one life that failures counted over an exposure can show, unless the user has asked for another."""
    if any(candidate.family == "weibull" and candidate.shape in (None, 1) for candidate in candidates):
        if len(candidates) > 1:
            warn("Failures counted over an exposure show no ages, so no life but the exponential was tried.")
        return [Candidate("exponential")]
    raise InputError("Failures counted over an exposure show no ages, so they can only be fitted as exponential.")
