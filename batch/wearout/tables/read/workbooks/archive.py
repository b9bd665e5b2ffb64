"""The zip archive that holds a workbook, and the XML inside it. Nothing is unpacked whole."""

import posixpath
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from ....errors import InputError
from ....wording import size
from ...limits import LARGEST_WORKBOOK, LONGEST_CELL, LONGEST_LINE
from .markup import Attributes, LocalNames, parse_xml

_CHUNK = 1 << 18
# So much may be unpacked from any file, and so much more for each packed byte. A usual sheet has 10 bytes and 1 tag.
_FREE_BYTES, _TIGHTEST_BYTES = 32 * 10**6, 300
_FREE_ITEMS, _TIGHTEST_ITEMS = 500_000, 20


class Relation(NamedTuple):
    kind: str  # such as worksheet or styles
    part: str


class Archive:
    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self.file, self.name, self.length = file, path.name, path.stat().st_size
        self.members = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in file.infolist()}
        self.opened: set[str] = set()
        self.packed = self.unpacked = self.items = 0

    def __contains__(self, part: str) -> bool:
        return part.lower() in self.members

    def chunks(self, part: str) -> Iterator[bytes]:
        if part not in self:
            raise ValueError(f"it has no {part}")
        member = self.members[part.lower()]
        if part.lower() not in self.opened:
            self.opened.add(part.lower())
            self.packed += min(member.compress_size, self.length)
            self.unpacked += member.file_size
        limit = min(LARGEST_WORKBOOK, _FREE_BYTES + _TIGHTEST_BYTES * self.packed)
        if self.unpacked > limit:
            raise self._too_tight(size(self.unpacked), size(limit))
        with self.file.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk

    def count_items(self, count: int) -> None:
        """Count XML tags or binary records against the limit, since each takes time however tightly it was packed."""
        self.items += count
        limit = _FREE_ITEMS + _TIGHTEST_ITEMS * self.packed
        if self.items > limit:
            raise self._too_tight("too many tags or records", f"{limit:,}")

    def _too_tight(self, found: str, limit: str) -> InputError:
        return InputError(
            f"{self.name} unpacks to {found}, over the limit of {limit} for a workbook of its size. Save it as CSV."
        )

    def xml(self, part: str) -> Iterator[bytes]:
        """A part's chunks, within limits. Counting their marks is far quicker than checking in the handlers."""
        untagged = 0
        for chunk in self.chunks(part):
            tags = chunk.count(b"<")
            self.count_items(tags)
            untagged = 0 if tags else untagged + len(chunk)
            if untagged > LONGEST_LINE:
                raise InputError(f"{self.name} has a cell over the limit of {LONGEST_CELL:,} characters.")
            yield chunk

    def elements(self, part: str) -> list[tuple[str, str, Attributes]]:
        """Each element of a small part that has attributes, or is a style: its parent's name, its own, and them."""
        found, path, local = [], [""], LocalNames()

        def start(name: str, attributes: Attributes) -> None:
            if attributes or name in ("xf", "calcPr"):
                found.append((path[-1], name, {local[key]: value for key, value in attributes.items()}))
            path.append(name)

        parse_xml(self.xml(part), start, lambda _: path.pop())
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
