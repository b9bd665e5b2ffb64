"""Rank correlations between uncertain inputs, by a Gaussian copula."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..formulas.hints import unknown_name
from ..scenarios.parameters import Floats
from ..wording import listed
from .file import StudyFile, uncertain_names

_ROUNDING = 1e-9
_EDGE = 2.0**-53  # keeps a share strictly between 0 and 1


def _pairs(section: Mapping[Any, Any]) -> Iterator[tuple[str, str, Any]]:
    """Each line of the section. TOML nests `a.b = 0.5`, and a dict may also have the key "a.b"."""
    for key, value in section.items():
        lines = {f"{key}.{other}": each for other, each in value.items()} if isinstance(value, dict) else {key: value}
        for names, correlation in lines.items():
            first, *others = str(names).split(".")
            if len(others) != 1:
                raise InputError(f"[correlations] {names} must name two inputs, as in shape.scale = -0.6.")
            yield first.strip(), others[0].strip(), correlation


def given_correlations(file: StudyFile) -> dict[tuple[str, str], float]:
    """The study's correlations, checked one by one."""
    found: dict[tuple[str, str], float] = {}
    uncertain = uncertain_names(file.document)
    for first, second, correlation in _pairs(file.setting("correlations", {})):
        place = f"[correlations] {first}.{second}"
        for name in (name for name in (first, second) if name not in uncertain):
            hint = unknown_name("uncertain input", name, uncertain) if uncertain else "The study has none."
            raise InputError(f"{place}: only inputs with a distribution, such as uniform, can be correlated. {hint}")
        if first == second or (second, first) in found or (first, second) in found:
            raise InputError(f"{place}: give each pair of different inputs once.")
        if type(correlation) not in (int, float) or not -1 <= correlation <= 1:
            raise InputError(f"{place} must be a number from -1 to 1, not {correlation!r}.")
        found[first, second] = float(correlation)
    return found


def _lower_factor(matrix: Floats) -> Floats:
    """Cholesky's factor. Unlike NumPy's it takes a correlation of 1 or -1, which leaves a column of zeros."""
    factor = np.zeros_like(matrix)
    for n in range(len(matrix)):
        rest = matrix[n:, n] - factor[n:, :n] @ factor[n, :n]
        factor[n:, n] = rest / math.sqrt(rest[0]) if rest[0] > _ROUNDING else 0
    return factor


def _of_scores(ranks: Floats) -> Floats:
    """The correlations of normal scores that have these rank correlations."""
    scores = np.array([[2 * math.sin(math.pi * rank / 6) for rank in row] for row in ranks])
    np.fill_diagonal(scores, 1)
    return scores


def _is_consistent(correlations: Floats) -> bool:
    return bool(np.linalg.eigvalsh(correlations)[0] >= -_ROUNDING)


def _refusal(names: tuple[str, ...], ranks: Floats) -> InputError:
    """The error for rank correlations that the copula cannot give: either nothing can, or they are a little strong."""
    start = f"[correlations]: those between {listed(names)} are"
    if not _is_consistent(ranks):
        return InputError(
            f"{start} impossible together. A pair that is not listed counts as 0, but two inputs that both follow a "
            "third must move together too. List it, or weaken them."
        )
    share = next(n / 100 for n in range(99, -1, -1) if _is_consistent(_of_scores(ranks * n / 100)))
    row, column = np.argwhere(np.triu(ranks, 1))[0]
    return InputError(
        f"{start} consistent, but too strong for the Gaussian copula with which wearout draws them. Multiply each by "
        f"{share}, as in {names[row]}.{names[column]} = {ranks[row, column] * share:.10g}. A pair that is not listed "
        'counts as 0. To keep them exactly, give joint samples of your own, as in draws = "samples.csv".'
    )


@dataclass(frozen=True)
class Copula:
    """Uncertain inputs that are correlated with each other, and with no others."""

    names: tuple[str, ...]
    factor: Floats  # from independent normal scores to theirs

    @classmethod
    def of(cls, names: tuple[str, ...], correlations: Mapping[tuple[str, str], float]) -> "Copula":
        ranks = np.eye(len(names))
        for (first, second), of_ranks in correlations.items():
            if first in names and second in names:
                row, column = names.index(first), names.index(second)
                ranks[row, column] = ranks[column, row] = of_ranks
        if not _is_consistent(scores := _of_scores(ranks)):
            raise _refusal(names, ranks)
        return cls(names, _lower_factor(scores))

    def joined(self, shares: Mapping[str, Floats]) -> dict[str, Floats]:
        """Independent shares of the unit interval, made to move together. The first input keeps its own."""
        from scipy.special import ndtr, ndtri

        scores = ndtri([shares[name] for name in self.names])
        # Summed by hand, since a matrix product may round differently with the number of threads.
        mixed = [sum(weight * score for weight, score in zip(row, scores, strict=True)) for row in self.factor[1:]]
        return dict(zip(self.names[1:], np.clip(ndtr(mixed), _EDGE, 1 - _EDGE), strict=True))


def copulas(file: StudyFile, leader: str = "") -> list[Copula]:
    """The study's groups of correlated inputs. A `leader` comes first in its group, and so keeps its own shares."""
    correlations, groups = given_correlations(file), list[set[str]]()
    for pair in (set(pair) for pair, correlation in correlations.items() if correlation):
        linked = [group for group in groups if group & pair]
        groups = [*(group for group in groups if group not in linked), pair.union(*linked)]
    order = [leader, *uncertain_names(file.document)]
    return [Copula.of(tuple(sorted(group, key=order.index)), correlations) for group in groups]
