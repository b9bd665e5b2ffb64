"""pandas Series among a function's arguments, recognised without importing pandas."""

from collections.abc import Collection, Mapping
from typing import Any

from .errors import warn


def shared_index(arguments: Mapping[str, Any], names: Collection[str]) -> Any:
    """The index of the first Series among some arguments, or None. Warns if another's differs."""
    indexes = {
        name: value.index
        for name, value in arguments.items()
        if name in names and hasattr(value, "iloc") and value.ndim == 1
    }
    if not indexes:
        return None
    first, *others = sorted(indexes, key=lambda name: -len(indexes[name]))
    for other in (name for name in others if not indexes[name].equals(indexes[first])):
        warn(
            f"{first} and {other} have different indexes, and are paired by position. "
            f"To pair them by label, give {other}.reindex({first}.index)."
        )
    return indexes[first]
