"""What wearout raises, warns of and remarks on."""

import difflib
import logging
import warnings
from collections.abc import Collection

note = logging.getLogger("wearout").info


class InputError(ValueError):
    """Something the user gave cannot be used. The message names it and says what is allowed."""


class RunError(RuntimeError):
    """The input was sound, but the work could not be finished."""


class WearoutWarning(UserWarning):
    """The work goes on, but its result may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, WearoutWarning, stacklevel=3)


def unknown(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a suggestion."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f"Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"Choose from: {', '.join(known)}."
    return InputError(f"Unknown {kind} {name!r}. {hint}")
