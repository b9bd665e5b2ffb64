"""A disk cache of compiled entry points that cannot go stale.

Numba's own cache watches only the file that defines a function, so it misses an edit to a callee, and two processes
that extend its index at once can swap entries. Here each signature has a file of its own, named by a hash of every
kernel source, the toolchain, its settings and the processor.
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

import llvmlite.binding
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys

from .. import compiling
from .cache_folder import is_trusted, version_folder

log = logging.getLogger("wearout.compile")

# Those of numba.core.config that change the machine code. An older Numba may lack some.
_CODE_SETTINGS = (
    "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS",
    "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DISABLE_INTEL_SVML", "USING_SVML",
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES", "ENABLE_PROFILING", "JIT_COVERAGE",
    "DEBUG", "DEBUG_JIT", "DEBUG_NRT", "DEBUG_NRT_STACK_LIMIT",
)  # fmt: skip


def _source_digest() -> str:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


DIGEST = _source_digest()  # taken before any kernel is imported


def _code_settings() -> list[str]:
    """Numba's settings that change the code, as text, since NUMBA_OPT=max equals 3 as a number."""
    return [repr(getattr(config, name, None)) for name in _CODE_SETTINGS]


def _reduced(compiled: Any) -> tuple[Any, ...]:
    """What `CompileResult._rebuild` takes, with only the names from the bitcode.

    Numba keeps that to inline one function into another, and is slow to parse it. No kernel calls an entry.
    """
    (name, kind, (machine_code, bitcode)), *rest = compiled._reduce()
    module = llvmlite.binding.parse_bitcode(bitcode)
    symbols = (each.name for each in (*module.functions, *module.global_variables) if not each.is_declaration)
    names = llvmlite.binding.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols if symbol))
    return (name, kind, (machine_code, names.as_bitcode())), *rest


def _write_whole(path: Path, content: bytes) -> None:
    """Write a file under a temporary name, then rename it. A failure, such as a full disk, leaves nothing behind."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


class SourceKeyedCache(caching.NullCache):
    def __init__(self, name: str) -> None:
        self.name = name

    def file_name(self, signature: Any, codegen: Any) -> str:
        key = hashlib.sha256(f"{signature} {codegen.magic_tuple()} {_code_settings()}".encode())
        return f"{self.name}-{key.hexdigest()[:24]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            path = version_folder(DIGEST) / self.file_name(signature, context.codegen())
            with path.open("rb") as file:
                checksum, payload = file.read(32), file.read()
                trusted = is_trusted(os.fstat(file.fileno()))
            if trusted and checksum == hashlib.sha256(payload).digest():
                # Machine code needs Numba's runtime but not its registries, which take half a second to load.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        compiling.mark(under_way=True)
        log.info("Compiling for this processor, which takes a few seconds; later runs reuse the result.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        compiling.mark(under_way=False)
        if _source_digest() != DIGEST:  # edited while this process ran, so the code may be of either version
            return
        payload = serialize.dumps(_reduced(compiled))
        try:
            path = version_folder(DIGEST, create=True) / self.file_name(signature, compiled.codegen)
            _write_whole(path, hashlib.sha256(payload).digest() + payload)
        except OSError as error:
            log.info(
                "Cannot keep compiled code (%s); set WEAROUT_CACHE_DIR to a folder of your own to start faster.",
                error.strerror,
            )
