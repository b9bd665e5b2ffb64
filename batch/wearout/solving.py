"""One scenario's answer, as `wearout solve` gives it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .scenarios.answer import solve_one
from .scenarios.model import Model, Row
from .scenarios.units import Units
from .study.single import single_scenario


def solve(
    name: str, inputs: Mapping[str, Any], plot: Path | None = None, overwrite: bool = False
) -> tuple[Model, Row, Units]:
    model, scenario, units = single_scenario(name, inputs)
    row = solve_one(model, scenario)
    if plot:
        from .reports.curves import save_plot

        save_plot(plot, model, scenario, row, units, overwrite)
    return model, row, units
