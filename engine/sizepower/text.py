"""Text files, in the encodings that editors and spreadsheets really save."""

import codecs
import re
from pathlib import Path

from sizepower.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: Path, *, most_bytes: int | None = None) -> str:
    """The file's text with plain newlines. Unmarked bytes that are not UTF-8 are Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(-1 if most_bytes is None else most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if most_bytes is not None and len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes:,} bytes")
    return decoded(raw, path)


def decoded(raw: bytes, path: Path) -> str:
    """The text of bytes that came from `path`."""
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not a text file. Save it as UTF-8.")


def _encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return [encoding]
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def with_plain_spaces(text: str) -> str:
    """The text with a space for each non-breaking or typographic one, as web pages have them."""
    return re.sub("[\u00a0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
