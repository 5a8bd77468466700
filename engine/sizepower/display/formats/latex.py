"""Tables in LaTeX. They need booktabs and nothing else, and fit the article class's page."""

import itertools
import logging
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sizepower.display.fitting import PanelPiece, fitted
from sizepower.display.formats.latex_tabular import (
    MARKS,
    printed_width,
    sharing_headings,
    tabular_of,
)
from sizepower.display.formats.latex_text import code_points, escape, unknown_letters
from sizepower.display.formatted import FormattedTable
from sizepower.display.markup import plain
from sizepower.display.names import capitalised
from sizepower.display.widths import width_of, words, wrapped

logger = logging.getLogger(__name__)


class _Size(NamedTuple):
    """What the article class's page holds in a size of type, at the worst of 10, 11 and 12 pt."""

    command: str
    ems: float
    lines: float
    millimetres: float
    """The width of an em, at 10 pt."""

    def room(self, table: FormattedTable) -> float:
        return _SAFE_SHARE * (table.width / self.millimetres if table.width else self.ems)


_NORMAL = _Size(r"\normalsize", 32.8, 36, 3.52)
_SMALL = _Size(r"\small", 35.5, 39, 3.25)
_FOOTNOTE = _Size(r"\footnotesize", 38.8, 44, 2.99)
_SAFE_SHARE = 0.985
_ARTICLE_MILLIMETRES = 140
_RULES, _GROUP_SPACE, _NARROWEST_NOTES, _MOST_WAITING_FLOATS = 2.2, 0.6, 24, 16
_NUMBERED = re.compile(
    r"^\s*(?:tables?|tab\.|figures?) ?[A-Z]?\.?[\dIVX][\w.]*( to \d+)? ?([:.–—]\s*|- |$)", re.I
)


def latex(tables: Sequence[FormattedTable]) -> str:
    """A `table` float for each, or several where it is longer than a page."""
    tables = _within_pdflatex(tables)
    floats = [
        one for table, key in zip(tables, _keys(tables), strict=True) for one in _floats(table, key)
    ]
    for number in range(_MOST_WAITING_FLOATS, len(floats), _MOST_WAITING_FLOATS):
        floats[number] = "\\clearpage\n" + floats[number]
    return "\n".join(floats)


def tabular(tables: Sequence[FormattedTable]) -> str:
    """The bare `tabular`s, for a float of one's own. The notes follow as comments."""
    blocks = []
    for table in _within_pdflatex(tables):
        pieces = sharing_headings(fitted(table.panels, _NORMAL.room(table)))
        body = "\n\\par\\medskip\n".join("\n".join(tabular_of(alike)) for alike in pieces)
        blocks.append("\n".join([body, *(f"% {escape(note)}" for note in table.notes)]) + "\n")
    return "\n".join(blocks)


def _within_pdflatex(tables: Sequence[FormattedTable]) -> list[FormattedTable]:
    """With code points for the letters that it lacks, before anything is measured."""
    lacking: set[str] = set()

    def printable(text: str) -> str:
        text = unicodedata.normalize("NFC", text)
        for letter in sorted(unknown_letters(text), key=len, reverse=True):
            lacking.add(letter)
            text = text.replace(letter, code_points(letter))
        return text

    changed = [table.with_text(printable) for table in tables]
    if lacking:
        logger.warning(
            "pdflatex cannot print %s, so the table shows their Unicode code points instead. "
            "Give such names other text under `labels`, or use the format docx.",
            " ".join(sorted(lacking)),
        )
    return changed


def _keys(tables: Sequence[FormattedTable]) -> list[str]:
    """What each table's `\\label` holds."""
    keys: list[str] = []
    for table in tables:
        key = re.sub(r"[^A-Za-z0-9.:]+", "-", table.name or plain(table.title).lower()).strip("-")
        numbered = (f"{key or 'table'}-{number}" for number in itertools.count(2))
        keys.append(next(k for k in itertools.chain([key or "table"], numbered) if k not in keys))
    return keys


def _floats(table: FormattedTable, key: str) -> Iterator[str]:
    size, pieces = _sized(table)
    room = size.room(table)
    notes_width = min(room, max([_NARROWEST_NOTES, *map(printed_width, pieces)]))
    caption = _NUMBERED.sub("", table.title)
    caption = caption if caption == table.title else capitalised(caption)
    lines = size.lines - 1.3 * (2 + width_of(caption) // (0.8 * room))
    environment = "table*" if (table.width or 0) > _ARTICLE_MILLIMETRES else "table"
    for number, (on_page, notes) in enumerate(_pages(pieces, table.notes, notes_width, lines)):
        head = [rf"\caption{{{_paragraph(caption)}}}", rf"\label{{tab:{key}}}"]
        if number:
            head = [
                r"\addtocounter{table}{-1}",
                rf"\caption[]{{{_paragraph(caption)} (continued)}}",
            ]
        text = [rf"\begin{{{environment}}}[htbp]", r"\centering", *head, size.command]
        if any(entry.is_best for piece in on_page for row in piece.panel.entries for entry in row):
            text.append(r"\renewcommand{\bfdefault}{b}% as wide as the other digits")
        for alike in sharing_headings(on_page):
            text += [r"\par\medskip", *tabular_of(alike)]
        if notes:
            text += [r"\par\medskip", rf"\begin{{minipage}}{{{notes_width:.1f}em}}\raggedright"]
            text += ["\\par\n".join(map(_note, notes)), r"\end{minipage}"]
        yield "\n".join([*text, rf"\end{{{environment}}}"]) + "\n"


def _sized(table: FormattedTable) -> tuple[_Size, list[PanelPiece]]:
    """The larger type, unless the table is then longer, cut or more than a page."""
    trials = [(size, fitted(table.panels, size.room(table))) for size in (_SMALL, _FOOTNOTE)]
    heights = [sum(map(_height, pieces)) for _, pieces in trials]
    is_whole = len(trials[0][1]) == len(table.panels)
    around = 4 + sum(1 + width_of(note) // _NARROWEST_NOTES for note in table.notes)
    return (
        trials[0]
        if is_whole and heights[0] <= min(heights[1], _SMALL.lines - around)
        else trials[1]
    )


def _height(piece: PanelPiece) -> float:
    return _above_rows(piece) + sum(_row_heights(piece))


def _above_rows(piece: PanelPiece) -> float:
    title = len(wrapped(piece.panel.title, piece.width, 0)) + 1 if piece.panel.title else 0
    return _RULES + title + piece.heading_height + _GROUP_SPACE * (len(piece.headings) - 1)


def _row_heights(piece: PanelPiece) -> list[float]:
    rows = range(len(piece.panel.rows))
    return [
        piece.row_height(row) + (_GROUP_SPACE if piece.panel.starts_group(row) else 0)
        for row in rows
    ]


def _pages(
    pieces: list[PanelPiece], notes: list[str], width: float, lines: float
) -> list[tuple[list[PanelPiece], list[str]]]:
    pages: list[tuple[list[PanelPiece], list[str]]] = [([], [])]
    left = lines

    def take(height: float) -> tuple[list[PanelPiece], list[str]]:
        nonlocal left
        if height > left and any(pages[-1]):
            pages.append(([], []))
            left = lines
        left -= height
        return pages[-1]

    heights = [len(wrapped(note, width, 0)) for note in notes]
    below = min(1 + sum(heights), lines / 2)
    for number, piece in enumerate(pieces, 1):
        # The last rows go on the page that holds the notes.
        reserved = below if number == len(pieces) else 0
        parts = _cut(piece, lines, reserved)
        for part in parts:
            with_notes = reserved if part is parts[-1] else 0
            take(_height(part) + with_notes)[0].append(part)
            left += with_notes
    for note, height in zip(notes, heights, strict=True):
        take(height)[1].append(note)
    return pages


def _cut(piece: PanelPiece, lines: float, reserved: float) -> list[PanelPiece]:
    """The piece in even parts of at most a page, cut between groups of rows where possible."""
    heights, room = _row_heights(piece), max(lines - _above_rows(piece), lines / 4)
    parts, first = [], 0
    while first < len(heights):
        total = sum(heights[first:]) + reserved
        even = min(room, 1.25 * (total - reserved) / math.ceil(total / room))
        count = sum(height <= even for height in itertools.accumulate(heights[first:]))
        last = first + max(1, count if total <= room else min(count, len(heights) - first - 1))
        groups = [
            r
            for r in range((first + last) // 2 + 1, min(last + 1, len(heights)))
            if piece.panel.starts_group(r)
        ]
        last = len(heights) if total <= room else max(groups, default=last)
        parts.append(replace(piece, panel=piece.panel.of_rows(slice(first, last))))
        first = last
    return parts


def _paragraph(text: str) -> str:
    """Running text, in which even a very long word can be broken."""
    stretches = list(words(text, 12))
    if max(map(width_of, text.split()), default=0) <= 12:
        return escape(text)
    return r"\allowbreak{}".join(map(escape, stretches))


def _note(note: str) -> str:
    mark, _, rest = note.partition(" ")
    return f"$^{{{MARKS[mark]}}}$ {_paragraph(rest)}" if mark in MARKS else _paragraph(note)
