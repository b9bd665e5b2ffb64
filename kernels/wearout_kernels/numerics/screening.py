"""Checking a long column in one pass."""

from ..vector.jit import Floats, entry
from ..vector.lanes import WIDTH, any_lane, floor
from ..vector.memory import load


@entry
def all_within(column: Floats, low: float, high: float, whole: bool) -> bool:
    for start in range(0, column.size, WIDTH):
        x = load(column, start)
        if any_lane(~((x >= low) & (x <= high))) or (whole and any_lane(x > floor(x))):
            return False
    return True
