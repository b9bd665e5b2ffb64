"""A question about the records, and the whole list of options that gives each of its answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError, warn
from .options import RecordOptions
from .sheet import Column

Answer = dict[str, Any]  # the keywords of `fit` that change. A mapping is merged with the one already given.

_MOST_QUESTIONS = 3


def roles(**columns: Column | str | None) -> Answer:
    """The answer that gives columns their roles. "" says that no column has the role, and None unsays it."""
    return {"columns": {role: each.header if isinstance(each, Column) else each for role, each in columns.items()}}


def exposure_answer(time: Column, failures: Column) -> dict[str, Answer]:
    """The answer that a time is no age, but the running time in which so many failures were counted."""
    answer = roles(exposure=time, failures=failures, time=None, event=None)
    return {f"it counts the failures in a running time of {time}": answer}


def _spelt(options: RecordOptions, answer: Answer) -> str:
    keywords = options.keywords
    for name, change in answer.items():
        if isinstance(change, Mapping):
            change = {key: value for key, value in {**keywords[name], **change}.items() if value is not None}
        keywords[name] = change
    return options.terms.settings({name: value for name, value in keywords.items() if value})


@dataclass(frozen=True)
class Question:
    """What was found, and the answer for each thing that it may mean, such as "it counts the units in each row"."""

    finding: str
    answers: Mapping[str, Answer] = field(default_factory=dict)
    stops: bool = False  # or else the fit goes on, with a warning

    def worded(self, options: RecordOptions) -> str:
        lines = [f"  If {case}, give: {_spelt(options, answer)}" for case, answer in self.answers.items()]
        return "\n".join([self.finding, *lines])

    def error(self, options: RecordOptions) -> InputError:
        return InputError(self.worded(options))


def ask(source: str, options: RecordOptions, questions: Iterable[Question]) -> None:
    """Stop at the first few questions that must be answered. If there are none, warn of the others."""
    questions = list(questions)
    if pressing := [question.worded(options) for question in questions if question.stops]:
        raise InputError(f"{source}: " + "\n".join(pressing[:_MOST_QUESTIONS]))
    for question in questions:
        warn(f"{source}: {question.worded(options)}")
