"""Opening a workbook with the reader for its format, whatever its file is called."""

import contextlib
import zipfile
from collections.abc import Iterator
from pathlib import Path

from ....errors import InputError
from .archive import Archive
from .ods import Ods
from .package import main_part
from .sheet import Book
from .xlsb import Xlsb
from .xlsx import Xlsx

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Book]:
    with path.open("rb") as file:
        if file.read(len(ZIP)) != ZIP:
            from .xls import Xls

            yield Xls(path)
            return
        with zipfile.ZipFile(file) as zipped:
            archive = Archive(zipped, path)
            if "content.xml" in archive or "encrypted-package" in archive:
                yield Ods(path, archive)
            else:
                yield (Xlsb if main_part(archive).endswith(".bin") else Xlsx)(path, archive)


@contextlib.contextmanager
def open_book(path: Path) -> Iterator[Book]:
    try:
        with _opened(path) as book:
            yield book
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, expat and xlrd each fail in many ways on a damaged file
        kind = path.suffix.lower()[1:] if path.suffix.lower() in (".xls", ".xlsb", ".ods") else "xlsx"
        cause = str(error)[:200].rstrip(".") or "it is damaged"
        raise InputError(f"{path.name} is not a readable {kind} workbook: {cause}. Save it again.") from error
