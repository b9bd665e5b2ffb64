"""manifest.json: what an output folder holds, and how far its sweep has come."""

import importlib
import json
import math
import platform
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from wearout_kernels.constants import INFEASIBLE, STATUSES

from ..errors import InputError
from ..files import drafted
from ..scenarios.several import MODEL
from ..study.file import INPUT_SECTIONS, StudyFile, uncertain_names
from ..study.grid import SAMPLE
from ..study.loading import SweepStudy, stored_study
from ..study.named_models import is_formula
from ..version import __version__

FORMAT_VERSION = 1
NAME = "manifest.json"
_BRIEF = 50  # characters of a value in a message


class Part(TypedDict):
    checksums: dict[str, str]  # XXH3, by table
    seals: NotRequired[dict[str, str]]  # the same of each file's ends, which is quick to check
    statuses: dict[str, int]
    decisions: list[float]  # the least and greatest finite one, if there is any
    reason: str | None  # the first
    searches: NotRequired[dict[str, int]]  # rows by break_even_status
    left_out: NotRequired[int]  # samples with no answer, in the cases where others have one


def part_path(folder: Path, table: str, part: int) -> Path:
    return folder / table / f"part-{part:05}.parquet"


def parts_in(folder: Path, table: str) -> list[Path]:
    return sorted(path for path in (folder / table).glob("part-*") if re.fullmatch(r"part-\d{5}\.parquet", path.name))


def versions() -> dict[str, str]:
    libraries: dict[str, str] = {
        name: importlib.import_module(name).__version__ for name in ("numba", "numpy", "pyarrow")
    }
    return {"wearout": __version__, "python": platform.python_version()} | libraries


def _storable(value: Any) -> Any:
    """A value as JSON can hold it, which is without infinity or a table in memory."""
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, str | int | float) else "(in memory)"


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _restored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_restored(item) for item in value]
    return float(value) if value in ("inf", "-inf") else value


def _brief(value: Any) -> str:
    if value is None:
        return "not set"
    text = json.dumps(value)
    return text if len(text) <= _BRIEF else f"{text[: _BRIEF - 3]}..."


def _changed_lines(old: Mapping[str, Any], new: Mapping[str, Any], keys: Iterable[str]) -> Iterator[str]:
    for key in (key for key in keys if old.get(key) != new.get(key)):
        yield f"{key} was {_brief(old.get(key))} and is now {_brief(new.get(key))}"


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """How two studies, or two models, differ. The names inside a section are the user's, and never a section's."""
    for key in old.keys() | new.keys():
        if key in (*INPUT_SECTIONS, "outputs", "columns", "terms"):
            before, after = old.get(key, {}), new.get(key, {})
            yield from _changed_lines(before, after, before.keys() | after.keys())
        elif key == "model" and is_formula(old.get(key)) and is_formula(new.get(key)):
            yield from (f"the model's {change}" for change in _differences(old[key], new[key]))
        else:
            yield from _changed_lines(old, new, [key])


@dataclass
class Manifest:
    study: dict[str, Any]
    input_hashes: dict[str, str]
    versions: dict[str, str]
    finished: bool = False
    rows: int = 0  # 0 if the folder holds only a sensitivity analysis
    part_rows: int = 0
    factors: dict[str, int] = field(default_factory=dict)  # of the numbering, slowest first
    tables: dict[str, list[str]] = field(default_factory=dict)  # their columns
    sensitivity: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)  # from reading the study and its tables
    parts: dict[str, Part] = field(default_factory=dict)  # the finished ones, by number
    plan: dict[str, Any] | None = None  # the totals, if the folder holds a plan and not a sweep
    table_models: list[str] = field(default_factory=list)  # those that the table's model column names
    drawn: list[str] = field(default_factory=list)  # the inputs that the draws give
    # A hash of each input as it was read from the tables. Releases up to 0.5 stored none.
    inputs_read: dict[str, str] | None = None

    @classmethod
    def of(cls, study: StudyFile, input_hashes: dict[str, str], **progress: Any) -> "Manifest":
        return cls(_storable(study.document), input_hashes, versions(), **progress)

    @classmethod
    def of_sweep(cls, study: SweepStudy, input_hashes: dict[str, str], **progress: Any) -> "Manifest":
        return cls.of(study, input_hashes, table_models=study.table_models, drawn=list(study.drawn), **progress)

    @classmethod
    def load(cls, folder: Path) -> "Manifest | None":
        try:
            saved = json.loads((folder / NAME).read_bytes())
            if saved["format_version"] > FORMAT_VERSION and "wearout" in saved["versions"]:
                raise InputError(
                    f"{folder} is in format version {saved['format_version']}. Upgrade wearout to open it."
                )
            saved = {"warnings": [], "plan": None, "table_models": [], "drawn": [], "inputs_read": None} | saved
            return cls(**{member.name: saved[member.name] for member in fields(cls)})
        except (FileNotFoundError, NotADirectoryError):
            return None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder / NAME} is damaged, or is not wearout's. Move it away, or choose another folder."
            ) from None

    def save(self, folder: Path, scratch: Path) -> None:
        saved = {"format_version": FORMAT_VERSION, "rows_done": self.rows_done, **vars(self)}
        for key in (key for key in ("plan", "table_models", "drawn") if not saved[key]):
            del saved[key]
        if self.inputs_read is None:
            del saved["inputs_read"]
        # A line per key is readable enough, and ten times faster than indenting a thousand parts.
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in saved.items())
        with drafted(folder / NAME, scratch) as draft:
            draft.write_text(f"{{\n{lines}\n}}\n")

    @property
    def statuses(self) -> Counter[str]:
        return sum((Counter(part["statuses"]) for part in self.parts.values()), Counter())

    @property
    def searches(self) -> Counter[str]:
        return sum((Counter(part.get("searches", {})) for part in self.parts.values()), Counter())

    @property
    def samples_left_out(self) -> int:
        """The samples that the summary's figures omit. An older release's part counts all that have no answer."""
        if "summary" not in self.tables:
            return 0
        return sum(
            part.get("left_out", sum(part["statuses"].get(name, 0) for name in STATUSES[INFEASIBLE:]))
            for part in self.parts.values()
        )

    @property
    def answered_rows(self) -> int:
        statuses = self.statuses
        return sum(statuses[name] for name in STATUSES[:INFEASIBLE])

    @property
    def rows_per_case(self) -> int:
        """The consecutive rows that no part or row group may split."""
        return self.factors.get(SAMPLE, 1) * self.factors.get(MODEL, 1)

    @property
    def rows_done(self) -> int:
        return sum(sum(part["statuses"].values()) for part in self.parts.values())

    @property
    def decision_range(self) -> tuple[float, float] | None:
        """The least and greatest finite decision, if there is any."""
        ends = [end for part in self.parts.values() for end in part["decisions"]]
        return (min(ends), max(ends)) if ends else None

    @property
    def first_reason(self) -> str | None:
        """Why the earliest row without an answer has none."""
        return next(filter(None, (self.parts[number]["reason"] for number in sorted(self.parts, key=int))), None)

    @property
    def analyses(self) -> dict[str, dict[str, Any]]:
        """The details of each table of the sensitivity analysis."""
        return {"sensitivity": self.sensitivity, **self.sensitivity.get("tables", {})} if self.sensitivity else {}

    def part_numbers(self) -> dict[str, list[int]]:
        """Each table's finished parts."""
        numbers = {table: sorted(map(int, self.parts)) for table in self.tables}
        return numbers | {table: [0] for table in self.analyses}

    def as_study(self) -> SweepStudy:
        """The run's study. Its tables are not read, and need not exist any more."""
        inputs = {section: _restored(self.study[section]) for section in INPUT_SECTIONS if section in self.study}
        return stored_study(self.study | inputs, self.table_models, self.drawn)

    def renamed(self, names: Mapping[str, str], like: "Manifest") -> "Manifest":
        """This run with some columns under other names, if those are what an earlier run calls them."""
        tables = {table: [names.get(name, name) for name in columns] for table, columns in self.tables.items()}
        if not any(self.tables[table] != columns == like.tables.get(table) for table, columns in tables.items()):
            return self
        # Of a table in memory, the hash of the header covers the columns' names.
        header = {key: digest for key, digest in like.input_hashes.items() if key == "table's header"}
        return replace(self, tables=tables, input_hashes=self.input_hashes | header)

    def changes(self, new: "Manifest") -> list[str]:
        """How another run's study and inputs differ from this one's."""
        if (self.plan is None) != (new.plan is None):
            return ["it is not a plan" if self.plan is None else "it is a plan"]
        found = sorted(_differences(self.study, new.study))
        shared = self.input_hashes.keys() & new.input_hashes.keys()
        rewritten = [
            f"the content of the {key} differs"
            for key in sorted(shared)
            if self.input_hashes[key] != new.input_hashes[key]
        ]
        if not found and not rewritten and self.table_models != new.table_models:
            return [f"wearout {self.versions['wearout']} did not read the table's model column, and gave wrong answers"]
        if not found and self.rows and new.rows:
            if list(self.factors) != list(new.factors):
                return ["the axes are in another order"]
            if uncertain_names(self.study) != uncertain_names(new.study):
                return ["the uncertain parameters are in another order, which changes their draws"]
        return found or rewritten
