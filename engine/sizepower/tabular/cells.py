"""What one cell of a file may hold."""

import re
import unicodedata
from datetime import datetime
from typing import NamedTuple, TypeAlias

Cell: TypeAlias = str | float | datetime
"""Trimmed text, or a number or date that a workbook or Parquet file stores as such."""

_GAP = re.compile(r"[-–—.?]*|#?n[./]? ?[adv]\.?( n/a)?|nan|nat|null|none|<na>|k\.a\.", re.I)


class Row(NamedTuple):
    """A line of the file."""

    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """The cell in a column. A short row is empty there."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell != ""), default=0)


def is_gap(cell: Cell) -> bool:
    """Whether the cell is empty, or holds one of the usual marks of a missing value."""
    return isinstance(cell, str) and _GAP.fullmatch(cell) is not None


def text(cell: Cell) -> str:
    """The cell as a spreadsheet would show it."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def plain(name: str) -> str:
    """Text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> set[str]:
    """The plain words of a heading such as `AAPL.Close`, `adj_close` or `AdjClose`."""
    return set(re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))
