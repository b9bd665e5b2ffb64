"""Taking rows out of order. Lanes wait for the slowest among them, so rows of like work should share a vector."""

import numpy as np

from .jit import Floats, kernel
from .lanes import WIDTH, Lanes
from .memory import lane


@kernel
def order_by(grades: Floats, grade_count: int) -> Floats:
    """Row numbers by rising grade, and otherwise in order. A grade is a whole number from 0 to `grade_count` − 1."""
    next_place = np.empty(grade_count + 1, np.int64)
    for grade in range(grade_count + 1):
        next_place[grade] = 0
    for row in range(grades.size):
        next_place[int(grades[row]) + 1] += 1
    for grade in range(grade_count):
        next_place[grade + 1] += next_place[grade]
    order = np.empty(grades.size)
    for row in range(grades.size):
        grade = int(grades[row])
        order[next_place[grade]] = row
        next_place[grade] += 1
    return order


@kernel
def scatter(column: Floats, rows: Lanes, values: Lanes) -> None:
    """Write each lane's value to its row."""
    for number in range(WIDTH):
        column[int(lane(rows, number))] = lane(values, number)
