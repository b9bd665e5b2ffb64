"""The terms of a life's log-likelihood."""

from ..vector.jit import Floats, entry
from ..vector.lanes import WIDTH
from ..vector.memory import load_each, store_each
from .base import Life


@entry
def life_terms(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    """From the shape and u = ln(t/scale), write H, ln(t f) and their derivatives by u."""
    for start in range(0, out.shape[1], WIDTH):
        shape, u = load_each(columns, start)
        life = life_kind.of(shape)
        age = life.at(u)
        density_slope = 1.0 + age.trend - age.intensity
        store_each(out, start, (life.cumulative_hazard(age), age.log_density, age.intensity, density_slope))
