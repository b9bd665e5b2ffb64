"""The frame that every page shares: a finding, warnings and sections, in one file that works offline."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ..files import drafted
from ..replacing import check_outputs, signed_file
from ..version import __version__
from .charts.drawing import as_svg, styled

_SIGNATURE = b'<meta name="generator" content="wearout'
_FIGURE = re.compile(r"[-+]?\d[\d,.]*(e[-+]\d+)?%?")


@dataclass
class Section:
    """A titled part of a page. All its text is plain, and is escaped when it is written."""

    title: str
    text: str
    figures: list[Figure] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)  # the first row is the header
    flagged: Collection[int] = ()  # the rows to stand out, from 0 below the header
    note: str = ""  # small print, at the end

    def holds_figures(self, column: int) -> bool:
        """Whether a column has numbers and no phrases, and so is set flush right. The first column holds names."""
        cells = [row[column] for row in self.table[1:]]
        return column > 0 and any(map(_FIGURE.fullmatch, cells)) and not any(" " in cell for cell in cells)


@dataclass
class Page:
    subject: str  # a few words above the title
    title: str
    finding: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    counts: str = ""  # small print under the finding
    computed_by: str = __version__


def write_page(path: Path, compose: Callable[[], Page], overwrite: bool) -> None:
    """Write a page. `compose` is called with the charts' style in force, once the path is known to be free."""
    check_outputs([signed_file(path, _SIGNATURE)], overwrite)
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    with styled():
        text = template.render(page=compose(), as_svg=as_svg, version=__version__)
    with drafted(path) as draft:
        draft.write_text(text, "utf-8")
