"""The values of `solver`, and the kernels' method for each."""

import functools
from typing import Any

SOLVERS = ("newton", "brent", "bisection", "paper", "chandrupatla", "itp", "modab")


@functools.cache
def solver_kind(solver: str, on_equal_terms: bool = False) -> Any:
    """A method as an entry point takes it. Even a repeated import is slow beside a call with scalars."""
    from wearout_kernels.numerics import bracketing, newton, paper_iteration
    from wearout_kernels.vector.dispatch import pretyped

    kinds = {
        "newton": newton.ConfirmedNewton if on_equal_terms else newton.Newton,
        "brent": bracketing.Brent,
        "bisection": bracketing.Bisection,
        "paper": paper_iteration.Paper,
        "chandrupatla": bracketing.Chandrupatla,
        "itp": bracketing.Itp,
        "modab": bracketing.ModifiedAndersonBjorck,
    }
    return pretyped(kinds[solver])
