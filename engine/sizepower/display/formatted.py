"""A table with its numbers already turned into text, ready for any format."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd
from rich.cells import cell_len

NO_VALUE = "–"
GAP = 2
"""Characters between columns."""


@dataclass(frozen=True)
class TableEntry:
    """One place in a table."""

    value: str = ""
    error: str = ""
    """What follows the value, such as its standard error in brackets."""
    marks: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.value + self.marks, self.error]))


@dataclass(frozen=True)
class Panel:
    title: str
    row_keys: list[str]
    rows: list[tuple[str, ...]]
    columns: list[tuple[str, ...]]
    entries: list[list[TableEntry]]

    def headings(self) -> list[list[tuple[str, int]]]:
        """Each level of headings, with the number of columns under each heading."""
        return [
            [
                (path[-1], len(list(members)))
                for path, members in itertools.groupby(c[: level + 1] for c in self.columns)
            ]
            for level in range(len(self.columns[0]))
        ] or [[("", 1)]]

    def stubs(self) -> list[list[str]]:
        """The row labels, blank where they repeat the row above."""
        return [
            ["" if row[: i + 1] == above[: i + 1] else label for i, label in enumerate(row)]
            for row, above in zip(self.rows, [(), *self.rows], strict=False)
        ]

    def stub_widths(self) -> list[int]:
        return [
            max(map(cell_len, labels)) for labels in zip(self.row_keys, *self.rows, strict=True)
        ]

    def aligned(self) -> list[list[str]]:
        """Each column's entries, padded so that values, marks and errors line up."""
        return [_aligned(column) for column in zip(*self.entries, strict=True)]

    def column_widths(self) -> list[int]:
        widths = [max(map(cell_len, column)) for column in self.aligned()]
        for level in reversed(self.headings()):
            first = 0
            for heading, count in level:
                room = sum(widths[first : first + count]) + GAP * (count - 1)
                widths[first] += max(0, cell_len(heading) - room)
                first += count
        return widths

    def width(self) -> int:
        """In characters."""
        return sum(width + GAP for width in (*self.stub_widths(), *self.column_widths())) - GAP

    def within(self, width: int) -> Iterator[Self]:
        """The panel in pieces that fit a width, cut between the top headings where possible."""
        tops = itertools.groupby(range(len(self.columns)), key=lambda i: self.columns[i][:1])
        piece: list[int] = []
        for group in (list(members) for _, members in tops):
            for unit in [group] if self._only(group).width() <= width else [[i] for i in group]:
                if piece and self._only(piece + unit).width() > width:
                    yield self._only(piece)
                    piece = []
                piece += unit
        yield self._only(piece)

    def _only(self, columns: list[int]) -> Self:
        """Some of the columns, and the rows that have anything in them."""
        rows = [i for i, row in enumerate(self.entries) if any(row[j].value for j in columns)]
        rows = rows or list(range(len(self.rows)))
        return replace(
            self,
            rows=[self.rows[i] for i in rows],
            columns=[self.columns[j] for j in columns],
            entries=[[self.entries[i][j] for j in columns] for i in rows],
        )


@dataclass(frozen=True)
class FormattedTable:
    title: str
    panels: list[Panel]
    notes: list[str]
    frame: pd.DataFrame
    """The same numbers at full precision, with the rows and panels as the index."""

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame, notes: Sequence[str] = ()) -> Self:
        """A frame as it stands, with four significant digits."""

        def labels(index: pd.Index) -> list[tuple[str, ...]]:
            return [tuple(map(str, key if isinstance(key, tuple) else [key])) for key in index]

        entries = [
            [TableEntry(_text(value)) for value in row] for row in frame.itertuples(index=False)
        ]
        keys = [str(name or "") for name in frame.index.names]
        panel = Panel("", keys, labels(frame.index), labels(frame.columns), entries)
        return cls(title, [] if frame.empty else [panel], list(notes), frame)


def printable(label: str) -> str:
    """A label on one line, with nothing that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in label)


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else str(value)
    if math.isnan(value):
        return ""
    return f"{value:.2f}" if 100 <= abs(value) < 1e7 else f"{value:z#.4g}"


def _aligned(entries: Sequence[TableEntry]) -> list[str]:
    value, marks, error = (
        max(len(getattr(entry, part)) for entry in entries) for part in ("value", "marks", "error")
    )
    return [
        f"{entry.value:>{value}}{entry.marks:<{marks}}" + (f" {entry.error:<{error}}" * bool(error))
        for entry in entries
    ]
