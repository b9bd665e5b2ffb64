"""Tables and progress in a terminal."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ..wording import figure

_LOG_EVERY = 10.0  # seconds between progress lines when there is no terminal


def show_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 4) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: Any) -> Text:
        if isinstance(value, int | float):
            return Text(figure(value, digits) if isinstance(value, float) else f"{value:,}", justify="right")
        return Text(value or "")  # as Text, so that brackets in a user's words are not taken for markup

    table, cells = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), [list(map(cell, row)) for row in rows]
    for n, header in enumerate(headers):
        longest_word = max(
            len(word) for text in (header, *(row[n].plain for row in cells)) for word in text.split() or [""]
        )
        table.add_column(Text(header), min_width=longest_word, overflow="fold")
    for row in cells:
        table.add_row(*row)
    Console(width=None if sys.stdout.isatty() else 160).print(table, crop=False)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal, and a line now and then in a log. Yields the function that takes (done, total)."""
    first: list[tuple[float, int]] = []
    last_line = time.monotonic()

    def pace(done: int, total: int) -> str:
        first.extend([] if first else [(time.monotonic(), done)])
        rate = (done - first[0][1]) / max(time.monotonic() - first[0][0], 1e-9)
        left = f", {figure(rate, 3)} a second, {(total - done) / rate:,.0f} s left" if rate else ""
        return f"{done:,} of {total:,}{left}"

    def log(done: int, total: int) -> None:
        nonlocal last_line
        line = pace(done, total)
        if time.monotonic() > last_line + _LOG_EVERY:
            last_line = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    with Progress(
        BarColumn(), TaskProgressColumn(), "{task.description}", console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, description=pace(done, total))
