"""Several cost-rate models as one, whose word parameter `model` says which of them solves a row."""

import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wearout_kernels.constants import INVALID

from ..errors import InputError
from ..formulas.hints import unknown_name
from ..wording import listed
from .columns import Answers, Scenarios, place_answers
from .cost_rate import CostRateModel
from .model import Cause, Model
from .parameters import Bools, Floats, Integers, Output, Parameter

MODEL = "model"
EXCESS_COST = Output("excess_cost", "the share by which the row costs more than the cheapest model for its inputs")
_DECISION = Output("decision", "the age or interval that the row's model decides", dimension="time")


def _shared_parameters(members: Sequence[Model]) -> list[Parameter]:
    """Each parameter that any model has. A row's own model checks its value, and that it is not missing."""
    found: dict[str, Parameter] = {}
    for parameter in (parameter for member in members for parameter in member.parameters):
        first = found.setdefault(parameter.name, replace(parameter, optional=parameter.default is None))
        if len({first.dimension, parameter.dimension} - {""}) > 1:
            kinds = f"a {first.dimension} in one model and a {parameter.dimension} in another"
            raise InputError(f"{parameter.written} is {kinds}. Rename it in the formula.")
        domain = min(first.domain, parameter.domain, key=lambda each: each.low)
        headers = tuple(dict.fromkeys((*first.headers, *parameter.headers)))
        shared = replace(first, domain=domain, dimension=first.dimension or parameter.dimension, headers=headers)
        shared = replace(shared, lacks_dimension=first.lacks_dimension and parameter.lacks_dimension)
        is_alike = first.default == parameter.default  # or else each model applies its own
        found[parameter.name] = shared if is_alike else replace(shared, default=None, optional=True)
    return list(found.values())


def _check_spellings(members: Sequence[Model]) -> None:
    """Raise where one model's `C` and another's `c` would share a column. Decisions share one in any case."""
    first: dict[str, tuple[str, Model]] = {}
    for member in members:
        declared: tuple[Parameter | Output, ...] = (*member.parameters, *member.outputs)
        for each in declared:
            written, owner = first.setdefault(each.name, (each.written, member))
            if written != each.written and not each.name == member.decision == owner.decision:
                raise InputError(
                    f"{written} of {owner.name} and {each.written} of {member.name} would share the column "
                    f"{each.name}. If they are one thing, write it one way. If they are two, rename one."
                )


def _with_defaults(model: Model, scenarios: Scenarios) -> Scenarios:
    filled = {}
    for name, default in model.defaults().items():
        if name in scenarios.blank:
            filled[name] = np.where(scenarios.blank[name], default, scenarios[name])
        elif name not in scenarios:
            filled[name] = default
    return scenarios.changed(**filled) if filled else scenarios


def _shared_outputs(members: Sequence[Model]) -> list[Output]:
    """Each output that any model has, as the model that needs least for it declares it."""
    found = {_DECISION.name: _DECISION}
    for output in (output for member in members for output in member.outputs if output.name != member.decision):
        first = found.setdefault(output.name, output)
        if first.needs_one_of and output.needs_one_of:
            either = tuple(dict.fromkeys((*first.needs_one_of, *output.needs_one_of)))
            found[output.name] = replace(first, needs_one_of=either)
        elif output.comes_with(first.needs):
            found[output.name] = output
    return list(found.values())


def _rows_by_model(scenarios: Scenarios, count: int) -> Iterator[tuple[int, Integers | slice]]:
    """Each model that has rows, and its rows. Where the models take turns, slices spare gathering and scattering."""
    codes = scenarios.full(MODEL)
    first = codes[:count]
    if np.array_equal(first, np.arange(first.size)) and np.array_equal(codes[count:], codes[:-count]):
        yield from ((code, slice(code, None, count)) for code in range(first.size))
    else:  # as small integers, which sort in linear time
        keys = np.nan_to_num(codes, nan=-1).astype(np.int16)
        yield from ((int(code), rows) for code, rows in scenarios.grouped(keys) if code >= 0)


class SeveralModels(CostRateModel):
    """The models of a study's list or of its table. Each reads the parameters that it has."""

    question = "What should be done, under each asset's own model?"
    action = "Take {age} as the age or interval"
    inaction = "never acting"
    decision = _DECISION.name

    def __init__(self, members: Sequence[CostRateModel]) -> None:
        _check_spellings(members)
        self.members = tuple(members)
        self.capitalised = {name: column for member in members for name, column in member.capitalised.items()}
        names = tuple(member.name for member in members)
        self.name = listed(names)
        which = Parameter.word(MODEL, "the row's model", names, optional=True)
        self.parameters, self.outputs = (which, *_shared_parameters(members)), tuple(_shared_outputs(members))
        self.is_protective = any(member.is_protective for member in members)

    def parameter(self, name: str) -> Parameter:
        if name not in self.by_name:
            suggestion = unknown_name("parameter", name, [parameter.written for parameter in self.parameters])
            raise InputError(f"None of the study's models has {name}. {suggestion}")
        return self.by_name[name]

    def by_member(self, scenarios: Scenarios) -> Iterator[tuple[CostRateModel, Integers | slice, Scenarios]]:
        for code, rows in _rows_by_model(scenarios, len(self.members)):
            member = self.members[code]
            own = _with_defaults(member, scenarios.only(member.by_name).take(rows))
            yield member, rows, replace(own, columns={n: np.ascontiguousarray(c) for n, c in own.columns.items()})

    def reads(self, name: str, scenarios: Scenarios) -> Bools | bool:
        return np.isin(scenarios[MODEL], [code for code, member in enumerate(self.members) if name in member.by_name])

    def _gathered(self, scenarios: Scenarios, solve: Callable[[CostRateModel, Scenarios], Answers]) -> Answers:
        rows = scenarios.rows
        answers: Answers = {output.name: np.full(rows, np.nan) for output in self.outputs_for(scenarios.columns)}
        answers["status"] = np.full(rows, INVALID, np.int8)  # which stays where a table names no model that it may
        for member, places, own in self.by_member(scenarios):
            some = solve(member, own)
            some[self.decision] = some.pop(member.decision)
            place_answers(answers, rows, places, some)
        return answers

    def solve(self, scenarios: Scenarios) -> Answers:
        return self._gathered(scenarios, lambda member, own: member.solve(own))

    def evaluate(self, scenarios: Scenarios, decisions: Floats) -> Answers:
        given = scenarios.changed(**{member.decision: decisions for member in self.members})
        return self._gathered(given, lambda member, own: member.evaluate(own, own[member.decision]))

    def _of_each(self, scenarios: Scenarios, ask: Callable[[CostRateModel, Scenarios], Floats]) -> Floats:
        values = np.full(scenarios.rows, np.nan)
        for member, rows, own in self.by_member(scenarios):
            values[rows] = ask(member, own)
        return values

    def longest_given(self, scenarios: Scenarios) -> Floats:
        if MODEL not in scenarios:
            return super().longest_given(scenarios)
        return self._of_each(scenarios, lambda member, own: member.longest_given(own))

    def safe_limits(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        shortest, longest = np.full((2, scenarios.rows), np.nan)
        for member, rows, own in self.by_member(scenarios):
            shortest[rows], longest[rows] = member.safe_limits(own)
        return shortest, longest

    def yielding_to(self, own_names: Collection[str], given: Collection[str]) -> Self:
        return type(self)([member.yielding_to(own_names, given) for member in self.members])

    def greatest_pfd(self, scenarios: Scenarios) -> Floats:
        return self._of_each(scenarios, lambda member, own: member.greatest_pfd(own))

    def never_causes_by_row(self, scenarios: Scenarios) -> tuple[list[Cause], NDArray[np.int32]]:
        causes, places = list[Cause](), np.zeros(scenarios.rows, np.int32)
        for member, rows, own in self.by_member(scenarios):
            own_causes, own_places = member.never_causes_by_row(own)
            places[rows] = own_places + len(causes)
            causes += own_causes
        return causes, places


@np.errstate(all="ignore")
def excess_over(cost: Floats, least: Floats) -> Floats:
    excess = cost / least
    excess -= 1
    np.negative(excess, out=excess, where=least < 0)  # a formula's cost may be a profit
    excess[np.isnan(excess) & (cost == least)] = 0  # where both are 0, or infinite
    return excess


def excess_side_by_side(costs: Floats, models: int, samples: int) -> Floats:
    """The excess cost of rows that run through the cases, within those the models, and within those the samples."""
    by_model = costs.reshape(-1, models, samples)
    least = np.empty_like(by_model)
    lowest = functools.reduce(np.fmin, by_model.swapaxes(0, 1))  # NumPy is slow along a short axis
    for code in range(models):
        least[:, code] = lowest
    return excess_over(costs, least.ravel())


def members_of(model: Model) -> Sequence[Model]:
    """The models that a model stands for, which may be itself alone."""
    return model.members if isinstance(model, SeveralModels) else [model]
