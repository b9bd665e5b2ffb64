"""Working out how a text file is encoded."""

import codecs
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, warn
from ...wording import counted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = {"cp1252": "Windows-1252", "cp932": "Shift-JIS"}
_BLOCK = 1 << 20
_SAMPLE_BYTES = 20_000
_MEND_STRAYS = "wearout.strays"


class Encoding(NamedTuple):
    """A codec's name and its handling of errors, as `open` takes them."""

    name: str
    errors: str = "strict"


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
        while len(sample) < _SAMPLE_BYTES and (lines := file.readlines(_BLOCK)):
            sample += b"".join([line for line in lines if not line.isascii()][:500])
    return sample[: 5 * _SAMPLE_BYTES]


def _looks_japanese(sample: bytes) -> bool:
    """Whether a text is Japanese. Western accents also decode as Shift-JIS, but to lone rare kanji or kana."""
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


def _stray_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_MEND_STRAYS, _stray_as_western)


@dataclass
class _Utf8Survey:
    """How near to UTF-8 a file is."""

    characters: int = 0  # outside ASCII, and sound
    strays: int = 0  # bytes that belong to no character
    sound_lines: int = 0  # with such characters and no stray
    first_stray_row: int = 0


def _survey(path: Path) -> _Utf8Survey:
    survey = _Utf8Survey()
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        for row, line in enumerate(file, 1):
            if line.isascii():
                continue
            sound = line.encode("utf-8", "ignore").decode()
            survey.characters += len(sound) - len(sound.encode("ascii", "ignore"))
            survey.strays += len(line) - len(sound)
            if len(sound) == len(line):
                survey.sound_lines += 1
            elif not survey.first_stray_row:
                survey.first_stray_row = row
    return survey


def _with_strays(path: Path, name: str, survey: _Utf8Survey, remedy: str) -> Encoding:
    warn(
        f"{path.name} is UTF-8 but for {counted(survey.strays, 'byte')}, starting in row {survey.first_stray_row}, "
        f"read as Windows-1252. If that text looks wrong, retype it or {remedy}."
    )
    return Encoding(name, _MEND_STRAYS)


def _checked(path: Path, name: str, remedy: str) -> Encoding:
    """The encoding that the file's first bytes or the user state."""
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {name!r}. Use a name such as utf-8, cp1252 or cp932.") from None
    if _decodes(path, name):
        return Encoding(name)
    if name == "utf-8-sig":
        return _with_strays(path, name, _survey(path), "save the file again")
    is_utf8 = codecs.lookup(name).name == "utf-8"
    where = f", from row {_survey(path).first_stray_row}" if is_utf8 else ""
    raise InputError(f"{path.name} is not valid {name} text{where}: {remedy}.")


def _guessed(path: Path, is_binary: bool, remedy: str) -> Encoding:
    """The likeliest encoding of a file that is not wholly UTF-8. A code page would garble any part that is."""
    unreadable = InputError(f"{path.name} is not text in any encoding that wearout recognises: {remedy}.")
    if is_binary:
        raise unreadable
    survey = _survey(path)
    if survey.characters >= 2 * survey.strays:  # which other encodings do not reach by chance
        return _with_strays(path, "utf-8", survey, remedy)
    possible = [name for name in _LEGACY if _decodes(path, name)]
    is_japanese = "cp932" in possible and _looks_japanese(_foreign_lines(path))
    if survey.sound_lines and not is_japanese:
        return _with_strays(path, "utf-8", survey, remedy)
    if not possible:
        raise unreadable
    name = "cp932" if is_japanese else possible[0]
    warn(f"{path.name} is not UTF-8, and was read as {_LEGACY[name]}. If its text looks wrong, {remedy}.")
    return Encoding(name)


def find_encoding(path: Path, stated: str | None = None, remedy: str = "save it as UTF-8") -> Encoding:
    """How to decode the whole file. A legacy code page can only be guessed, so that is announced."""
    with path.open("rb") as file:
        head = file.read(4096)
    name = next((name for mark, name in _MARKS if head.startswith(mark)), stated)
    if name is None and head.count(0) > len(head) / 8:
        name = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if name is not None:
        return _checked(path, name, remedy)
    return Encoding("utf-8") if _decodes(path, "utf-8") else _guessed(path, 0 in head, remedy)
