"""How wide text is, and where to break it.

Widths are in ems of Computer Modern, which is LaTeX's default font and wider than most others.
"""

import functools
import re
import unicodedata
from collections.abc import Iterator

from sizepower.display.markup import FORMULA, spans

_CHARACTERS_OF_WIDTH = {
    0.28: "il.,:;!'’‘`[]|′",
    0.31: "fj",
    0.334: " -",
    0.39: "Irst()_",
    0.445: "cez†‡",
    0.5: '0123456789ago*/$–"“”{}\\^~?',
    0.53: "Jkqvxy",
    0.556: "bdhnpuS",
    0.68: "EFLPZ",
    0.75: "wABCHNRTUVXY",
    0.79: "DGKOQ&+=<>−@×±≤≥≠≈∼",
    0.84: "m%#√",
    0.92: "M",
    1.03: "W—∞",
}
_WIDTHS = {c: width for width, characters in _CHARACTERS_OF_WIDTH.items() for c in characters}
_SMALL_LETTER, _ANY_OTHER = 0.62, 1.1
_ITALIC, _BOLD, _SCRIPT = 1.2, 1.17, 0.9
_ATOM = f"{FORMULA}|."
_WORD = re.compile(rf"(?:(?:\bof |\bfor )?{FORMULA}| ?[=<>≤≥] ?|[^ _-]|^-)*(?:[ _-]+|$)", re.DOTALL)


@functools.lru_cache(maxsize=1 << 14)
def width_of(text: str) -> float:
    return sum(
        sum(map(_of_character, unicodedata.normalize("NFD", span.text)))
        * (_BOLD if span.is_bold else _ITALIC if span.is_italic else 1)
        * (_SCRIPT if span.script else 1)
        for span in spans(text)
    )


def _of_character(character: str) -> float:
    if character in _WIDTHS or unicodedata.combining(character):
        return _WIDTHS.get(character, 0)
    is_narrow = character.islower() or unicodedata.category(character) in ("No", "Lm")
    return _SMALL_LETTER if is_narrow and character not in "æœ¼½¾" else _ANY_OTHER


@functools.lru_cache(maxsize=1 << 14)
def wrapped(text: str, width: float, longest_word: float) -> tuple[str, ...]:
    """Lines that break after a space or a hyphen. Only a word that is too long is itself cut."""
    lines = [""]
    for word in words(text, max(width, longest_word)):
        if lines[-1] and width_of((lines[-1] + word).rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return tuple(line.rstrip() for line in lines)


def words(text: str, longest: float) -> Iterator[str]:
    """The text in the stretches between which a line may break."""
    for word in filter(None, _WORD.findall(text)):
        stretch = ""
        for atom in [word] if width_of(word) <= longest else re.findall(_ATOM, word, re.DOTALL):
            if (
                stretch
                and not unicodedata.combining(atom[0])
                and width_of(stretch + atom) > longest
            ):
                yield stretch
                stretch = ""
            stretch += atom
        yield stretch
