"""How a user gives a setting, so that a message can name its fix in that user's own terms.

Code that takes an argument asks `caller()`. Code that takes a study's key uses `STUDY_KEYS`.
"""

import json
from typing import Protocol


class Terms(Protocol):
    def setting(self, name: str, value: object = True) -> str:
        """A setting of this keyword's name, with a value. True turns a switch on."""

    def column(self, role: str, header: str = "HEADER") -> str:
        """The choice of a column for a role or a parameter. An empty header says that there is none."""


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _shell_word(value: object) -> str:
    text = str(value)
    is_plain = all(character.isalnum() or character in "_-./:" for character in text)
    return text if text and is_plain else _quoted(text)


class _CommandOptions:
    def setting(self, name: str, value: object = True) -> str:
        option = f"--{name.replace('_', '-')}"
        return option if value is True else f"{option} {_shell_word(value)}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"--column {role}={_shell_word(header) if header else ''}"


class _Assignments(_CommandOptions):
    """The name=value words of a command that takes one scenario."""

    def setting(self, name: str, value: object = True) -> str:
        return f"{name}={_shell_word(value)}"


class _Keywords:
    def setting(self, name: str, value: object = True) -> str:
        return f"{name}={_quoted(value) if isinstance(value, str) else value}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"columns={_quoted({role: header})}"


class _StudyKeys:
    def setting(self, name: str, value: object = True) -> str:
        return f"{name} = {_quoted(value)}"

    def column(self, role: str, header: str = "HEADER") -> str:
        return f"[columns] {role} = {_quoted(header)}"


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
