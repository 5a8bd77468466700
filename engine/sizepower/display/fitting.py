"""Fit a table to the width of a page.

Headings are wrapped first. Then the errors move under their values, the labels of the rows are
wrapped, and at last the columns continue in a further piece. Nothing is ever cut off or scaled.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sizepower.display.formatted import NUMBER, Panel, TableEntry
from sizepower.display.widths import width_of, wrapped

GAP = 1.0
"""The ems between two columns."""
SPACE = 0.25
"""The ems between a value and its error."""
MARK = 0.45
"""The ems of a mark."""

_USUAL_MOST_LINES = 3

Lines = tuple[str, ...]


class Style(NamedTuple):
    """The ems beyond which text wraps, and whether errors stand under their values."""

    heading: float = math.inf
    stub: float = math.inf
    is_stacked: bool = False


class Digits(NamedTuple):
    """A value, cut at its decimal point."""

    before: str
    after: str

    @classmethod
    def of(cls, entry: TableEntry) -> Digits:
        value, number = entry.in_print[0], NUMBER.fullmatch(entry.value)
        point = number.end(1) if number else len(value)
        return cls(value[:point], value[point:])


@dataclass(frozen=True)
class ColumnWidths:
    """The room that each part of a column's entries needs, for their decimal points to line up."""

    digits: Digits
    """The widest of each side."""
    marks: float
    error: float
    is_text: bool

    @classmethod
    def of(cls, entries: Sequence[TableEntry]) -> ColumnWidths:
        sides = zip(*map(Digits.of, entries), strict=True)
        digits = Digits(*(max(side, key=width_of) for side in sides))
        marks = MARK * max(len(entry.marks) for entry in entries)
        error = max(width_of(entry.in_print[1]) for entry in entries)
        return cls(digits, marks, error, any(map(is_text, entries)))

    def width(self, *, is_stacked: bool) -> float:
        value = width_of("".join(self.digits)) + self.marks
        return (
            max(value, self.error) if is_stacked or not self.error else value + SPACE + self.error
        )


def columns_of(panel: Panel) -> list[ColumnWidths]:
    return [ColumnWidths.of(entries) for entries in zip(*panel.entries, strict=True)]


def is_text(entry: TableEntry) -> bool:
    return entry.number is None and len(entry.value) > 1 and not NUMBER.fullmatch(entry.value)


@dataclass(frozen=True)
class PanelPiece:
    """A panel, or some of its columns or rows, with its text broken into lines."""

    panel: Panel
    style: Style
    room: float

    def lines_of_stub(self, text: str) -> Lines:
        return wrapped(text, self.style.stub, self._longest_word)

    @cached_property
    def columns(self) -> list[ColumnWidths]:
        return columns_of(self.panel)

    @cached_property
    def stub_widths(self) -> list[float]:
        by_key = zip(self.panel.row_keys, *self.panel.rows, strict=True)
        return [max(_widest(self.lines_of_stub(text)) for text in {*texts}) for texts in by_key]

    @property
    def column_widths(self) -> list[float]:
        return self._top[0]

    @property
    def headings(self) -> list[list[tuple[Lines, int]]]:
        return self._top[1]

    @property
    def width(self) -> float:
        return sum(width + GAP for width in (*self.stub_widths, *self.column_widths)) - GAP

    @property
    def heading_height(self) -> int:
        """In lines."""
        heights = [max(len(lines) for lines, _ in level) for level in self.headings]
        keys = [len(self.lines_of_stub(key)) for key in self.panel.row_keys]
        return sum(heights[:-1]) + max([heights[-1], *keys])

    def row_height(self, row: int) -> int:
        entries = self.panel.entries[row]
        texts = [*self.panel.rows[row], *(entry.value for entry in entries if is_text(entry))]
        is_stacked = self.style.is_stacked and any(entry.error for entry in entries)
        return max([1 + is_stacked, *(len(self.lines_of_stub(text)) for text in texts)])

    @property
    def _longest_word(self) -> float:
        return min(11, self.room / (len(self.panel.row_keys) + 1) - GAP)

    @cached_property
    def _top(self) -> tuple[list[float], list[list[tuple[Lines, int]]]]:
        """The widths of the columns, and the headings, which widen those under them if need be."""
        widths = [
            max(_widest(self.lines_of_stub(entry.in_print[0])) for entry in entries)
            if column.is_text
            else column.width(is_stacked=self.style.is_stacked)
            for column, entries in zip(
                self.columns, zip(*self.panel.entries, strict=True), strict=True
            )
        ]
        levels: list[list[tuple[Lines, int]]] = []
        for level in reversed(self.panel.headings()):
            levels.insert(0, [])
            first = 0
            for text, count in level:
                under = sum(widths[first : first + count]) + GAP * (count - 1)
                least = min(width_of(text) / _USUAL_MOST_LINES, self._longest_word)
                lines = wrapped(text, max(under, least, self.style.heading), self._longest_word)
                for column in range(first, first + count):
                    widths[column] += max(0, _widest(lines) - under) / count
                levels[0].append((lines, count))
                first += count
        return widths, levels


def fitted(panels: Sequence[Panel], room: float, *, may_stack: bool = True) -> list[PanelPiece]:
    """The panels in as few pieces of at most `room` ems as any style allows, and in one style."""
    trials = []
    has_errors = any(entry.error for panel in panels for row in panel.entries for entry in row)
    for style in _styles(room, may_stack and has_errors):
        pieces = list(_pieces(panels, style, room))
        excess = max([0, *(piece.width - room for piece in pieces)])
        if not excess and len(pieces) == len(panels) and style[1:] == Style()[1:]:
            return pieces
        # A break is as unwelcome as ten more lines.
        lines = sum(
            p.heading_height + sum(map(p.row_height, range(len(p.panel.rows)))) for p in pieces
        )
        trials.append((excess, lines + 10 * _breaks([piece.panel for piece in pieces]), pieces))
    return min(trials, key=lambda trial: trial[:2])[2]


def _styles(room: float, may_stack: bool) -> Iterator[Style]:
    yield Style(heading=12)
    yield Style(heading=7)
    for stub, is_stacked in itertools.product(
        (math.inf, room / 2.5, room / 4, room / 8, 0), (False, True)[: 1 + may_stack]
    ):
        yield Style(0, stub, is_stacked)


def _pieces(panels: Sequence[Panel], style: Style, room: float) -> Iterator[PanelPiece]:
    def cut(panel: Panel, most: float) -> list[Panel]:
        return list(panel.in_pieces(lambda part: PanelPiece(part, style, room).width <= most))

    for panel in panels:
        parts = cut(panel, room)
        # The narrowest cut with no more breaks leaves no column on its own.
        for share in (0.7, 0.8, 0.9) if len(parts) > 1 else ():
            if _breaks(narrower := cut(panel, share * room)) <= _breaks(parts):
                parts = narrower
                break
        yield from (PanelPiece(part, style, room) for part in parts)


def _breaks(parts: Sequence[Panel]) -> int:
    """The cost of a cut: more for each further piece, and for each top heading that it splits."""
    return sum(1 + len(part.headings()[0]) for part in parts)


def _widest(lines: Lines) -> float:
    return max(map(width_of, lines))
