"""What a table holds and a PFD ignores. A wrong PFD is unsafe, so these warnings go by the cells, not the header."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from ..errors import warn
from ..scenarios.model import Model
from ..scenarios.parameters import Parameter
from ..scenarios.several import members_of
from ..tables.cells.headers import bare, bracketed, header_words
from ..tables.cells.numbers import is_number
from ..tables.read.table import Table
from ..terms import STUDY_KEYS
from ..wording import listed
from .cells import RowCodes, distinct_cells, is_only_a_voting, voting_in
from .file import accepting_unused
from .omissions import ModelInputs
from .unused import STAND_INS, likely_for_a_device

_VOTING = "voting"
_BOUND = re.compile(r"^(?:[<>≤≥~≈]=?|ca\.|approx\.?) ?")
# A number, a range or a fraction, then no further digit: `3 months`, `60-90%`, `1 x 10-6`. Not a date, nor `10-XV-1`.
_AMOUNT = re.compile(r"\d[\d.,]*(?:e[-+]?\d+| ?[x×*] ?10\^?[-−]?\d+)?(?: ?%? ?[-–/] ?\d[\d.,]*)?(?!-)\D*|.*\d ?%\)?")
_LABEL = re.compile(r"0\d+")  # as in a tag's 00123
_OF_A_SHARE = {"percent", "pct", "fraction", "share", "ratio", "factor", "decimal", "to", "in"}


def _holds_amounts(cells: Collection[str]) -> bool:
    """Whether at least half the cells that have a digit are numbers. So `n/a` and `TBC` count neither way."""
    figures = [_BOUND.sub("", cell) for cell in cells if re.search(r"\d", cell)]
    amounts = [cell for cell in figures if (is_number(cell) or _AMOUNT.fullmatch(cell)) and not _LABEL.fullmatch(cell)]
    return bool(amounts) and 2 * len(amounts) >= len(figures)


def _is_dismissed(header: str, devices: Sequence[Model], settled: Mapping[str, str]) -> bool:
    """Whether the header is one for a parameter that [columns] has turned off."""
    names = [name for name, chosen in settled.items() if not chosen]
    names += [hinted for hinted, offered in STAND_INS.items() if offered in names]
    spellings = [h for model in devices for name in names if name in model.by_name for h in model.by_name[name].headers]
    return bare(header) in map(bare, spellings) or likely_for_a_device(header, names) is not None


def _of_a_fit(headers: Sequence[str]) -> set[int]:
    """The columns that `wearout fit` wrote, which say how a rate was estimated."""
    if not {"life", "log_likelihood", "reason"} <= set(headers):
        return set()
    bounds = (column for column, header in enumerate(headers) if header in ("failure_rate_low", "failure_rate_high"))
    return {*range(headers.index("life"), headers.index("reason")), *bounds}


def _voting_remedies(votings: Mapping[str, set[str]], devices: Sequence[Model]) -> Iterator[str]:
    header, *others = votings
    for model in devices:
        if _VOTING not in model.by_name:
            yield f"proof-test allows for it, and {model.name} does not."
        elif others:
            yield "A row is one group of channels, so give each group a row, with its voting in a column 'Voting'."
        elif any(math.isnan(model.by_name[_VOTING].code(cell)) for cell in votings[header] if voting_in(cell)):
            yield f"To use it, add a column 'Voting', whose cells are {model.by_name[_VOTING].domain.text}."
        else:
            yield f"To use it, add {STUDY_KEYS.column(_VOTING, header)}."


def warn_of_ignored(
    table: Table,
    unused: Sequence[int],
    by_model: Sequence[ModelInputs],
    settled: Mapping[str, str],
    codes_of: "RowCodes | None",
) -> None:
    """Warn of the votings among some unused columns, and then, in one warning, of all that hold numbers."""
    devices = [model for inputs in by_model for model in members_of(inputs.model) if model.is_protective]
    of_a_fit = _of_a_fit(table.headers)
    unused = [n for n in unused if n not in of_a_fit and not _is_dismissed(table.headers[n], devices, settled)]
    numeric, votings = set[int](), dict[str, set[str]]()
    for code, inputs in enumerate(by_model):
        if not inputs.model.is_protective:
            continue
        for column, cells in distinct_cells(table, unused, code, codes_of).items():
            found = [voting for cell in cells if (voting := voting_in(cell))]
            if found and _VOTING not in inputs.given:
                if set(found) != {(1, 1)} and _VOTING not in settled:
                    votings.setdefault(table.headers[column], set()).update(cells)
            elif _holds_amounts(cells) or any(map(is_only_a_voting, cells)):
                numeric.add(column)
    if votings:
        warn(
            f"{table.name}: the voting in {listed(list(map(repr, votings)))} is not used, and the answer is for a "
            f"single channel. {' '.join(_voting_remedies(votings, devices))} {accepting_unused(list(votings))}"
        )
    if headers := [table.headers[column] for column in sorted(numeric)]:
        warn(
            f"{table.name}: the numbers in {listed(list(map(repr, headers)))} are not used, so the PFD takes no "
            f"account of them. {' '.join(dict.fromkeys(model.on_unused for model in devices))} If a column is a "
            f"parameter, name it under [columns], or read it in a formula. {accepting_unused(headers)}"
        )


def warn_of_qualified_headers(table: Table, columns: Mapping[Parameter, int], settled: Collection[str]) -> None:
    """Warn where a share is matched although its brackets may change its meaning, as in `Coverage (PST)`."""
    for parameter, column in columns.items():
        if parameter.dimension or parameter.name in settled or parameter.domain.high > 1 or parameter.choices:
            continue
        header, name = table.headers[column], parameter.written
        known = {*header_words(" ".join([name, parameter.help, *parameter.headers])), *_OF_A_SHARE}
        if any(word.isalpha() and word not in known for word in header_words(" ".join(bracketed(header)))):
            warn(
                f"{table.name}: {header!r} is taken as {name}, but its brackets may make it something else. That "
                f"parameter is: {parameter.help}. If it is meant, add {STUDY_KEYS.column(name, header)}. If not, add "
                f"{STUDY_KEYS.column(name, '')}."
            )
