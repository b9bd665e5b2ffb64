"""Working out how a text file is encoded."""

import codecs
import itertools
from pathlib import Path

from ..errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = {"cp1252": "Windows-1252", "cp932": "Shift-JIS"}
_BLOCK = 1 << 20


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _foreign_lines(path: Path) -> bytes:
    """A sample of the lines that are not plain ASCII."""
    sample = b""
    with path.open("rb") as file:
        while len(sample) < 20_000 and (lines := file.readlines(_BLOCK)):
            sample += b"".join([line for line in lines if not line.isascii()][:500])
    return sample


def _looks_japanese(sample: bytes) -> bool:
    """Accented Western letters also decode as Shift-JIS, but into lone rare kanji or half-width kana."""
    from charset_normalizer import from_bytes

    text = sample.decode("cp932", "replace")
    # Kana and everyday kanji start with 0x82 to 0x98, which in Windows-1252 is punctuation.
    leads = [character.encode("cp932", "replace")[0] for character in text if not character.isascii()]
    if sum(0x81 <= lead <= 0x98 for lead in leads) * 2 < len(leads):
        return len(leads) > 3 and all(0xA6 <= lead <= 0xDF for lead in leads) and not _mixed_with_latin(text)
    if not _mixed_with_latin(text):
        return True
    best = from_bytes(sample, cp_isolation=list(_LEGACY)).best()
    return best is not None and best.encoding == "cp932"


def _mixed_with_latin(text: str) -> bool:
    """Whether no two foreign characters stand side by side."""
    return not any(not a.isascii() and not b.isascii() for a, b in itertools.pairwise(text))


def find_encoding(path: Path, stated: str | None = None, remedy: str = "save it as UTF-8") -> str:
    """A codec that decodes the whole file. A legacy code page can only be guessed, so that is announced."""
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), stated)
    if encoding is None and head.count(0) > len(head) / 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")
        except LookupError:
            raise InputError(f"Unknown encoding {encoding!r}. Use a name such as utf-8, cp1252 or cp932.") from None
        if not _decodes(path, encoding):
            raise InputError(f"{path.name} is not valid {encoding} text: {remedy}.")
        return encoding
    if _decodes(path, "utf-8"):
        return "utf-8"
    possible = [name for name in _LEGACY if _decodes(path, name)]
    if len(possible) > 1:
        possible = ["cp932" if _looks_japanese(_foreign_lines(path)) else "cp1252"]
    if not possible or 0 in head:
        raise InputError(f"{path.name} is not text in any encoding that wearout recognises: {remedy}.")
    warn(f"{path.name} is not UTF-8, and was read as {_LEGACY[possible[0]]}. If its text looks wrong, {remedy}.")
    return possible[0]
