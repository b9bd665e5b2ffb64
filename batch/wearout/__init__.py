"""Optimal maintenance policies for millions of scenarios at once.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .api.define import define
    from .api.fit import fit
    from .api.models import (
        age_replacement,
        block_replacement,
        condition_inspection,
        demand_inspection,
        effort_allocation,
        finite_inspection,
        minimal_repair,
        proof_test,
        repair_choice,
        repair_curves,
        standby_pm,
    )
    from .api.plan import plan
    from .api.result import Result
    from .api.solve import solve
    from .checks.simulate import simulate
    from .errors import InputError, RunError, WearoutWarning
    from .reports.page import report
    from .run.reading import read
    from .run.sensitivity import sensitivity
    from .run.sweep import sweep
    from .solvers.bench import bench
    from .solvers.problems import problem
else:
    _HOMES = {
        "bench": "solvers.bench",
        "problem": "solvers.problems",
        "simulate": "checks.simulate",
        "report": "reports.page",
        "sensitivity": "run.sensitivity",
        "define": "api.define",
        "fit": "api.fit",
        "solve": "api.solve",
        "plan": "api.plan",
        "read": "run.reading",
        "sweep": "run.sweep",
        "Result": "api.result",
        **dict.fromkeys(("InputError", "RunError", "WearoutWarning"), "errors"),
    }

    def __getattr__(name: str) -> object:
        # Importing on first use keeps the command line quick to start, and lets it catch Ctrl-C sooner.
        if name not in __all__:
            raise AttributeError(f"module 'wearout' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f".{_HOMES.get(name, 'api.models')}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "InputError",
    "Result",
    "RunError",
    "WearoutWarning",
    "__version__",
    "age_replacement",
    "bench",
    "block_replacement",
    "condition_inspection",
    "define",
    "demand_inspection",
    "effort_allocation",
    "finite_inspection",
    "fit",
    "minimal_repair",
    "plan",
    "problem",
    "proof_test",
    "read",
    "repair_choice",
    "repair_curves",
    "report",
    "sensitivity",
    "simulate",
    "solve",
    "standby_pm",
    "sweep",
]
