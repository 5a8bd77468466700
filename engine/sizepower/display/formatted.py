"""A table with its numbers already turned into text, ready for any format."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

import pandas as pd

from sizepower.display.wording import AS_TYPED, Wording

NO_VALUE = "–"
NUMBER = re.compile(r"(<?-?\d+)(\.\d+)?(e[-+]\d+)?")

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Heading = tuple[str, int]
"""A heading's text, and the number of columns under it."""


@dataclass(frozen=True)
class TableEntry:
    """One place in a table."""

    value: str = ""
    error: str = ""
    """What follows the value, such as its standard error in brackets."""
    marks: str = ""
    is_best: bool = False
    number: float | None = None
    """The value at full precision."""
    se: float | None = None
    """The standard error at full precision, if `error` shows it."""

    @property
    def in_print(self) -> tuple[str, str]:
        """The value and the error, with the signs and powers of ten of a printed page."""
        is_number = NUMBER.fullmatch(self.value) or self.value.lstrip("-") == "inf"
        return _in_print(self.value) if is_number else self.value, _in_print(self.error)

    def __str__(self) -> str:
        return " ".join(filter(None, [self.value + self.marks, self.error]))


@dataclass(frozen=True)
class Panel:
    title: str
    row_keys: list[str]
    rows: list[tuple[str, ...]]
    columns: list[tuple[str, ...]]
    entries: list[list[TableEntry]]
    column_key: str = ""
    """What the lowest headings are values of, where they are bare numbers."""

    def headings(self) -> list[list[Heading]]:
        """Each level of headings, from the top."""
        key = [self.column_key] if self.column_key else []
        paths = [(*column[:-1], *key, *(column[-1:] or [""])) for column in self.columns]
        upper = [
            [
                (path[-1], len(list(under)))
                for path, under in itertools.groupby(p[:depth] for p in paths)
            ]
            for depth in range(1, len(paths[0]))
        ]
        return [*upper, [(path[-1], 1) for path in paths]]

    def stubs(self) -> list[list[str]]:
        """The row labels, blank where they repeat the row above."""
        return [
            ["" if row[: i + 1] == above[: i + 1] != row else label for i, label in enumerate(row)]
            for row, above in zip(self.rows, [(), *self.rows], strict=False)
        ]

    def starts_group(self, row: int) -> bool:
        """Whether a row begins another group of several that share their first label."""
        firsts = [labels[:1] for labels in self.rows[max(0, row - 2) : row + 2]]
        has_several = any(one == next_one for one, next_one in itertools.pairwise(firsts))
        return row > 0 and self.rows[row][:1] != self.rows[row - 1][:1] and has_several

    def in_pieces(self, fits: Callable[[Self], bool]) -> Iterator[Self]:
        """The panel in pieces that fit, cut between the highest headings that allow it."""
        piece: list[int] = []
        for unit in self._units(list(range(len(self.columns))), fits, depth=0):
            if piece and not fits(self._only(piece + unit)):
                yield self._only(piece)
                piece = []
            piece += unit
        yield self._only(piece)

    def _units(
        self, columns: list[int], fits: Callable[[Self], bool], depth: int
    ) -> Iterator[list[int]]:
        if len(columns) == 1 or fits(self._only(columns)):
            yield columns
        elif depth == len(self.columns[0]):
            yield from ([column] for column in columns)
        else:
            for _, group in itertools.groupby(columns, key=lambda j: self.columns[j][depth]):
                yield from self._units(list(group), fits, depth + 1)

    def of_rows(self, rows: slice) -> Self:
        return replace(self, rows=self.rows[rows], entries=self.entries[rows])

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
    """The table's numbers at full precision, with the rows and panels as the index."""
    name: str = ""
    """What a document may refer to it by."""
    width: float | None = None
    """In millimetres, if it is not for the usual page."""

    def with_text(self, change: Callable[[str], str]) -> Self:
        """With every title, heading, label, value and note changed."""
        panels = [
            Panel(
                change(panel.title),
                list(map(change, panel.row_keys)),
                [tuple(map(change, row)) for row in panel.rows],
                [tuple(map(change, column)) for column in panel.columns],
                [[replace(e, value=change(e.value)) for e in row] for row in panel.entries],
                change(panel.column_key),
            )
            for panel in self.panels
        ]
        return replace(
            self, title=change(self.title), panels=panels, notes=[*map(change, self.notes)]
        )

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, notes: Sequence[str] = (), wording: Wording = AS_TYPED
    ) -> Self:
        """A frame as it stands, with four significant digits."""

        def labels(index: pd.Index, write: Callable[[str, Any], str]) -> list[tuple[str, ...]]:
            paths = (path if isinstance(path, tuple) else [path] for path in index)
            return [tuple(map(write, index.names, path, strict=True)) for path in paths]

        rows = labels(frame.index, lambda key, value: wording.name(key or "", str(value)))
        columns = labels(
            frame.columns,
            lambda key, value: (
                wording.name(key, str(value)) if key else wording.heading(str(value))
            ),
        )
        entries = [list(map(_entry, row)) for row in frame.itertuples(index=False)]
        keys = [wording.heading(str(name)) if name else "" for name in frame.index.names]
        panel = Panel("", keys, rows, columns, entries)
        return cls(title, [] if frame.empty else [panel], list(notes), frame)


def _in_print(numbers: str) -> str:
    def power(match: re.Match[str]) -> str:
        return "×10" + str(int(match[1])).translate(_SUPERSCRIPTS)

    return re.sub(r"e([-+]\d+)", power, numbers).replace("-", "−").replace("inf", "∞")


def _entry(value: Any) -> TableEntry:
    if not isinstance(value, float):
        number = float(value) if isinstance(value, Integral) else None
        return TableEntry("" if value is None or value is pd.NA else str(value), number=number)
    if math.isnan(value):
        return TableEntry()
    return TableEntry(f"{value:.2f}" if 100 <= abs(value) < 1e7 else f"{value:z#.4g}", number=value)
