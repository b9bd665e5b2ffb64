"""What the kernels and their callers agree on. Importing this does not import Numba."""

STATUSES = ("optimal", "never", "evaluated", "limited", "infeasible", "invalid", "unconverged")
OPTIMAL, NEVER, EVALUATED, LIMITED, INFEASIBLE, INVALID, UNCONVERGED = range(len(STATUSES))

NEGLIGIBLE = 1e-12  # a share of the cost that is not worth acting for
MOST_INSPECTIONS = 50_000
