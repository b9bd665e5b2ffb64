"""Sharing a job's parts among joblib's threads, or the workers of a Dask cluster."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol, TypeVar

from ..scenarios.kernels import keep_freed_memory
from ..scenarios.threads import thread_count
from .job import Draft, Job

Item = TypeVar("Item")


class Workers(Protocol):
    def run(self, job: Job, parts: Sequence[int]) -> Iterator[Draft]:
        """Draft these parts in the run's scratch folder, and yield each as it is finished."""

    def rows_done(self) -> int: ...


class _StoppedError(Exception):
    pass


def in_background(produce: Callable[[], Iterator[Item]], watch: Callable[[], None]) -> Iterator[Item]:
    """Yield what another thread produces. This one stays free for Ctrl-C, and calls `watch` several times a second."""
    mail: queue.SimpleQueue[list[Item] | BaseException] = queue.SimpleQueue()

    def work() -> None:
        try:
            for item in produce():
                mail.put([item])
            mail.put([])
        except BaseException as error:
            mail.put(error)

    threading.Thread(target=work, daemon=True).start()
    while True:
        with contextlib.suppress(queue.Empty):
            letter = mail.get(timeout=0.2)
            if isinstance(letter, BaseException):
                raise letter
            if not letter:
                return
            yield from letter
        watch()


class Threads:
    """Workers on this machine. Each builds, solves and writes its own part, so memory does not grow with a sweep."""

    def __init__(self, jobs: int | None, scratch: Path) -> None:
        self.jobs = thread_count(jobs)
        self.scratch = scratch.absolute()
        self.advances: list[int] = []
        self.stopping = threading.Event()

    def __enter__(self) -> "Threads":
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()

    def _advance(self, rows: int) -> None:
        if self.stopping.is_set():
            raise _StoppedError
        self.advances.append(rows)

    def rows_done(self) -> int:
        return sum(self.advances)

    def run(self, job: Job, parts: Sequence[int]) -> Iterator[Draft]:
        import joblib

        from ..tables.write.pages import load_kernels

        load_kernels()
        keep_freed_memory()
        threads = min(self.jobs, len(parts))
        parallel = joblib.Parallel(threads, backend="threading", return_as="generator_unordered", batch_size=1)
        yield from parallel(joblib.delayed(job.write_part)(number, self.scratch, self._advance) for number in parts)
