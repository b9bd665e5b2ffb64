"""From text to a `Formula`, by precedence climbing. The text is never run."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError, printable
from ..wording import counted
from .hints import unknown_function
from .tree import COMPARISONS, CONNECTIVES, NEGATE, Formula, Name, Node, Number, Operation, shortened_text

LONGEST_FORMULA = 4000  # characters
DEEPEST_FORMULA = 50
CONSTANTS = {"pi": math.pi, "inf": math.inf}
RESERVED_WORDS = (*CONSTANTS, *CONNECTIVES)
FUNCTIONS = {  # with the number of values that each takes
    **dict.fromkeys(("exp", "expm1", "log", "log1p", "log10", "sqrt", "abs", "floor", "ceil", "gamma"), 1),
    "min": 2,
    "max": 2,
    "where": 3,
}
LIFE_FUNCTIONS = ("S", "F", "f", "r", "H", "M", "uptime")  # of a time, in a model's own formulas
_TEXTBOOK_LETTERS = {"R": "S", "h": "r"}  # reliability and hazard, which the tree holds under the other name
_OF_ANY_NUMBER = ("min", "max")
_UPTIME_KEYWORDS = ("power", "discount")

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(8)
_PRECEDENCE = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
    "**": _POWER,
}
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "≤": "<=", "≥": ">="}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?P<number>(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<word>[^\W\d]\w*)|(?P<sign>\*\*|[<>=!]=|\S)"
)
_HINTS = {
    "=": "To compare, write ==.",
    "%": "Write a percentage as a share, such as 0.05.",
    ",": "Write numbers with a decimal point and no commas.",
    "&": "Write and.",
    "|": "Write or.",
    "if": "Write where(condition, a, b).",
}
_AFTER_A_VALUE = 'To multiply, write *. A unit can follow only a number that stands alone, as in "6 months".'
_END = ""


class _Token(NamedTuple):
    kind: str | None  # the group of `_TOKEN`
    text: str
    start: int


class _FormulaParser:
    def __init__(self, text: str, place: str, life_functions: tuple[str, ...]) -> None:
        self.text, self.place, self.life_functions = text, place, life_functions
        self.tokens = [_Token(m.lastgroup, _SPELLINGS.get(m[0], m[0]), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens = [_Token(None, _END, len(text)), *reversed(self.tokens)]  # a stack
        self.nodes: list[Node] = []
        self.depths = Counter[str]()

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def error(self, problem: str, token: _Token) -> InputError:
        where = "at the end" if token.text == _END else f"at character {token.start + 1}"
        return InputError(printable(f'{self.place}, {where} of "{shortened_text(self.text)}": {problem}'))

    def unexpected(self, wanted: str, of_a_word: str = _AFTER_A_VALUE) -> InputError:
        found = "" if self.next.text == _END else f", not {shortened_text(self.next.text)!r}"
        hint = _HINTS.get(self.next.text, of_a_word if self.next.kind == "word" else "")
        return self.error(f"expected {wanted}{found}. {hint}".rstrip(), self.next)

    def take(self, text: str) -> bool:
        """Move past the next token, if it is this one."""
        return self.next.text == text and bool(self.tokens.pop())

    @contextlib.contextmanager
    def nested(self, what: str) -> Iterator[None]:
        self.depths[what] += 1
        if self.depths[what] > DEEPEST_FORMULA:
            raise self.error(f"{what} may nest at most {DEEPEST_FORMULA} deep.", self.next)
        yield
        self.depths[what] -= 1

    def expression(self, lowest: int = _OR) -> None:
        """Read operands, and the operators between them that bind at least so tightly."""
        self.operand(lowest)
        while (precedence := _PRECEDENCE.get(self.next.text, -1)) >= lowest:
            operator = self.tokens.pop().text
            if precedence == _POWER:  # which groups from the right, and may have a sign
                with self.nested("signs and powers"):
                    self.expression(_SIGN)
            else:
                self.expression(precedence + 1)
            self.nodes.append(Operation(operator, 2))
            if operator in COMPARISONS and self.next.text in COMPARISONS:
                raise self.error("join two comparisons with and, as in 1 < x and x < 2.", self.next)

    def operand(self, lowest: int) -> None:
        kind, text, _ = self.next
        if text in ("+", "-") or (text == "not" and lowest <= _NOT):
            self.tokens.pop()
            with self.nested("signs and powers"):
                self.expression(_NOT if text == "not" else _SIGN)
            if text != "+":
                self.nodes.append(Operation(NEGATE if text == "-" else text, 1))
        elif self.take("("):
            with self.nested("brackets"):
                self.expression()
            self.close()
        elif kind == "number" or text in CONSTANTS:
            self.tokens.pop()
            self.nodes.append(Number(CONSTANTS.get(text) or float(text)))
        elif kind == "word" and text not in CONNECTIVES:
            word = self.tokens.pop()
            if self.take("("):
                self.call(word)
            else:
                self.nodes.append(Name(text))
        else:
            raise self.unexpected("a number or a name", of_a_word="")

    def call(self, function: _Token) -> None:
        name, count = function.text, 0
        if name in self.life_functions:
            self.life_call(function)
            return
        if name in LIFE_FUNCTIONS or name in _TEXTBOOK_LETTERS:
            problem = f"{name} is a function of the life, which only a model's own formulas can use."
            raise self.error(f"{problem} Write the model as a formula, and put this among its [outputs].", function)
        if name not in FUNCTIONS:
            raise self.error(unknown_function(name, [*FUNCTIONS, *self.life_functions]), function)
        with self.nested("brackets"):
            while not count or self.take(","):
                self.expression()
                count += 1
                if count == FUNCTIONS[name] or (count > 2 and name in _OF_ANY_NUMBER):
                    self.nodes.append(Operation(name, FUNCTIONS[name]))
        self.close()
        if count < FUNCTIONS[name] or (count > FUNCTIONS[name] and name not in _OF_ANY_NUMBER):
            more = " or more" if name in _OF_ANY_NUMBER else ""
            raise self.error(f"{name} takes {counted(FUNCTIONS[name], 'value')}{more}, not {count}.", function)

    def life_call(self, function: _Token) -> None:
        """A function of the life. Any keywords follow its name in the tree, in the order of their values."""
        keywords = list[str]()
        with self.nested("brackets"):
            self.expression()
            while self.take(","):
                keyword = self.next.text
                if function.text != "uptime":
                    raise self.error(f"{function.text} takes 1 value, a time.", function)
                if (
                    keyword in keywords
                    or keyword not in _UPTIME_KEYWORDS
                    or not (self.take(keyword) and self.take("="))
                ):
                    raise self.error("after its time, uptime takes power= or discount=, each once.", function)
                keywords.append(keyword)
                self.expression()
        self.close()
        name = _TEXTBOOK_LETTERS.get(function.text, function.text)
        self.nodes.append(Operation(" ".join([name, *keywords]), 1 + len(keywords)))

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("an operator or a closing bracket")


def parse(text: str, place: str, of_a_model: bool = False) -> Formula:
    """Parse a formula. An error names its `place`, such as `[outputs] margin`."""
    if len(text) > LONGEST_FORMULA:
        raise InputError(f"{place} has {len(text):,} characters, and a formula may have {LONGEST_FORMULA:,}.")
    parser = _FormulaParser(text, place, (*LIFE_FUNCTIONS, *_TEXTBOOK_LETTERS) if of_a_model else ())
    parser.expression()
    if parser.next.text != _END:
        raise parser.unexpected("an operator")
    return Formula(place, text, tuple(parser.nodes))
