"""A parsed formula. It says nothing of how it is evaluated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONNECTIVES = ("and", "or", "not")
NEGATE = "negate"
_LONGEST_SHOWN = 80  # characters of a formula in a message


class Number(NamedTuple):
    value: float


class Name(NamedTuple):
    name: str


class Operation(NamedTuple):
    """An operator or a function, applied to the `operands` subtrees before it."""

    name: str
    operands: int


Node = Number | Name | Operation


def shortened_text(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 1]}…"


@dataclass(frozen=True)
class Formula:
    """A tree with each operation after its operands, so that even a sum of 2,000 terms is walked without recursion."""

    place: str  # where the user wrote it, such as `[outputs] margin`
    text: str
    nodes: tuple[Node, ...]

    def __str__(self) -> str:
        return shortened_text(self.text)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that it reads, in order."""
        return tuple(dict.fromkeys(node.name for node in self.nodes if isinstance(node, Name)))

    @property
    def is_condition(self) -> bool:
        root = self.nodes[-1]
        return isinstance(root, Operation) and root.name in (*COMPARISONS, *CONNECTIVES)

    def renamed(self, names: Mapping[str, str]) -> "Formula":
        """The formula reading other names for some. Its text stays as it was written."""
        nodes = (Name(names.get(node.name, node.name)) if isinstance(node, Name) else node for node in self.nodes)
        return replace(self, nodes=tuple(nodes)) if names else self

    def fold(self, leaf: Callable[[Number | Name], Value], apply: Callable[[str, list[Value]], Value]) -> Value:
        """The value of the tree, from those of its leaves and a rule for each operation."""
        stack: list[Value] = []
        for node in self.nodes:
            if isinstance(node, Operation):
                stack[-node.operands :] = [apply(node.name, stack[-node.operands :])]
            else:
                stack.append(leaf(node))
        return stack[0]
