"""Finding a user's solver, naming it, and reading from its signature what it needs."""

import enum
import importlib
import inspect
import os
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ...errors import InputError
from ..course import RunsIn

GivenSolvers: TypeAlias = Iterable[Callable[..., Any] | str] | Callable[..., Any] | str


class Need(enum.Enum):
    """What bench can give a solver, by its place in the sequence that `Entrant.call` takes."""

    F, LOW, HIGH, XTOL, FPRIME, X0 = range(6)


_BY_NAME = {"xtol": Need.XTOL, "fprime": Need.FPRIME, "x0": Need.X0}
_BY_PLACE = Need.F, Need.LOW, Need.HIGH
_PLAIN = inspect.signature(lambda f, low, high, /: None)
_SIGNATURE = (
    "It needs the signature solve(f, low, high), or solve(f, x0), and may have the parameters xtol and fprime too."
)


@dataclass(frozen=True)
class Entrant:
    """A user's solver, with its arguments. Each is a `Need`, or else a value of the solver's own."""

    name: str
    function: Callable[..., Any]
    runs_in: RunsIn
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    @property
    def takes_tolerance(self) -> bool:
        return any(each is Need.XTOL for each in (*self.arguments, *self.keywords.values()))

    def call(self, given: Sequence[Any]) -> Any:
        """Call a solver in Python, all of whose arguments are needs."""
        keywords = {name: given[need.value] for name, need in self.keywords.items()}
        return self.function(*[given[need.value] for need in self.arguments], **keywords)


def _imported(address: str) -> Any:
    module, colon, name = address.partition(":")
    if not (module and colon and name):
        raise InputError(f"Write the solver {address!r} as MODULE:FUNCTION, as in scipy.optimize:toms748.")
    here = os.getcwd()
    sys.path.insert(0, here)
    try:
        importlib.invalidate_caches()
        found: Any = importlib.import_module(module.removesuffix(".py"))
        for part in name.split("."):
            found = getattr(found, part)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load the solver {address}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(here)
    return found


def _takes_a_start(positional: list[inspect.Parameter]) -> bool:
    """Whether a solver is like scipy.optimize.newton, with a start where others have the bracket."""
    if len(positional) < 2 or positional[1].name != "x0":
        return False
    third = [each for each in positional[2:] if each.name not in _BY_NAME][:1]
    return not any(each.default is each.empty or each.name == "x1" for each in third)


def _bound(name: str, solver: Callable[..., Any]) -> inspect.BoundArguments:
    """A solver's parameters, each with the need that fills it. What a `partial` has fixed stays so."""
    try:
        signature = inspect.signature(solver)
    except (TypeError, ValueError):  # as for some functions written in C
        signature = _PLAIN
    parameters, bound = signature.parameters.values(), signature.bind_partial()
    positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    has_start = _takes_a_start(positional)
    waiting = list(_BY_PLACE[:1] if has_start else _BY_PLACE)
    for each in parameters:
        is_placed = bool(waiting) and each in positional
        if each.name in getattr(solver, "keywords", ()):
            continue
        if each.name in _BY_NAME and not (each.name == "x0" and is_placed):
            bound.arguments[each.name] = _BY_NAME[each.name]
        elif is_placed:
            bound.arguments[each.name] = waiting.pop(0)
        elif each.kind is each.VAR_POSITIONAL and waiting:
            bound.arguments[each.name], waiting = tuple(waiting), []
        elif each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            raise InputError(f"The solver {name}{signature} cannot be called: bench has no {each.name}. {_SIGNATURE}")
    if waiting:
        raise InputError(f"The solver {name}{signature} cannot be called: it takes too few arguments. {_SIGNATURE}")
    return bound


def _entrant(name: str, solver: Callable[..., Any], on_arrays: bool) -> Entrant:
    from wearout_kernels.vector.callbacks import compile_fault, is_compiled

    bound, inner = _bound(name, solver), getattr(solver, "func", solver)
    if not is_compiled(inner):
        return Entrant(name, solver, "arrays" if on_arrays else "python", bound.args, bound.kwargs)
    if on_arrays:
        raise InputError(
            f"The array solver {name} is compiled by Numba, and so cannot call f(u, rows), which is in Python. "
            "Give it as a plain solver, with the signature solve(f, low, high) on numbers."
        )
    bound.apply_defaults()
    arguments = *getattr(solver, "args", ()), *bound.args, *bound.kwargs.values()
    examples = {need: abs if need in (Need.F, Need.FPRIME) else 1.0 for need in Need}
    if fault := compile_fault(inner, [examples[each] if isinstance(each, Need) else each for each in arguments]):
        raise InputError(
            f"Numba cannot compile the solver {name}: {fault.rstrip('.')}. {_SIGNATURE} "
            "f and fprime take a float and return one."
        )
    return Entrant(name, inner, "compiled", arguments, {})


def entrants(solvers: GivenSolvers, array_solvers: GivenSolvers, taken: Collection[str]) -> list[Entrant]:
    """The solvers, each under its function's name, which is numbered if it is in use."""
    found: dict[str, Entrant] = {}
    for given, on_arrays in (solvers, False), (array_solvers, True):
        for each in [given] if isinstance(given, str) or callable(given) else given:
            solver = _imported(each) if isinstance(each, str) else each
            if not callable(solver):
                raise InputError(f"A solver is a function solve(f, low, high) that returns the root, not {each!r}.")
            function = getattr(solver, "func", solver)  # of a partial
            stem = name = getattr(function, "__name__", type(function).__name__)
            copies = 1
            while name in taken or name in found:
                copies += 1
                name = f"{stem} {copies}"
            found[name] = _entrant(name, solver, on_arrays)
    return list(found.values())
