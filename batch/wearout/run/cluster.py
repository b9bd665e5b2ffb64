"""Running parts on a Dask cluster whose workers all see the output folder."""

import contextlib
import functools
import hashlib
import pickle
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

import wearout_kernels

from ..errors import InputError, RunError
from ..files import flush, hidden_name
from ..terms import caller
from .job import Draft, Job
from .manifest import versions

PATIENCE = 60.0  # seconds with no worker, after which the run gives up
_GO_ON = "Run the same sweep again to go on, with or without a cluster."
_ANSWER_TIME = 5  # seconds that a question to Dask may take


def _source_digest(*packages: Path) -> str:
    """A digest of some packages' modules, whatever their line endings and wherever they are installed."""
    digest = hashlib.sha256()
    for package in packages:
        for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
            if all(part.isidentifier() for part in name.removesuffix(".py").split("/")):  # and so no editor's copy
                source = (package / name).read_bytes().replace(b"\r\n", b"\n")
                digest.update(name.encode() + hashlib.sha256(source).digest())
    return digest.hexdigest()[:16]


# Taken on loading, since a worker goes on running the code that it loaded, whatever is installed later.
_SOURCES = _source_digest(Path(__file__).parents[1], Path(wearout_kernels.__file__).parent)


def _setup() -> dict[str, str]:
    """What must be the same on every machine."""
    found = versions()
    return found | {"python": found["python"].rpartition(".")[0], "source code": _SOURCES}


def _inspect(marker: Path) -> tuple[dict[str, str], bool]:
    """A worker's versions, and whether it can write beside a file that the client made."""
    try:
        with marker.open("r+b"):
            return _setup(), True
    except OSError:
        return _setup(), False


def _check_worker(worker: str, found: dict[str, str], sees_folder: bool, setup: dict[str, str], marker: Path) -> None:
    """Refuse a worker, by its address, unless `_inspect` found the client's `setup` there and the shared folder."""
    for name, version in setup.items():
        if found.get(name) != version:
            theirs = f"{name} {found[name]}" if name in found else f"other {name}"
            raise RunError(f"Worker {worker} has {theirs}, and this machine {version}. They must match.")
    if not sees_folder:
        raise RunError(f"Worker {worker} cannot write to {marker.parents[2]}. Choose a folder that all workers share.")


@functools.lru_cache(maxsize=1)
def _load(path: Path) -> Job:
    with path.open("rb") as file:
        job: Job = pickle.load(file)
    return job


def _write_part(number: int, path: Path, setup: dict[str, str]) -> Draft:
    """Make a part on a worker. A task that outlives its run finds the scratch folder gone, and gives up."""
    import distributed

    _check_worker(distributed.get_worker().address, *_inspect(path), setup, path)  # it may have joined late

    def check_wanted(_: int) -> None:
        path.stat()

    draft = _load(path).write_part(number, path.parent, check_wanted)
    for file in draft.files.values():
        flush(file)  # which only this machine can do
    return draft


def _error_of(task: Any) -> BaseException:
    """Why a task failed. Dask may have set it back to pending since, and would then wait for ever to say."""
    error: BaseException | None = None
    with contextlib.suppress(Exception):
        error = task.exception(timeout=_ANSWER_TIME)
    return error or RunError(f"A part failed on the cluster, and Dask gives no cause. See the workers' logs. {_GO_ON}")


def _fail(error: BaseException) -> NoReturn:
    import distributed

    if isinstance(error, OSError | RunError):
        raise error
    if isinstance(error, distributed.KilledWorker):
        cause = "Dask gave up on a part, since the workers that took it kept dying, perhaps for lack of memory."
        raise RunError(f"{cause} See their logs. {_GO_ON}") from error
    raise RunError(f"The cluster failed: {type(error).__name__}: {error}. {_GO_ON}") from error


def _check_tls_settings(address: str) -> None:
    import distributed

    remedy = (
        "Name the files in Dask's configuration, or in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY."
    )
    try:
        context = distributed.Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise InputError(f"Dask cannot load the certificates for {address}: {error}. {remedy}") from None
    if context is None:
        raise InputError(f"{address} needs certificates, and Dask's settings name none. {remedy}")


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
        if address.startswith("tls://"):
            _check_tls_settings(address)
        try:
            self.client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:  # the last if Dask's settings forbid tcp://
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
        for worker, (found, sees_folder) in reports.items():
            _check_worker(worker, found, sees_folder, _setup(), self.path)

    def rows_done(self) -> int:
        """The rows finished so far. It also fails the run if no worker is left, where Dask would wait for ever."""
        now = time.monotonic()
        if now > self.last_asked + 1:
            self.last_asked = now
            for task in self.tasks:  # `run` may be waiting for a result that was lost with its worker
                if task.status == "error":
                    _fail(_error_of(task))
            with contextlib.suppress(Exception):
                if self.client.nthreads(callback_timeout=_ANSWER_TIME):
                    self.last_seen = now
            if now > self.last_seen + PATIENCE:
                raise RunError(f"The cluster has had no workers for {PATIENCE:.0f} s. {_GO_ON}")
        return self.done

    def run(self, job: Job, parts: Sequence[int]) -> Iterator[Draft]:
        """Draft some parts. The job goes through the shared folder, once, so that a task is only a part's number."""
        import distributed

        with self.path.open("wb") as file:
            pickle.dump(job, file, protocol=5)  # which makes no copy of the draws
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
