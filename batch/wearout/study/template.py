"""The commented study that `wearout init` prints."""

import json
from typing import Any

from ..scenarios.model import Model
from ..scenarios.parameters import Parameter


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list) and isinstance(value[0], dict):
        return "[\n" + "".join(f"    {_toml(item)},\n" for item in value) + "]"
    return json.dumps(value)


def _comment(parameter: Parameter) -> str:
    return f"# {parameter.help[0].upper()}{parameter.help[1:]}: {parameter.domain.text}."


def template(model: Model, file: str | None = None) -> str:
    """A study of a built-in model, or of the one in a file."""
    lines = [
        f"# {model.question}",
        "# Run it with: wearout sweep THIS_FILE -o out",
        *(
            ["# The values below only stand in for yours. The model's path counts from this file's folder."]
            if file
            else []
        ),
        f"model = {json.dumps(file or model.name, ensure_ascii=False)}",
        '# table = "assets.csv"   # a row per asset, with any of the parameters as columns',
        '# time_unit = "hours"    # with it, values such as "6 months" are converted, and money is given per year',
        '# currency = "EUR"',
        "# samples = 1024         # needed when a parameter is uncertain",
    ]
    if model.subsystem_parameters:
        lines += ["", '# The subsystems, or a file of them: subsystems = "line.csv"']
        lines += [f"#   {parameter.name}: {parameter.help}" for parameter in model.subsystem_parameters]
        lines += [f"subsystems = {_toml(model.example['subsystems'])}"]
    lines += [
        "",
        "# A parameter is a constant, a list [1, 2, 5], a range { from = 1, to = 5, step = 0.5 },",
        '# uncertain { uniform = [1, 5] }, or a formula "5 * other". Every combination is solved.',
        '# For a break-even, give one { until = "CONDITION", between = [1, 1000] }.',
        "[parameters]",
    ]
    for parameter in sorted(model.parameters, key=lambda parameter: parameter.name not in model.example):
        if parameter.name in model.example:
            lines += ["", _comment(parameter), f"{parameter.written} = {_toml(model.example[parameter.name])}"]
        else:
            shown = parameter.default if parameter.default is not None else next(iter(parameter.choices), None)
            lines += ["", _comment(parameter), f"# {parameter.written} = {'...' if shown is None else _toml(shown)}"]
    return "\n".join(lines)
