"""The column of a table that says which model each row has."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, note
from ..models import MODELS
from ..scenarios.model import Model
from ..scenarios.parameters import Integers
from ..tables.cells.headers import bare
from ..tables.read.table import Rows, Table
from ..terms import STUDY_KEYS
from .columns import find_columns
from .file import StudyFile

MODEL = "model"
NO_MODEL = -1
_WORDS_JUDGED = 200


def _names_a_model(words: set[str]) -> bool:
    """Whether some of a column's words are wearout's models, or nearly, rather than the makers' own."""
    is_near = (difflib.get_close_matches(word.lower(), MODELS, cutoff=0.7) for word in sorted(words)[:_WORDS_JUDGED])
    return not set(map(bare, MODELS)).isdisjoint(map(bare, words)) or any(is_near)


@dataclass(frozen=True)
class ModelColumn:
    """The models that a table's rows have, out of some that are allowed."""

    column: int | None
    default: Model | None  # for the rows that name none
    allowed: Sequence[Model]
    in_use: Sequence[Model]

    @classmethod
    def find(cls, table: Table, file: StudyFile, default: Model | None, allowed: Sequence[Model]) -> "ModelColumn":
        column, words = find_columns(table, file, {MODEL: (MODEL,)}).get(MODEL), {""}
        if column is not None:
            words = {word for rows in table.rows(()) for word in rows.words(column)[0]}
            if any(words) and not _names_a_model(words) and MODEL not in file.setting("columns", {}):
                note(
                    f"{table.name}: {table.headers[column]!r} names none of wearout's models, so it is passed through."
                )
                column, words = None, {""}
        named = {bare(word or (default.name if default else "")) for word in words}
        if not (in_use := [model for model in allowed if bare(model.name) in named]):
            choices, remedy = ", ".join(model.name for model in allowed), STUDY_KEYS.setting(MODEL, allowed[0].name)
            raise InputError(f"No row of {table.name} names a model among {choices}. Name them, or add {remedy}.")
        return cls(column, default, allowed, in_use)

    def codes(self, rows: Rows) -> Integers:
        """Each row's place among the models in use. A row that has none gets a fault."""
        if self.column is None:
            return np.zeros(len(rows), np.int64)
        known = {bare(model.name): code for code, model in enumerate(self.in_use)}
        (words, places), default = rows.words(self.column), self.default.name if self.default else ""
        codes: Integers = np.array([known.get(bare(word or default), NO_MODEL) for word in words])[places]
        choices = ", ".join(model.name for model in self.allowed)
        rows.reject(codes == NO_MODEL, self.column, f"model must be one with a cost rate ({choices})")
        return codes
