"""Importing matplotlib, whatever the user has set. Charts go straight to files, so they need none of it."""

import contextlib
import importlib
import os
import sys
import tempfile
from pathlib import Path


def _import_without_settings() -> None:
    """Import matplotlib beside an empty matplotlibrc, since it reads the first that it finds, here before all."""
    for name in [name for name in sys.modules if name.startswith("matplotlib.")]:
        del sys.modules[name]  # left by the import that failed
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("matplotlibrc").touch()
        importlib.import_module("matplotlib")


def import_matplotlib() -> None:
    """Import matplotlib even with an unknown MPLBACKEND, such as a notebook's, or an unreadable matplotlibrc."""
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        importlib.import_module("matplotlib")
    except (UnicodeDecodeError, PermissionError):
        _import_without_settings()
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:  # for the user's own plots
        with contextlib.suppress(ValueError):
            sys.modules["matplotlib"].rcParams["backend"] = backend
