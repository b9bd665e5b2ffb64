"""The column of a table that says which model each row has."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, note, warn
from ..models import COST_RATE_MODELS, MODELS
from ..scenarios.cost_rate import CostRateModel
from ..scenarios.model import Model
from ..scenarios.parameters import Integers
from ..scenarios.several import MODEL, SeveralModels
from ..tables.cells.headers import bare
from ..tables.read.table import Rows, Table
from ..terms import STUDY_KEYS
from .columns import find_columns
from .file import StudyFile

NO_MODEL = -1
_WORDS_JUDGED = 200


def _words_in(table: Table, column: int) -> set[str]:
    return {word for rows in table.rows(()) for word in rows.words(column)[0]}


def _names_a_model(words: set[str]) -> bool:
    """Whether some of a column's words are wearout's models, rather than the makers' own."""
    return not set(map(bare, MODELS)).isdisjoint(map(bare, words))


def _nearly_names_a_model(words: set[str]) -> bool:
    return any(difflib.get_close_matches(word.lower(), MODELS, cutoff=0.7) for word in sorted(words)[:_WORDS_JUDGED])


def _columns_of_models(table: Table, file: StudyFile) -> Iterator[tuple[int, set[str]]]:
    """The columns that name a sweep's models, with their words. Any other `Model` passes through."""
    if MODEL in file.setting("columns", {}):
        yield from ((column, _words_in(table, column)) for column in find_columns(table, file, {MODEL: ()}).values())
        return
    for column in (column for column, header in enumerate(table.headers) if bare(header) == MODEL):
        if _names_a_model(words := _words_in(table, column)):
            yield column, words
        elif _nearly_names_a_model(words):
            warn(
                f"{table.name}: {table.headers[column]!r} is not used, but nearly names wearout's models. Spell them "
                f"in full, or if they are the makers', add {STUDY_KEYS.column(MODEL, '')}."
            )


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
            words = _words_in(table, column)
            is_ours = _names_a_model(words) or _nearly_names_a_model(words) or MODEL in file.setting("columns", {})
            if any(words) and not is_ours:
                note(
                    f"{table.name}: {table.headers[column]!r} names none of wearout's models, so it is passed through."
                )
                column, words = None, {""}
        return cls._of(table, column, words, default, allowed)

    @classmethod
    def of_sweep(cls, table: Table, file: StudyFile, named: Model | None) -> "ModelColumn | None":
        """A sweep's column of models; None if no row names any but the study's own, which then keeps its columns."""
        own = {"", bare(named.name) if named else ""}
        found = [(column, words) for column, words in _columns_of_models(table, file) if set(map(bare, words)) - own]
        if not found:
            return None
        (column, words), *others = found
        if others:
            raise InputError(f"{table.name} has two columns of models. Say which with {STUDY_KEYS.column(MODEL)}.")
        if isinstance(named, SeveralModels):
            raise InputError(
                f"{table.name} gives each row a model, so the study cannot list several. Name one for the rows that "
                f"have none, or to compare them all on every row, add {STUDY_KEYS.column(MODEL, '')}."
            )
        allowed = COST_RATE_MODELS | ({named.name: named} if isinstance(named, CostRateModel) else {})
        return cls._of(table, column, words, named, list(allowed.values()))

    @classmethod
    def _of(
        cls, table: Table, column: int | None, words: set[str], default: Model | None, allowed: Sequence[Model]
    ) -> "ModelColumn":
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
