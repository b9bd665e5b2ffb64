"""Ctrl-C ends a command in one word, even in the middle of an import."""

import subprocess
import sys

import pytest

from support import SOLVE

PROGRAM = """
import runpy, signal, sys

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_a_compiled_library_reports_it():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("could not import module") from None

class in_a_finaliser:
    def __del__(self):
        plainly()

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {how}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
runpy.run_module("wearout", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["click", "numpy"])
@pytest.mark.parametrize("how", ["plainly", "as_a_compiled_library_reports_it", "in_a_finaliser"])
def test_an_interrupted_import_stops_without_a_traceback(module, how):
    program = PROGRAM.format(module=module, how=how)
    done = subprocess.run([sys.executable, "-c", program, *SOLVE], capture_output=True, text=True, timeout=300)
    assert done.stderr == "\nStopped.\n"
    assert done.returncode == 130
