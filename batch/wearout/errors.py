"""What wearout raises, warns of and remarks on."""

import contextlib
import difflib
import logging
import re
import warnings
from collections.abc import Collection, Iterator
from contextvars import ContextVar

note = logging.getLogger("wearout").info

_LONGEST_NAME = 200  # characters of a name that are compared and shown
_MOST_CHOICES = 60
# Codes that a terminal would obey, and those that reorder the text around them.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """The error for something that the user gave and that cannot be used. It names that, and what is allowed."""


class RunError(RuntimeError):
    """The error for work that could not be finished, although its input was sound."""


class WearoutWarning(UserWarning):
    """The warning that the work goes on, but that its result may not be what was meant."""


def printable(text: str) -> str:
    """A text without the control characters that a user's file may hold. Tabs and line feeds stay."""
    return _CONTROLS.sub("", text)


def warn(message: str) -> None:
    message = printable(message)
    collected = _collected.get()
    if collected is not None:
        if message in collected:  # as when each of a study's models reads the same line
            return
        collected.append(message)
    warnings.warn(message, WearoutWarning, stacklevel=3)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Collect what this thread warns of meanwhile, whatever the filters then do with it."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def unknown(kind: str, name: object, known: Collection[str], suggested: Collection[str] | None = None) -> InputError:
    """The error for a name that is not among the known ones. The nearest of them, or of `suggested`, is suggested."""
    name = name[:_LONGEST_NAME] if isinstance(name, str) else name
    options = [option[:_LONGEST_NAME] for option in known]
    by_lower_case = {option.lower(): option for option in (options if suggested is None else suggested)}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    choices = ", ".join(options[:_MOST_CHOICES]) + (", …" if options[_MOST_CHOICES:] else ".")
    hint = f"Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"Choose from: {choices}"
    return InputError(f"Unknown {kind} {name!r}. {printable(hint)}")
