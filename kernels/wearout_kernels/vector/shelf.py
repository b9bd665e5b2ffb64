"""A list of lanes, for what a kernel works out once and then looks up many times."""

from typing import Self

import numpy as np

from .jit import Floats, inlined, record
from .lanes import WIDTH, Lanes, lane_numbers
from .memory import gather, load, store_each


@record
class Shelf:
    numbers: Floats

    @classmethod
    @inlined
    def of(cls, places: int) -> Self:
        return cls(np.empty((1, places * WIDTH)))

    @inlined
    def put(self, place: int, value: Lanes) -> None:
        store_each(self.numbers, place * WIDTH, (value,))

    @inlined
    def get(self, place: int) -> Lanes:
        value: Lanes = load(self.numbers, place * WIDTH)
        return value

    def pick(self, places: Lanes) -> Lanes:
        """`get`, from a place of each lane's own."""
        value: Lanes = gather(self.numbers, places * WIDTH + lane_numbers())
        return value
