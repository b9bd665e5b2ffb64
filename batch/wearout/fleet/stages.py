"""A plan's progress, as one count of assets over all its stages."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from ..progress import report_progress

Item = TypeVar("Item")

# About how much of the work is done at the end of each stage.
SOLVING, LISTING, TRACING, PRICING, DECIDING, ADVISING, FORECASTING = 0.05, 0.1, 0.25, 0.4, 0.45, 0.55, 1.0


class Stages:
    def __init__(self, assets: int) -> None:
        self.assets, self.done = assets, 0.0

    def step(self, end: float, steps_left: int) -> None:
        """Move towards a stage's end. Where the steps left are a guess, the count slows down and never overshoots."""
        self.done += (end - self.done) / steps_left
        report_progress(round(self.done * self.assets), self.assets)

    def through(self, items: Sequence[Item], end: float) -> Iterator[Item]:
        for place, item in enumerate(items):
            yield item
            self.step(end, len(items) - place)
