"""Tables for the terminal."""

import itertools
import textwrap
from collections.abc import Sequence

from rich.cells import cell_len

from sizepower.display.formatted import FormattedTable, Panel, TableEntry
from sizepower.display.markup import printable
from sizepower.display.notes import BEST_MARK

GAP = 2
"""Characters between columns."""
_SPACE = " " * GAP


def terminal(table: FormattedTable, width: int) -> str:
    """Aligned text. A panel that is wider than `width` continues below; nothing is cut off."""

    def wrapped(text: str) -> list[str]:
        return textwrap.wrap(printable(text), width, break_on_hyphens=False)

    blocks = [wrapped(table.title)]
    for panel in table.panels:
        pieces = panel.in_pieces(lambda piece: _width(piece) <= width)
        blocks += [wrapped(panel.title) + _lines(piece) for piece in pieces]
    blocks.append([line for note in table.notes for line in wrapped(note)])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _lines(panel: Panel) -> list[str]:
    stub_widths, widths = _stub_widths(panel), _column_widths(panel)

    def line(stub: list[str], cells: list[str]) -> str:
        labels = [_pad(label, size, "<") for label, size in zip(stub, stub_widths, strict=True)]
        return _SPACE.join([*labels, *cells]).rstrip()

    *upper, lowest = [_heading_cells(level, widths) for level in panel.headings()]
    lines = [line([""] * len(stub_widths), cells) for cells in upper]
    lines += [line(panel.row_keys, lowest), "─" * _width(panel)]
    for stub, *cells in zip(panel.stubs(), *_aligned_columns(panel), strict=True):
        lines.append(
            line(stub, [_pad(c, size, ">") for c, size in zip(cells, widths, strict=True)])
        )
    return lines


def _stub_widths(panel: Panel) -> list[int]:
    return [max(map(cell_len, labels)) for labels in zip(panel.row_keys, *panel.rows, strict=True)]


def _column_widths(panel: Panel) -> list[int]:
    widths = [max(map(cell_len, column)) for column in _aligned_columns(panel)]
    for level in reversed(panel.headings()):
        first = 0
        for heading, count in level:
            room = sum(widths[first : first + count]) + GAP * (count - 1)
            widths[first] += max(0, cell_len(heading) - room)
            first += count
    return widths


def _width(panel: Panel) -> int:
    return sum(width + GAP for width in (*_stub_widths(panel), *_column_widths(panel))) - GAP


def _aligned_columns(panel: Panel) -> list[list[str]]:
    return [_aligned(column) for column in zip(*panel.entries, strict=True)]


def _aligned(entries: Sequence[TableEntry]) -> list[str]:
    """A column's entries, padded so that values, marks and errors line up."""
    texts = [(e.value, e.marks + (BEST_MARK if e.is_best else ""), e.error) for e in entries]
    values, marks, errors = (max(map(len, part)) for part in zip(*texts, strict=True))
    return [
        f"{value:>{values}}{mark:<{marks}}" + (f" {error:<{errors}}" if errors else "")
        for value, mark, error in texts
    ]


def _heading_cells(level: list[tuple[str, int]], widths: list[int]) -> list[str]:
    remaining, cells = iter(widths), []
    for heading, count in level:
        size = sum(itertools.islice(remaining, count)) + GAP * (count - 1)
        ruled = count > 1 and cell_len(heading) + 2 <= size
        cells.append(_pad(f" {heading} ", size, "^", "─") if ruled else _pad(heading, size, ">"))
    return cells


def _pad(label: str, width: int, side: str, fill: str = " ") -> str:
    label = printable(label)
    return f"{label:{fill}{side}{max(0, width - cell_len(label)) + len(label)}}"
