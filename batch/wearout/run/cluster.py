"""Running parts on a Dask cluster whose workers all see the output folder."""

import contextlib
import functools
import pickle
import time
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import joblib
from joblib._dask import DaskDistributedBackend

from ..errors import InputError, RunError
from ..terms import caller
from .job import Job
from .manifest import Part, versions
from .workers import in_parallel

PATIENCE = 60.0  # seconds with no worker, after which the run gives up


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


def _write_part(part: int, path: Path, folder: Path, setup: dict[str, str]) -> tuple[int, Part]:
    if _setup() != setup:  # a worker that joined after the first check
        raise RunError(f"A Dask worker runs other versions than this machine: {_setup()}.")
    return part, _load(path).write_part(part, folder, path.parent, lambda _: None)


class _AlwaysRemote(DaskDistributedBackend):  # type: ignore[misc]
    def effective_n_jobs(self, n_jobs: int) -> int:
        """Told that the cluster has one thread, joblib would do the work on this machine instead."""
        return max(int(super().effective_n_jobs(n_jobs)), 2)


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
            self.client = distributed.Client(address, timeout=10)
        except (OSError, ValueError) as error:
            raise RunError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        self.path, self.done = scratch.absolute() / f"{uuid.uuid4().hex}.job", 0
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
        """Also the watchdog: Dask redoes a lost worker's parts, but would wait for ever if none were left."""
        if (now := time.monotonic()) > self.last_asked + 1:
            self.last_asked = now
            with contextlib.suppress(Exception):
                if self.client.sync(self.client.scheduler.ncores, callback_timeout=5):
                    self.last_seen = now
            if now > self.last_seen + PATIENCE:
                raise RunError(f"The cluster has had no workers for {PATIENCE:.0f} s.")
        return self.done

    def run(self, job: Job, parts: Sequence[int], folder: Path, scratch: Path) -> Iterator[tuple[int, Part]]:
        """The job travels through the shared folder, once, so that a task is only a part's number."""
        self.path.write_bytes(pickle.dumps(job))
        self.last_seen = time.monotonic()
        try:
            with joblib.parallel_config(backend=_AlwaysRemote(client=self.client)):
                arguments = self.path, folder.absolute(), _setup()
                for number, part in in_parallel(_write_part, parts, *arguments, n_jobs=-1, pre_dispatch=len(parts)):
                    self.done += sum(part["statuses"].values())
                    yield number, part
        except (OSError, RunError):
            raise
        except BaseException as error:
            raise RunError(f"The cluster failed: {type(error).__name__}: {error}.") from error
