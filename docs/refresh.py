"""Rewrite the parameter and output tables of the model pages from the declarations: python docs/refresh.py"""

import re
from pathlib import Path

from wearout.models import MODELS
from wearout.scenarios.cost_rate import OPTIONS
from wearout.scenarios.lifetimes import LIFE_PARAMETERS


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *((f"`{name}`", *rest) for name, *rest in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def reference(model):
    """What all models share is left to the index page."""
    own = [p for p in model.parameters if p not in LIFE_PARAMETERS and p.name not in OPTIONS]
    text = "It takes a [life](README.md#lives).\n" * ("life" in model.by_name)
    text += "It takes the [decision options](README.md#decision-options).\n" * ("current" in model.by_name)
    text += "\n" * bool(text)
    for title, parameters in (("parameter", own), ("subsystem column", model.subsystem_parameters)):
        rows = [(p.name, p.help, p.domain.text, p.need) for p in parameters]
        text += table((title, "meaning", "allowed", "needed"), rows) if rows else ""
    text += table(("output", "meaning"), ((output.name, output.help) for output in model.outputs if not output.needs))
    if long := model.long_table:
        text += table((f"`{long.name}` table", "meaning"), ((column.name, column.help) for column in long.columns))
    return text


def refreshed_pages():
    for model in MODELS.values():
        page = Path(__file__).parent / "models" / f"{model.name}.md"
        section = f"## Parameters and outputs\n\n{reference(model)}"
        yield page, re.sub(r"(?s)## Parameters and outputs\n.*?(?=## )", section, page.read_text("utf-8"))


if __name__ == "__main__":
    for page, text in refreshed_pages():
        page.write_text(text, "utf-8")
