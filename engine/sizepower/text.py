"""Text files, in the encodings that editors and spreadsheets really save."""

import codecs
import itertools
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sizepower.errors import InputError

log = logging.getLogger(__name__)

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
_LATIN = {
    _WESTERN: "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1254": "Windows-1254",
    "cp1257": "Windows-1257",
}
_LEGACY = _LATIN | {
    "cp932": "Shift-JIS",
    "euc_jis_2004": "EUC-JP",
    "gb18030": "GBK",
    "big5hkscs": "Big5",
    "cp949": "EUC-KR",
    "cp1251": "Windows-1251",
    "koi8-r": "KOI8-R",
    "cp866": "DOS Cyrillic",
    "cp1253": "Windows-1253",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
    "cp874": "Windows-874",
    "iso8859-2": "Latin-2",
    "mac-roman": "Mac Roman",
    "cp850": "DOS Latin-1",
}
# What other encodings become in Windows-1252, and Western text does not have.
_RARE = "\u0192\u02c6\u02dc\u201a\u2020\u2021\u2030\u2039\u203a\xa4\xa6\xa8\xac\xaf\xb6\xb8"
_GARBLED = re.compile(
    rf"""
    [^\0-\x7f\xa0]{{4}} | [À-ÿ]{{3}}                         # a run of accents and signs
    | (?<![A-Za-zÀ-ÿ]) [À-ÿ]{{2}} (?![A-Za-z])               # a word of two accents
    | [{_RARE}][^\0-\x7f] | [^\0-\x7f][{_RARE}]              # a rare sign beside an accent
    | [a-zß-ÿšž] [{_RARE}„”™¡-¬®-±³¹-¿÷] [a-zß-ÿ]            # a sign inside a word
    | [a-zß-ÿ] [À-ÖØ-Þ]                                      # a capital after a small letter
    """,
    re.VERBOSE,
)
_CLEAR_LEAD = 1.5
_EVIDENCE_LINES = 200
_FEWEST_BYTES = 6  # two characters of Chinese are likely Korean too


class DecodedText(NamedTuple):
    """Text with plain newlines."""

    text: str
    guesses: tuple[str, ...] = ()
    """If the encoding is in doubt: the one that was used, then its closest rivals."""


def read_bytes(path: Path, *, most: int | None = None) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(-1 if most is None else most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if most is not None and len(raw) > most:
        raise InputError(f"{path}: larger than the limit of {most:,} bytes")
    return raw


def read_text(path: Path) -> str:
    """The file's text, in the likeliest encoding."""
    return decoded(read_bytes(path), path).text


def decoded(
    raw: bytes,
    path: Path,
    encoding: str | None = None,
    familiar: Callable[[str], int] | None = None,
) -> DecodedText:
    """The text of bytes that came from `path`.

    `familiar` counts the words of a text that the caller expects. They tell legacy encodings apart
    where there is too little text for statistics.
    """
    text, rivals = _text(raw, encoding or _unicode(raw)), []
    if text is None and encoding:
        raise InputError(f"{path}: not text in {encoding}. Change `encoding`, or leave it out.")
    if text is None and _unicode(raw) == "utf-8" and b"\0" not in raw:
        rivals = _legacy(raw, familiar)
        text = _text(raw, rivals[0])
        log.info("Read %s as %s (%s).", path.name, _LEGACY.get(rivals[0], "Latin-1"), rivals[0])
    if text is None:
        raise InputError(f"{path}: not a text file. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return DecodedText(text, tuple(rivals) if rivals[1:] else ())


def _text(raw: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError):
        if "\0" not in (text := raw.decode(encoding)):
            return text
    return None


def _unicode(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _legacy(raw: bytes, familiar: Callable[[str], int] | None) -> list[str]:
    """The likeliest encoding, then any that are nearly as likely and give another text."""
    import chardet

    # Rows of plain digits would drown the few lines that say anything about the encoding.
    telling = (line[:1000] for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(itertools.islice(telling, _EVIDENCE_LINES))
    texts = {name: sample.decode(name, "replace") for name in _LEGACY if _text(raw, name)}
    if familiar and texts:
        counts = {name: familiar(text) for name, text in texts.items()}
        texts = {name: text for name, text in texts.items() if counts[name] == max(counts.values())}
    western = _WESTERN in texts and not _GARBLED.search(texts[_WESTERN])
    scores = {name: 0.0 for name in texts if name in _LATIN or not western}
    if not scores:
        return ["latin-1"]
    detected = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=[*scores], compat_names=False
    )
    for each in detected:
        if (name := codecs.lookup(each["encoding"] or "ascii").name) in scores:
            scores[name] = each["confidence"]
    ranked = sorted(scores, key=lambda name: -scores[name])
    close = [name for name in ranked if scores[name] * _CLEAR_LEAD >= scores[ranked[0]]]
    if not western and sum(byte > 127 for byte in sample) < _FEWEST_BYTES:
        close = ranked
    if western and texts[_WESTERN] in [texts[name] for name in close]:
        return [_WESTERN]
    return [close[0], *(name for name in close if texts[name] != texts[close[0]])][:3]


def with_plain_spaces(text: str) -> str:
    """The text with a space for each non-breaking or typographic one, as web pages have them."""
    return re.sub("[\u00a0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
