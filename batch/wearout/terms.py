"""How a user gives a setting, so that a message can name its fix in that user's own terms.

Code that takes an argument asks `caller()`. Code that takes a study's key uses `STUDY_KEYS`.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Protocol


class Terms(Protocol):
    def setting(self, name: str, value: object = True) -> str:
        """A setting of this keyword's name, with a value. True turns a switch on."""

    def column(self, role: str, header: str = "HEADER") -> str:
        """The choice of a column for a role or a parameter. An empty header says that there is none."""

    def settings(self, keywords: Mapping[str, Any]) -> str:
        """Several settings, to be typed as they stand. A value may be a list, or a mapping to values or lists."""


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _shell_word(value: object) -> str:
    text = str(value)
    is_plain = all(character.isalnum() or character in "_-./:" for character in text)
    return text if text and is_plain else _quoted(text)


def _each(value: object) -> Sequence[object]:
    return value if isinstance(value, list | tuple) else [value]


class _CommandOptions:
    def setting(self, name: str, value: object = True) -> str:
        option = f"--{name.replace('_', '-')}"
        return option if value is True else f"{option} {_shell_word(value)}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"--column {role}={_shell_word(header) if header else ''}"

    def settings(self, keywords: Mapping[str, Any]) -> str:
        words = []
        for name, value in keywords.items():
            if name == "columns":
                words += [self.column(role, header) for role, header in value.items()]
            elif isinstance(value, Mapping):
                pairs = [(key, each) for key, values in value.items() for each in _each(values)]
                words += [f"--{name} {_shell_word(key)}={_shell_word(each)}" for key, each in pairs]
            else:
                words += [self.setting(name, each) for each in _each(value)]
        return " ".join(words)


class _Assignments(_CommandOptions):
    """The name=value words of a command that takes one scenario."""

    def setting(self, name: str, value: object = True) -> str:
        return f"{name}={_shell_word(value)}"


class _Keywords:
    def setting(self, name: str, value: object = True) -> str:
        return f"{name}={_quoted(value) if isinstance(value, str) else value}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"columns={_quoted({role: header})}"

    def settings(self, keywords: Mapping[str, Any]) -> str:
        lists = {name: _each(value) for name, value in keywords.items()}
        return ", ".join(f"{name}={_quoted(each if each[1:] else each[0])}" for name, each in lists.items())


class _StudyKeys:
    def setting(self, name: str, value: object = True) -> str:
        return f"{name} = {_quoted(value)}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"[columns] {role} = {_quoted(header)}"

    def settings(self, keywords: Mapping[str, Any]) -> str:
        return ", ".join(self.setting(name, value) for name, value in keywords.items())


OPTIONS: Terms = _CommandOptions()
ASSIGNMENTS: Terms = _Assignments()
KEYWORDS: Terms = _Keywords()
STUDY_KEYS: Terms = _StudyKeys()

_caller = KEYWORDS


def caller() -> Terms:
    """The terms of whoever called: keywords, unless this process is the command line."""
    return _caller


def set_caller(terms: Terms) -> None:
    global _caller
    _caller = terms
