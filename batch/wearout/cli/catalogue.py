"""The commands that describe the models."""

import click

from .display import show_table


@click.command()
@click.argument("model", required=False)
def models(model: str | None) -> None:
    """List the models, or the parameters and outputs of one, by its name or its file."""
    from ..models import MODELS
    from ..study.named_models import named_model

    if model is None:
        show_table(("model", "question"), ((known.name, known.question) for known in MODELS.values()))
        return
    found = named_model(model)
    click.echo(f"{found.name}: {found.question}\n")
    for title, parameters in (("parameter", found.parameters), ("subsystem column", found.subsystem_parameters)):
        if parameters:
            show_table(
                (title, "meaning", "allowed", "needed"),
                ((p.written, p.help, p.domain.text, p.need) for p in parameters),
            )
            click.echo()
    show_table(
        ("output", "meaning", "with"), ((output.written, output.help, output.condition) for output in found.outputs)
    )
    if long := found.long_table:
        click.echo()
        show_table((f"{long.name} table", "meaning"), ((column.name, column.help) for column in long.columns))


@click.command()
@click.argument("model")
def init(model: str) -> None:
    """Print a commented study that runs as it is: of a model, or with `init plan` of a fleet."""
    if model == "plan":
        from ..fleet.inputs.template import TEMPLATE

        click.echo(TEMPLATE)
        return
    from ..study.named_models import is_formula, named_model
    from ..study.template import template

    click.echo(template(named_model(model), model if is_formula(model) else None))
