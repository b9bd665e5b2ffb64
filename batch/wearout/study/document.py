"""A study as plain values, from its TOML file or from Python, within limits on its size and nesting."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..tables.read.encoding import find_encoding
from ..terms import STUDY_KEYS
from ..wording import size

LARGEST_STUDY = 16 * 10**6  # bytes
DEEPEST_STUDY = 16  # levels of sections, dotted keys and lists; a real study has four
_LONGEST_INTEGER = 2048  # bits: beyond every float, and short enough to print

_TABLE_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")  # of workbooks and Parquet files
_TABLE_SUFFIXES = (".csv", ".tsv")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[^.=,\[\]{{}}\n]*+){{{DEEPEST_STUDY}}}")


def table_for_study(name: str, path: str) -> InputError:
    lines = (STUDY_KEYS.setting("model", "age-replacement"), STUDY_KEYS.setting("table", path))
    return InputError(f"{name} is a table, not a study. Give a study that names it:\n\n  " + "\n  ".join(lines))


def _too_deep(name: object) -> InputError:
    return InputError(f"{name} is nested too deeply to be a study: the limit is {DEEPEST_STUDY} levels.")


def _read_text(path: Path, kind: str) -> str:
    try:
        with path.open("rb") as file:
            is_table = file.read(4) in _TABLE_STARTS
        length = path.stat().st_size
        if is_table or (length > LARGEST_STUDY and path.suffix.lower() in _TABLE_SUFFIXES):
            raise table_for_study(path.name, path.name)
        if length > LARGEST_STUDY:
            limit = size(LARGEST_STUDY)
            raise InputError(f"{path} is {size(length)}; a study may be {limit}. Put long lists in a table.")
        encoding = find_encoding(path)
        with path.open(encoding=encoding.name, errors=encoding.errors) as file:
            return file.read(LARGEST_STUDY)
    except OSError as error:
        raise InputError(f"Cannot read the {kind} {path}: {error.strerror}.") from None


def read_document(path: Path, kind: str = "study") -> dict[str, Any]:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is a pipe or a device. Save the {kind} as a file.")
    text = _read_text(path, kind)
    is_named_as_table = path.suffix.lower() in _TABLE_SUFFIXES
    # The parser's time grows with the square of a key's parts, so they are counted first.
    if _DEEP_KEY.search(_STRING_OR_COMMENT.sub("", text)):
        raise table_for_study(path.name, path.name) if is_named_as_table else _too_deep(path)
    try:
        return plain_document(tomllib.loads(text), str(path))
    except RecursionError:
        raise _too_deep(path) from None
    except InputError:
        raise
    except ValueError as error:
        if is_named_as_table or (path.suffix.lower() != ".toml" and _starts_with_header(text)):
            raise table_for_study(path.name, path.name) from None
        hint = "Words need straight quotes, and numbers a decimal point."
        if "\\" in text:
            hint = "Write a path with / or in 'single quotes'."
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None


def _starts_with_header(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0]
    return any(mark in first_line for mark in ",;\t|") and not any(mark in first_line for mark in "#=")


def plain_document(document: Mapping[str, Any], name: str = "The dict") -> dict[str, Any]:
    """A study in the types that TOML would give."""

    def plain(value: Any, depth: int) -> Any:
        if isinstance(value, float | str) and not isinstance(value, np.generic):
            return value
        if depth > DEEPEST_STUDY:
            raise _too_deep(name)
        if isinstance(value, int) and value.bit_length() > _LONGEST_INTEGER:
            raise InputError(f"{name} holds a whole number that is far too large.")
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if callable(value) and hasattr(value, "definition"):  # a model from `define`
            return plain(value.definition, depth)
        if isinstance(value, Mapping):
            return {key: plain(item, depth + 1) for key, item in value.items() if item is not None}
        if isinstance(value, list | tuple | range):
            return [plain(item, depth + 1) for item in value]
        return value

    document = dict(plain(document, 0))
    for inputs in (document.get(section) for section in ("parameters", "variables")):
        if isinstance(inputs, dict):  # where a pandas or Polars Series is an axis
            inputs |= {key: plain(value.to_list(), 1) for key, value in inputs.items() if hasattr(value, "to_list")}
    return document
