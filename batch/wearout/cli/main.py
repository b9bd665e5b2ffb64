"""The entry point: where messages go, and how each kind of failure ends."""

import gc
import io
import logging
import sys
import warnings
from typing import Any, NoReturn

import click

from ..errors import InputError, RunError, WearoutWarning, printable, unknown
from ..terms import OPTIONS, set_caller
from ..version import __version__
from .catalogue import init, models
from .checks import bench, simulate
from .fitting import fit
from .interrupts import stopping_on_interrupt
from .reports import report
from .scenario import solve
from .studies import plan, sensitivity, sweep

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # at Python's 700, loading the libraries takes a fifth longer
_LONGEST_MESSAGE = 4_000  # characters
_GO_ON = " Run the same command again to go on."


def _shown(message: str) -> str:
    """A message fit to print. One that quotes a user's file at length loses its middle, since its end has the fix."""
    half = _LONGEST_MESSAGE // 2
    return printable(message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} … {message[-half:]}")


class _Notes(logging.Handler):
    """A log handler that says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            print(_shown(message), file=sys.stderr)  # looked up each time, since a progress bar replaces it


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self.commands:
            raise unknown("command", cmd_name, self.commands)
        return self.commands[cmd_name]

    def invoke(self, ctx: click.Context) -> Any:
        with stopping_on_interrupt(lambda: _GO_ON if ctx.invoked_subcommand == "sweep" else ""):
            return super().invoke(ctx)


@click.group(cls=_Commands, commands=[models, init, solve, simulate, sweep, sensitivity, bench, fit, plan, report])
@click.help_option("-h", "--help")
@click.version_option(__version__, prog_name="wearout")
def wearout() -> None:
    """When to service, inspect, repair or replace, and what that saves."""


def _fail(message: object, code: int) -> NoReturn:
    print(f"Error: {_shown(str(message))}", file=sys.stderr)
    sys.exit(code)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy Windows code page lacks some of the symbols
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    set_caller(OPTIONS)
    log = logging.getLogger("wearout")
    log.addHandler(_Notes())
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.simplefilter("always", WearoutWarning)
    warnings.showwarning = lambda message, *_, **__: log.warning("Warning: %s", message)
    try:
        wearout(prog_name="wearout")
    except InputError as error:
        _fail(error, 2)
    except (RunError, OSError) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("There is not enough memory.", 1)
    finally:
        gc.freeze()  # or Python would search all of Numba for garbage, several times, as it exits
