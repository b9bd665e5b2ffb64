"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

from .interrupts import stopping_on_interrupt

with stopping_on_interrupt():
    from .main import main

__all__ = ["main"]
