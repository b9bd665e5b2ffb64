"""A model of one's own, as a function."""

import inspect
import keyword
import os
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..scenarios.model import Model
from ..study.named_models import own_model
from .model_function import function_of, help_of
from .result import Result


def _signature(model: Model) -> inspect.Signature:
    """The parameters, but for any such as lambda that Python takes only from a dict."""
    kind, required = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    defaults = {p.written: required if p.need == "required" else p.default for p in model.parameters} | {"jobs": 1}
    plain = {name: default for name, default in defaults.items() if not keyword.iskeyword(name)}
    return inspect.Signature([inspect.Parameter(name, kind, default=default) for name, default in plain.items()])


def define(file: str | os.PathLike[str] | None = None, **keys: Any) -> Callable[..., Result]:
    """Make a model from a formula for its cost rate.

    Parameters
    ----------
    file: a model's TOML file.
    keys: in place of a file, its keys: decision and cost_rate, and optionally name, question, cost_rate_never,
        parameters, terms and outputs. The last three are dicts.

    Returns
    -------
    A function like the built-in models'. `solve`, `problem` and a study that is a dict take it as their model.

    Examples
    --------
    >>> import wearout
    >>> cost = "(planned_cost * S(age) + failure_cost * F(age) - salvage * S(age)) / uptime(age)"
    >>> salvaged = wearout.define(decision="age", cost_rate=cost)
    >>> salvaged(shape=2.5, scale=1000, planned_cost=1, failure_cost=5, salvage=[0, 0.5]).age.round().tolist()
    [493.0, 355.0]
    """
    if (file is None) == (not keys):
        raise InputError("define takes either a model's file, or keywords such as decision and cost_rate.")
    model = own_model(keys or file)
    function = function_of(model)
    function.__name__ = function.__qualname__ = model.name.replace("-", "_")
    function.__doc__ = help_of(model, model.question)
    vars(function).update(definition=model.definition.source, __signature__=_signature(model))
    return function
