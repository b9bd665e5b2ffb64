"""What xlsx and xlsb share: a main part that refers to the sheets, the styles and the shared text."""

from pathlib import Path

from .archive import Archive
from .formats import PLAIN
from .sheet import Book


def main_part(archive: Archive) -> str:
    named = archive.part_of_kind(archive.relations(""), "officeDocument") if "_rels/.rels" in archive else None
    return named or "xl/workbook.xml"


class Package(Book):
    def __init__(self, path: Path, archive: Archive) -> None:
        super().__init__(path)
        self.archive = archive
        self.parts: dict[str, str] = {}  # by title
        main = main_part(archive)
        self.relations = archive.relations(main)
        self.read_main(main)
        styles, strings = (archive.part_of_kind(self.relations, kind) for kind in ("styles", "sharedStrings"))
        self.forms = self.read_forms(styles) if styles else []
        self.strings = self.read_strings(strings) if strings else []

    def add_sheet(self, title: str, relation_id: str, is_visible: bool) -> None:
        kind, part = self.relations.get(relation_id, ("", ""))
        if kind != "worksheet":  # a chart, or macros
            return
        if part.lower() in self.parts.values():
            raise ValueError(f"two sheets share {part}")
        self.parts[title] = part.lower()
        self.add_title(title, is_visible)

    def form(self, style: int) -> int:
        return self.forms[style] if 0 <= style < len(self.forms) else PLAIN

    def read_main(self, part: str) -> None:
        raise NotImplementedError

    def read_forms(self, part: str) -> list[int]:
        raise NotImplementedError

    def read_strings(self, part: str) -> list[str]:
        raise NotImplementedError
