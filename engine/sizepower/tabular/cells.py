"""What one cell of a file may hold."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

type Cell = str | float | datetime
"""Trimmed text, or a number or date that a workbook or Parquet file stores as such."""

SAMPLE = 200
"""How many cells or rows show what a column or a file is like."""

_GAP = re.compile(r"[-–—.?]*|#?n[./]? ?[adv]\.?( n/a)?|nan|nat|null|none|<na>|k\.a\.", re.I)


class FileRow(NamedTuple):
    """A line of the file."""

    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """The cell in a column. A short row is empty there."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        width = len(self.cells)
        while width and self.cells[width - 1] == "":
            width -= 1
        return width

    @property
    def wording(self) -> str:
        """The filled cells as one text."""
        return " ".join(text(cell) for cell in self.cells if cell != "")


def sample(rows: Sequence[FileRow], column: int) -> list[Cell]:
    """The first cells of a column that are not gaps."""
    filled = (cell for row in rows if (cell := row.at(column)) != "" and not is_gap(cell))
    return list(itertools.islice(filled, SAMPLE))


def mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    """Whether half the cells pass, from the first that does. One among many is not enough."""
    passed = list(itertools.dropwhile(lambda result: not result, map(test, cells)))
    return sum(passed) >= max(len(passed) / 2, 1 if len(cells) < 4 else 2)


def has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, text(cell)))


def is_gap(cell: Cell) -> bool:
    """Whether the cell is empty, or holds one of the usual marks of a missing value."""
    return isinstance(cell, str) and _GAP.fullmatch(cell) is not None


def text(cell: Cell) -> str:
    """The cell as a spreadsheet would show it."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def plain(name: str) -> str:
    """Text in lower case, without accents."""
    if name.isascii():
        return name.lower()
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> set[str]:
    """The plain words of a heading such as `AAPL.Close`, `adj_close` or `AdjClose`."""
    return set(re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))
