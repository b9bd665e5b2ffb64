"""What a reader of the benchmark's table has to know, in sentences."""

from collections.abc import Sequence

from ..models.formula import FormulaModel
from ..wording import counted, listed
from .course import Course, Trial
from .outside.entrants import Entrant

_ERRORS = (
    "Iterations are evaluations of the optimality equation. Errors are relative to its root, bisected to the last bit, "
    "and one above the tolerance is a failure."
)
_EQUAL = (
    "Every solver gets the logarithm of the ratio of the equation's sides, in log time, and the powers of ten around "
    "the root as its bracket. One that needs a start gets the middle."
)
_GUESSED = 'Only "newton, guessed" starts from wearout\'s own first guess.'
_EQUAL_FORMULA = "For a formula, the equation is the cost's slope, and there is no first guess."
_UNEQUAL = (
    "These terms are not equal. wearout's solvers get a nearly straight form of the equation and a first guess, and "
    "stop at about 1e-12. scipy finds a bracket of its own."
)
_UNEQUAL_FORMULA = (
    "For a formula, the equation is the cost's slope. wearout's solvers follow a search, which their times include and "
    "their iterations do not. scipy is minimize_scalar on wearout's own cost, and may settle in another dip."
)
_UNEQUAL_OUTSIDE = (
    "An outside solver gets the powers of ten around the root as its bracket, and a relative 1e-12 as xtol. "
    "It gets the plain ratio of the equation's sides, unless it works on arrays."
)
_TIMES = "Compare times only between solvers that run in the same way. In python, they are mostly Python's overhead."


def on_method(course: Course, outside: Sequence[Entrant], equal_terms: bool) -> list[str]:
    is_formula = isinstance(course.model, FormulaModel)
    if equal_terms:
        terms = [f"{_EQUAL} {_EQUAL_FORMULA if is_formula else _GUESSED}"]
        if untold := [entrant.name for entrant in outside if not entrant.takes_tolerance]:
            terms.append(f"With no xtol to set, {listed(untold)} ran once, and that run is judged at each tolerance.")
    else:
        terms = [_UNEQUAL_FORMULA if is_formula else _UNEQUAL, *([_UNEQUAL_OUTSIDE] if outside else ())]
    return [_ERRORS, *terms, *([_TIMES] if outside or not equal_terms else ())]


def on_failures(trials: Sequence[Trial]) -> list[str]:
    """A sentence for each solver that failed, about the coarsest tolerance at which it did."""
    said: dict[str, str] = {}
    has_several = len({trial.tolerance for trial in trials}) > 1
    for trial in trials:
        failures = trial.attempts.failures[~trial.solved]
        if failures.size and trial.solver not in said:
            where = f" at a tolerance of {trial.tolerance:g}" if has_several else ""
            said[trial.solver] = (
                f"{trial.solver} failed {counted(failures.size, 'time')}{where}; at first it {failures[0]}."
            )
    return list(said.values())
