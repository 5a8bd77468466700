"""The text of a figure: its formulas, and fonts that can draw all of it."""

import functools
import logging
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from sizepower.display.markup import pieces, plain, tex
from sizepower.display.widths import width_of, wrapped

logger = logging.getLogger(__name__)

FONT, POINTS = "DejaVu Sans", 8
"""Matplotlib ships this font, so figures look the same on every machine."""
EM = 1.14 * POINTS / 72
"""The inches of this type that an em of `width_of` stands for."""


def inches(text: str) -> float:
    return EM * max(map(width_of, text.split("\n")))


def filled(text: str, width: float) -> str:
    """The text in lines of at most `width` inches."""
    return "\n".join(wrapped(text, width / EM, 0))


def set_labels(axis: Axis, labels: Sequence[str], **style: Any) -> None:
    """Label the positions 0, 1 and so on. Matplotlib rewrites ticks, so `typeset` cannot."""
    written = [_as_mathtext(label) for label in labels]
    axis.set_ticks(range(len(labels)), written, parse_math=True, **style)


def typeset(figure: Figure) -> list[FT2Font]:
    """Set the formulas of a finished figure. Returns the fonts that it needed besides ours."""
    texts: list[Text] = figure.findobj(Text)
    for text in texts:
        if not text.get_parse_math() and (lines := text.get_text().split("\n")) != [
            *map(plain, lines)
        ]:
            text.set(text=_as_mathtext(text.get_text()), parse_math=True)
    characters = {c for text in texts for c in text.get_text() if unicodedata.category(c)[0] != "C"}
    if not (lacking := _lacking(characters, _usual_font())):
        return []
    added = []
    for file, font in _installed_fonts():
        if (left := _lacking(lacking, font)) != lacking:
            font_manager.fontManager.addfont(file)
            added.append(font)
            lacking = left
        if not lacking:
            break
    for text in texts:
        text.set_fontfamily([FONT, *(font.family_name for font in added)])
    if lacking:
        logger.warning(
            "No installed font can draw %s, so the figure shows boxes. Install a font that has "
            "these characters, such as Noto Sans, or give other text under `labels`.",
            " ".join(sorted(lacking)),
        )
    return added


def is_truetype(font: FT2Font) -> bool:
    """Other fonts have the short table of maxima, of version 0.5."""
    maxima = font.get_sfnt_table("maxp")
    return maxima is not None and maxima["version"][0] == 1


def _as_mathtext(text: str) -> str:
    """Matplotlib has no second font for a line with a formula, so such a line may become plain."""

    def line(words: str) -> str:
        if _lacking(set(plain(words)), _usual_font()):
            return plain(words).replace("$", r"\$")
        return "".join(
            # The empty space keeps a backslash at the end from escaping the formula's dollar sign.
            piece.replace("$", r"\$") + ("\N{ZERO WIDTH SPACE}" if piece.endswith("\\") else "")
            if isinstance(piece, str)
            else f"${{{tex(piece)}}}$"
            for piece in pieces(words)
        )

    return "\n".join(map(line, text.split("\n")))


def _lacking(characters: set[str], font: FT2Font) -> set[str]:
    return {character for character in characters if not font.get_char_index(ord(character))}


@functools.cache
def _usual_font() -> FT2Font:
    return FT2Font(font_manager.findfont(font_manager.FontProperties(family=FONT)))


def _installed_fonts() -> Iterator[tuple[str, FT2Font]]:
    """Upright sans-serif fonts first. Matplotlib's own list may be older than the last one."""

    def preference(file: str) -> tuple[bool, bool, str]:
        name = file.lower()
        return any(word in name for word in ("bold", "italic", "oblique")), "sans" not in name, name

    for file in sorted(font_manager.findSystemFonts(), key=preference):
        with suppress(OSError, RuntimeError):
            if (font := FT2Font(file)).scalable and "emoji" not in file.lower():
                yield file, font
