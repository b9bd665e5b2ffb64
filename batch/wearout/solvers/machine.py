"""What a timing was measured on."""

import contextlib
import importlib.metadata
import platform
from pathlib import Path

from ..run.manifest import versions


def _processor() -> str:
    with contextlib.suppress(OSError):  # Linux alone has this, and there `platform` gives no name
        for line in Path("/proc/cpuinfo").read_text("utf-8", "replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def measured_on() -> dict[str, str]:
    """The machine and the versions, as a table's metadata holds them."""
    from wearout_kernels.vector.lanes import WIDTH

    libraries = versions() | {"scipy": importlib.metadata.version("scipy")}
    return {
        "machine": f"{_processor()} ({platform.machine()}, {WIDTH} lanes), {platform.system()} {platform.release()}",
        "versions": ", ".join(f"{name} {version}" for name, version in libraries.items()),
    }
