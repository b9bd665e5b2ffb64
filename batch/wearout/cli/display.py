"""Tables and progress in a terminal."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from wearout_kernels import compiling

from ..errors import printable
from ..progress import listening
from ..wording import figure

_LOG_EVERY = 10.0  # seconds between progress lines when there is no terminal
_SHORTEST_TIMING = 1.0  # seconds; threads finish their batches in bursts
_LONGEST_CELL = 1_000  # characters


def _fitted(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…")


def show_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 4) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: Any) -> Text:
        if isinstance(value, int | float):
            return Text(figure(value, digits) if isinstance(value, float) else f"{value:,}", justify="right")
        return Text(_fitted(value or ""))  # as Text, so that brackets in a user's words are not taken for markup

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = [list(map(cell, row)) for row in rows]
    for n, header in enumerate(map(_fitted, headers)):
        words = " ".join([header, *(row[n].plain for row in cells)]).split()
        table.add_column(Text(header), min_width=max(map(len, words), default=0), overflow="fold")
    for row in cells:
        table.add_row(*row)
    Console(width=None if sys.stdout.isatty() else 160).print(table, crop=False)


def show_json(values: dict[str, Any]) -> None:
    plain = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in values.items()
    }
    click.echo(json.dumps(plain, indent=2, allow_nan=False))


class _Pace:
    """Words for how fast the work goes. It is timed from the first progress after any compiling."""

    def __init__(self) -> None:
        self.since: tuple[float, int] | None = None
        self.done, self.compilations = 0, compiling.changes
        self.last_logged = time.monotonic()

    def words(self, done: int, total: int) -> str:
        now = time.monotonic()
        if compiling.is_under_way() or compiling.changes != self.compilations or done < self.done:
            self.since = None
        elif self.since is None and done > self.done > 0:  # the first count may be of an earlier run's rows
            self.since = now, done
        self.done, self.compilations = done, compiling.changes
        started, done_then = self.since or (now, done)
        rate = (done - done_then) / (now - started) if now - started >= _SHORTEST_TIMING else 0
        left = f", {figure(rate, 3)} a second, {(total - done) / rate:,.0f} s left" if rate else ""
        return f"{done:,} of {total:,}{left}"

    def log(self, done: int, total: int) -> None:
        line = self.words(done, total)
        if time.monotonic() > self.last_logged + _LOG_EVERY:
            self.last_logged = time.monotonic()
            print(line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_shown() -> Iterator[None]:
    """A bar in a terminal, and a line now and then in a log."""
    pace = _Pace()
    if not sys.stderr.isatty():
        with listening(pace.log):
            yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    bar = Progress(
        BarColumn(), TaskProgressColumn(), "{task.description}", console=Console(stderr=True), transient=True
    )
    task = bar.add_task("starting", total=None)

    def move(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total, description=pace.words(done, total))

    with bar, listening(move):
        yield
