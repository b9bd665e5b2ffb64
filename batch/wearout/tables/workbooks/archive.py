"""The zip archive that holds a workbook, and the XML inside it. Nothing is unpacked whole."""

import posixpath
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from ...errors import InputError
from ...wording import size
from ..limits import DEEPEST_XML, LARGEST_WORKBOOK

Attributes = dict[str, str]

_CHUNK = 1 << 18
_FREE_SIZE = 12 * 10**6  # bytes that may be unpacked however tightly they were packed


class LocalNames(dict[str, str]):
    """XML names without their prefixes. Ignoring namespaces makes strict and ordinary workbooks read alike."""

    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


class Relation(NamedTuple):
    kind: str  # such as worksheet or styles
    part: str


class Archive:
    def __init__(self, file: zipfile.ZipFile, name: str) -> None:
        self.file, self.name = file, name
        self.members = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in file.infolist()}
        self.opened: set[str] = set()
        self.packed = self.unpacked = 0

    def __contains__(self, part: str) -> bool:
        return part.lower() in self.members

    def chunks(self, part: str, tightest: int = 100) -> Iterator[bytes]:
        """A part's bytes. Real sheets pack about ten to one, so far tighter packing is refused."""
        if part not in self:
            raise ValueError(f"it has no {part}")
        member = self.members[part.lower()]
        if part.lower() not in self.opened:
            self.opened.add(part.lower())
            self.packed += member.compress_size
            self.unpacked += member.file_size
        limit = min(LARGEST_WORKBOOK, _FREE_SIZE + tightest * self.packed)
        if self.unpacked > limit:
            raise InputError(
                f"{self.name} unpacks to {size(self.unpacked)}, over the limit of {size(limit)} for a workbook "
                "of its size. Save it as CSV."
            )
        with self.file.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk

    def elements(self, part: str) -> list[tuple[str, str, Attributes]]:
        """Each element of a small part that has attributes, or is a style: its parent's name, its own, and them."""
        found, path, local = [], [""], LocalNames()

        def start(name: str, attributes: Attributes) -> None:
            if attributes or local[name] in ("xf", "calcPr"):
                found.append((path[-1], local[name], {local[key]: value for key, value in attributes.items()}))
            path.append(local[name])

        parse_xml(self.chunks(part), start, lambda _: path.pop())
        return found

    def relations(self, part: str) -> dict[str, Relation]:
        """The parts that a part refers to, by their ids. The archive itself is the part with no name."""
        folder, name = posixpath.split(part)
        found = {}
        for _, element, attributes in self.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if element == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, unquote(attributes["Target"]).replace("\\", "/")))
                found[attributes["Id"]] = Relation(attributes["Type"].rpartition("/")[2], target.lstrip("/"))
        return found

    def part_of_kind(self, relations: dict[str, Relation], kind: str) -> str | None:
        return next((each.part for each in relations.values() if each.kind == kind and each.part in self), None)


def _refuse_document_type(*_: object) -> None:
    raise ValueError("its XML declares a document type, whose entities could expand without end")


def parse_xml(
    chunks: Iterable[bytes],
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_document_type
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    depth, last = 0, b""
    for chunk in chunks:
        # Counting the marks is far quicker than following the depth in the handlers.
        marks = last + chunk.replace(b"\0", b"")
        others = marks.count(b"<!") + marks.count(b"<?")
        depth += chunk.count(b"<") - 2 * marks.count(b"</") - marks.count(b"/>") - others
        last = marks[-1:]
        if depth > DEEPEST_XML:
            raise ValueError(f"its XML is nested over {DEEPEST_XML:,} deep")
        parser.Parse(chunk, False)
    parser.Parse(b"", True)
