"""How much memory this process may still take."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroups v2 and v1, by the controller's name: the limit's file, and the lines of memory.stat that count towards it.
# Cached files do not, since the kernel drops them to make room.
_VERSIONS = {
    "": ("memory.max", ("anon", "shmem")),
    "memory": ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
}
ALWAYS_FREE = 256 << 20  # bytes, for less than which it is not worth asking


def _own_groups() -> dict[str, str]:
    """This process's control group under each controller."""
    try:
        lines = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
        return {name: group for _, controllers, group in lines for name in controllers.split(",")}
    except (OSError, ValueError):
        return {}


def _used(group: Path, counted: tuple[str, ...]) -> int:
    try:
        lines = map(str.split, (group / "memory.stat").read_text().splitlines())
        return sum(int(amount) for name, amount in lines if name in counted)
    except (OSError, ValueError):
        return 0


def _room_under_limits(resident: int) -> Iterator[int]:
    """What each limit leaves. A container's is on the root group, and SLURM's or systemd's on a group below it."""
    groups = _own_groups()
    for controller, (limit, counted) in _VERSIONS.items():
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        for group in (_GROUPS / controller / path for path in (own, *own.parents)):
            with contextlib.suppress(OSError, ValueError):  # no such group, or a limit of "max"
                yield int((group / limit).read_text()) - (_used(group, counted) or resident)


def free_memory() -> int:
    """The bytes that are free on the machine, and within every limit on this process's control groups."""
    import psutil

    limits = _room_under_limits(psutil.Process().memory_info().rss)
    return max(min([int(psutil.virtual_memory().available), *limits]), 0)
