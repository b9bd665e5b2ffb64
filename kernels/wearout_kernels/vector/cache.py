"""A disk cache of compiled entry points that cannot go stale.

Numba's own cache watches only the file that defines a function, so it misses an edit to a callee, and two processes
that extend its index at once can swap entries. Here each signature has a file of its own, named by a hash of every
kernel source, the toolchain and the processor.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

log = logging.getLogger("wearout.compile")


def _source_digest() -> str:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


DIGEST = _source_digest()  # taken before any kernel is imported


def cache_folder() -> Path:
    if chosen := os.environ.get("WEAROUT_CACHE_DIR"):
        return Path(chosen)
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or os.path.expanduser("~/.cache")) / "wearout"


class SourceKeyedCache(caching.NullCache):
    def __init__(self, name: str) -> None:
        self.name = name

    def path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(f"{signature} {codegen.magic_tuple()}".encode()).hexdigest()[:24]
        return cache_folder() / DIGEST / f"{self.name}-{key}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            saved = self.path(signature, context.codegen()).read_bytes()
            checksum, payload = saved[:32], saved[32:]
            if checksum == hashlib.sha256(payload).digest():
                # Machine code needs Numba's runtime but not its registries, which take half a second to load.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        log.info("Compiling for this processor, which takes a few seconds; later runs reuse the result.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if _source_digest() != DIGEST:  # edited while this process ran, so the code may be of either version
            return
        path = self.path(signature, compiled.codegen)
        payload = serialize.dumps(compiled._reduce())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(file.name, path)
        except OSError as error:
            log.info(
                "Cannot keep compiled code (%s); set WEAROUT_CACHE_DIR to a writable folder to start faster.",
                error.strerror,
            )
