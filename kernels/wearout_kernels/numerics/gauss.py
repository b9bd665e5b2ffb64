"""Gauss rules that tell how smooth their integrand was, and so how far to trust them."""

from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from typing import Self

import numpy as np
from numpy.polynomial import laguerre, legendre

from ..vector.jit import Floats, inlined, record
from ..vector.lanes import Lanes, splat

Recurrence = Callable[[int, Decimal], Decimal]


def _polynomials(factor: Recurrence, size: int, x: Decimal) -> list[Decimal]:
    """P₀ to P_size at x, where (n + 1) Pₙ₊₁ = factor(n, x) Pₙ − n Pₙ₋₁."""
    values = [Decimal(1), factor(0, x)]
    for n in range(1, size):
        values.append((factor(n, x) * values[n] - n * values[n - 1]) / (n + 1))
    return values


def _rule(factor: Recurrence, rough_nodes: Floats, inverse_norms: Sequence[int]) -> Floats:
    """A column for each node: its position, its weight, and its weights in the integrand's two highest coefficients.

    NumPy's own weights are good to 1e-13 only, so its nodes are polished and weighed in decimal arithmetic.
    """
    size, columns = rough_nodes.size, []
    with localcontext(Context(prec=40)):
        for rough in map(Decimal, rough_nodes):
            nudge = Decimal("1e-18")
            here, beside = (_polynomials(factor, size, x)[size] for x in (rough, rough + nudge))
            node = rough - nudge * here / (beside - here)
            values = _polynomials(factor, size, node)
            weight = 1 / Decimal(sum(inverse_norms[n] * values[n] ** 2 for n in range(size)))
            columns.append([node, weight, *(weight * inverse_norms[n] * values[n] for n in (size - 2, size - 1))])
    return np.array(columns, float).T.copy()


# Over (0, 1), and over (0, ∞) for an integrand that falls about like e**−x.
LEGENDRE = _rule(lambda n, x: (2 * n + 1) * (2 * x - 1), 0.5 + 0.5 * legendre.leggauss(20)[0], range(1, 40, 2))
LAGUERRE = _rule(lambda n, x: 2 * n + 1 - x, laguerre.laggauss(24)[0], [1] * 24)
LAGUERRE[1:] *= np.exp(LAGUERRE[0])


@record
class GaussSum:
    total: Lanes
    second_highest: Lanes
    highest: Lanes

    @classmethod
    @inlined
    def empty(cls) -> Self:
        return cls(splat(0.0), splat(0.0), splat(0.0))

    @inlined
    def plus(self, rule: Floats, node: int, value: Lanes) -> "GaussSum":
        return GaussSum(
            self.total + rule[1, node] * value,
            self.second_highest + rule[2, node] * value,
            self.highest + rule[3, node] * value,
        )

    @inlined
    def relative_error(self) -> Lanes:
        """An estimate of the sum's relative error.

        The rule is exact to twice the degree that it can see, by when coefficients have fallen as far again.
        """
        roughness = (abs(self.second_highest) + abs(self.highest)) / self.total
        return roughness * roughness
