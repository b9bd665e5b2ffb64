"""Parsing a workbook's XML, within limits and with one reading of any content that it offers in several forms."""

import functools
from collections.abc import Callable, Iterable
from xml.parsers import expat

from ...limits import DEEPEST_XML

Attributes = dict[str, str]

ALTERNATIVES = "AlternateContent"


class LocalNames(dict[str, str]):
    """XML names without their prefixes. Ignoring namespaces makes strict and ordinary workbooks read alike."""

    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


class _Alternatives:
    """The forms of one `mc:AlternateContent` (ECMA-376, part 3), each kept as the calls that would read it."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self.forms: dict[str, list[Callable[[], object]]] = {}
        self.calls: list[Callable[[], object]] = []

    def start_form(self, name: str) -> None:
        self.calls = []
        self.forms.setdefault(name, self.calls)

    def chosen(self) -> list[Callable[[], object]]:
        """The fallback, which is meant for readers like this one, or without one the writer's first choice."""
        return self.forms.get("Fallback", self.forms.get("Choice", []))


def _refuse_document_type(*_: object) -> None:
    raise ValueError("its XML declares a document type, whose entities could expand without end")


def parse_xml(
    chunks: Iterable[bytes],
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object],
    text: Callable[[str], object] = len,
) -> None:
    """Call `start` and `end` with each element's name, without its prefix, and `text` with what lies between."""
    local, depth = LocalNames(), 0
    offered: list[_Alternatives] = []  # those that are open, innermost last

    def keep(handler: Callable[..., object], *arguments: object) -> None:
        offered[-1].calls.append(functools.partial(handler, *arguments))

    def started(name: str, attributes: Attributes) -> None:
        nonlocal depth
        name, depth = local[name], depth + 1
        if depth > DEEPEST_XML:
            raise ValueError(f"its XML is nested over {DEEPEST_XML:,} deep")
        if name == ALTERNATIVES:
            offered.append(_Alternatives(depth))
            parser.CharacterDataHandler = functools.partial(keep, text)
        elif not offered:
            start(name, attributes)
        elif depth == offered[-1].depth + 1:
            offered[-1].start_form(name)
        else:
            keep(start, name, attributes)

    def ended(name: str) -> None:
        nonlocal depth
        depth -= 1
        if not offered:
            end(local[name])
        elif depth > offered[-1].depth:
            keep(end, local[name])
        elif depth < offered[-1].depth:
            read(offered.pop().chosen())

    def read(calls: list[Callable[[], object]]) -> None:
        if offered:
            offered[-1].calls += calls
            return
        parser.CharacterDataHandler = text
        for call in calls:
            call()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_document_type
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = started, ended, text
    for chunk in chunks:
        parser.Parse(chunk, False)
    parser.Parse(b"", True)
