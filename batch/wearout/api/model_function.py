"""Making a model into a Python function, with its help."""

import inspect
from collections.abc import Callable
from typing import Any

from ..scenarios.arguments import scenarios_from, shared_index
from ..scenarios.model import Model
from ..scenarios.threads import check_jobs, solve_in_threads
from .result import Result

_JOBS = "jobs: how many threads to use, or -1 for every core. The results are the same to the bit. Default 1."


def help_of(model: Model, written: str) -> str:
    """A function's summary and example, with the parameters and outputs that its model declares between them."""
    summary, _, example = inspect.cleandoc(written).partition("\n\n")
    parameters = [
        f"{p.written}: {p.help}. {p.domain.text[0].upper()}{p.domain.text[1:]}; {p.need}."
        for p in (*model.subsystem_parameters, *model.parameters)
    ]
    outputs = ["status, reason: what kind of answer each row has, and why it has none."]
    for output in model.outputs:
        condition = f" (with {output.condition})" if output.condition else ""
        outputs.append(f"{output.written}: {output.help}{condition}.")
    if long := model.long_table:
        outputs.append(f"{long.attribute}: for each {long.columns[0].name}, {long.columns[1].help}.")
    sections = {
        "Parameters": ["Each is a keyword, and they broadcast as in NumPy.", *parameters, _JOBS],
        "Returns": ["A `Result`, with these attributes:", *outputs],
        **({"Examples": [">>> import wearout", example]} if example else {}),
    }
    return "\n\n".join([summary, *("\n".join([title, "-" * len(title), *lines]) for title, lines in sections.items())])


def function_of(model: Model) -> Callable[..., Result]:
    """A function that solves a model. The model checks the keywords, and so can suggest a spelling."""
    per_subsystem = [parameter.name for parameter in model.subsystem_parameters]

    def solve(*, jobs: int = 1, **arguments: Any) -> Result:
        check_jobs(jobs)
        if model.capitalised:
            arguments = model.by_column(arguments)
        scenarios, shape = scenarios_from(model, arguments)
        if per_subsystem:
            shared_index(arguments, per_subsystem)
        index = shared_index(arguments, model.by_name) if shape else None
        return Result(model, scenarios, shape, solve_in_threads(model, scenarios, jobs), index)

    return solve
