"""Tables for the terminal."""

import itertools
import textwrap

from rich.cells import cell_len

from sizepower.display.formatted import GAP, FormattedTable, Panel, printable

_SPACE = " " * GAP


def terminal(table: FormattedTable, width: int) -> str:
    """Aligned text. A panel that is wider than `width` continues below; nothing is cut off."""

    def wrapped(text: str) -> list[str]:
        return textwrap.wrap(printable(text), width, break_on_hyphens=False)

    blocks = [wrapped(table.title)]
    for panel in table.panels:
        blocks += [wrapped(panel.title) + _lines(piece) for piece in panel.within(width)]
    blocks.append([line for note in table.notes for line in wrapped(note)])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _lines(panel: Panel) -> list[str]:
    stub_widths, widths = panel.stub_widths(), panel.column_widths()

    def line(stub: list[str], cells: list[str]) -> str:
        labels = [_pad(label, size, "<") for label, size in zip(stub, stub_widths, strict=True)]
        return _SPACE.join([*labels, *cells]).rstrip()

    *upper, lowest = [_heading_cells(level, widths) for level in panel.headings()]
    lines = [line([""] * len(stub_widths), cells) for cells in upper]
    lines += [line(panel.row_keys, lowest), "─" * panel.width()]
    for stub, *cells in zip(panel.stubs(), *panel.aligned(), strict=True):
        lines.append(
            line(stub, [_pad(c, size, ">") for c, size in zip(cells, widths, strict=True)])
        )
    return lines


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
