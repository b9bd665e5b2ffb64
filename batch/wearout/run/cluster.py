"""Running parts on a Dask cluster whose workers all see the output folder."""

import contextlib
import functools
import pickle
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError, RunError
from ..files import flush, hidden_name
from ..terms import caller
from .job import Draft, Job
from .manifest import versions

PATIENCE = 60.0  # seconds with no worker, after which the run gives up
_GO_ON = "Run the same sweep again to go on, with or without a cluster."


def _setup() -> dict[str, str]:
    from wearout_kernels.vector.cache import DIGEST

    found = versions()
    return found | {"python": found["python"].rpartition(".")[0], "kernels": DIGEST}


def _inspect(marker: Path) -> tuple[dict[str, str], bool]:
    """A worker's versions, and whether it can write beside a file that the client made."""
    try:
        with marker.open("r+b"):
            return _setup(), True
    except OSError:
        return _setup(), False


@functools.lru_cache(maxsize=1)
def _load(path: Path) -> Job:
    job: Job = pickle.loads(path.read_bytes())
    return job


def _write_part(number: int, path: Path, setup: dict[str, str]) -> Draft:
    """Make a part on a worker. A task that outlives its run finds the scratch folder gone, and gives up."""
    if _setup() != setup:  # a worker that joined after the first check
        raise RunError(f"A Dask worker runs other versions than this machine: {_setup()}.")

    def check_wanted(_: int) -> None:
        path.stat()

    draft = _load(path).write_part(number, path.parent, check_wanted)
    for file in draft.files.values():
        flush(file)  # which only this machine can do
    return draft


def _fail(error: BaseException) -> NoReturn:
    import distributed

    if isinstance(error, OSError | RunError):
        raise error
    if isinstance(error, distributed.KilledWorker):
        cause = "Dask gave up on a part, since the workers that took it kept dying, perhaps for lack of memory."
        raise RunError(f"{cause} See their logs. {_GO_ON}") from error
    raise RunError(f"The cluster failed: {type(error).__name__}: {error}. {_GO_ON}") from error


class Cluster:
    def __init__(self, address: str, scratch: Path) -> None:
        try:
            import distributed
        except ImportError:
            option = caller().setting("scheduler", address)
            remedy = 'In wearout\'s folder, run: pip install ".[dask]"'
            raise InputError(f"{option} needs the dask extra. {remedy}") from None
        if not address.startswith(("tcp://", "tls://")):
            raise InputError(f"The scheduler's address must look like tcp://HOST:PORT, not {address!r}.")
        try:
            self.client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RunError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        self.path = hidden_name(scratch.absolute(), "job")
        self.tasks: list[Any] = []
        self.done = 0
        self.last_seen = self.last_asked = time.monotonic()

    def __enter__(self) -> "Cluster":
        try:
            self._check_workers()
        except BaseException:
            self.__exit__(None)
            raise
        return self

    def __exit__(self, failure: Any, *_: object) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=0.3 if failure else 5)

    def _check_workers(self) -> None:
        self.path.touch()
        try:
            self.client.wait_for_workers(1, timeout=PATIENCE)
            reports = self.client.run(_inspect, self.path)
        except TimeoutError:
            raise RunError("The Dask scheduler has no workers. Start some with: dask worker ADDRESS") from None
        except Exception as error:
            raise RunError(f"A Dask worker cannot run wearout; install this version there. It said: {error}") from None
        for worker, (setup, sees_folder) in reports.items():
            for name, version in _setup().items():
                if setup.get(name) != version:
                    raise RunError(
                        f"Worker {worker} has {name} {setup.get(name)}, and this machine {version}. They must match."
                    )
            if not sees_folder:
                raise RunError(
                    f"Worker {worker} cannot write to {self.path.parents[2]}. Choose a folder that all workers share."
                )

    def rows_done(self) -> int:
        """The rows finished so far. It also fails the run if no worker is left, where Dask would wait for ever."""
        now = time.monotonic()
        if now > self.last_asked + 1:
            self.last_asked = now
            for task in self.tasks:  # `run` may be waiting for a result that was lost with its worker
                if task.status == "error":
                    _fail(task.exception())
            with contextlib.suppress(Exception):
                if self.client.nthreads(callback_timeout=5):
                    self.last_seen = now
            if now > self.last_seen + PATIENCE:
                raise RunError(f"The cluster has had no workers for {PATIENCE:.0f} s. {_GO_ON}")
        return self.done

    def run(self, job: Job, parts: Sequence[int]) -> Iterator[Draft]:
        """Draft some parts. The job goes through the shared folder, once, so that a task is only a part's number."""
        import distributed

        self.path.write_bytes(pickle.dumps(job))
        self.last_seen = time.monotonic()
        try:
            self.tasks = self.client.map(_write_part, parts, path=self.path, setup=_setup(), pure=False)
            for task in distributed.as_completed(self.tasks, loop=self.client.loop):
                draft = task.result()
                task.release()  # or Dask would make the part again if its worker died
                self.done += sum(draft.part["statuses"].values())
                yield draft
        except BaseException as error:
            _fail(error)
