"""Tables for the terminal."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from sizepower.report.tables import Entry, Panel, Sheet

_GAP = "  "


def printable(label: str) -> str:
    """A label on one line, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in label)


def spans(columns: Sequence[tuple[str, ...]], level: int) -> list[tuple[str, int]]:
    """The headings at one level of the columns, each with the number of columns under it."""
    groups = itertools.groupby(columns, key=lambda column: column[: level + 1])
    return [(heading[-1], len(list(members))) for heading, members in groups]


def stubs(rows: Sequence[tuple[str, ...]]) -> list[list[str]]:
    """The row labels, blank where they repeat the row above."""
    above = [(), *rows]
    return [
        ["" if row[: i + 1] == before[: i + 1] else label for i, label in enumerate(row)]
        for row, before in zip(rows, above, strict=False)
    ]


def terminal(sheet: Sheet, width: int = 100) -> str:
    """Aligned text. A panel that is wider than `width` continues below; nothing is cut off."""
    blocks = [printable(sheet.title)] if sheet.title else []
    for panel in sheet.panels:
        title = [printable(panel.title)] if panel.title else []
        blocks += ["\n".join([*title, *lines]) for lines in _blocks(panel, width)]
    notes = [textwrap.fill(printable(note), width, break_on_hyphens=False) for note in sheet.notes]
    return "\n\n".join([*blocks, "\n".join(notes)]).rstrip() + "\n"


def _blocks(panel: Panel, width: int) -> Iterator[list[str]]:
    side = [panel.row_keys, *stubs(panel.rows)]
    side_widths = [max(cell_len(printable(row[i])) for row in side) for i in range(len(side[0]))]
    side_lines = [
        _GAP.join(_pad(label, size, "<") for label, size in zip(row, side_widths, strict=True))
        for row in side
    ]
    body = [_aligned(column) for column in zip(*panel.entries, strict=True)]
    widths = _column_widths(panel, body)
    room = width - cell_len(side_lines[0])

    def length(columns: Sequence[int]) -> int:
        return sum(widths[i] + len(_GAP) for i in columns)

    # Break between the top headings where they fit, and otherwise between any columns.
    tops = itertools.groupby(range(len(widths)), key=lambda i: panel.columns[i][:1])
    groups = [list(members) for _, members in tops]
    chunks: list[list[int]] = [[]]
    for unit in (u for g in groups for u in ([g] if length(g) <= room else [[i] for i in g])):
        if chunks[-1] and length(chunks[-1] + unit) > room:
            chunks.append([])
        chunks[-1] += unit
    for chunk in chunks:
        heads = _headings([panel.columns[i] for i in chunk], [widths[i] for i in chunk]) or [""]
        blank = " " * cell_len(side_lines[0])
        lines = [blank + head for head in heads[:-1]] + [side_lines[0] + heads[-1]]
        lines.append("─" * (len(blank) + length(chunk)))
        for row, stub in enumerate(side_lines[1:]):
            lines.append(stub + "".join(_GAP + _pad(body[i][row], widths[i], ">") for i in chunk))
        yield [line.rstrip() for line in lines]


def _aligned(entries: Sequence[Entry]) -> list[str]:
    """A column's entries with their values, marks and errors each lined up."""
    value, marks, error = (
        max(len(getattr(entry, part)) for entry in entries) for part in ("value", "marks", "error")
    )
    return [
        f"{e.value:>{value}}{e.marks:<{marks}}" + (f" {e.error:<{error}}" if error else "")
        for e in entries
    ]


def _column_widths(panel: Panel, body: list[list[str]]) -> list[int]:
    widths = [max(map(cell_len, column)) for column in body]
    for level in reversed(range(len(panel.column_keys))):
        first = 0
        for heading, count in spans(panel.columns, level):
            has = sum(widths[first : first + count]) + len(_GAP) * (count - 1)
            widths[first] += max(0, cell_len(printable(heading)) - has)
            first += count
    return widths


def _headings(columns: list[tuple[str, ...]], widths: list[int]) -> list[str]:
    lines = []
    for level in range(len(columns[0])):
        remaining, line = iter(widths), ""
        for heading, count in spans(columns, level):
            size = sum(itertools.islice(remaining, count)) + len(_GAP) * (count - 1)
            line += _GAP + (
                _pad(f" {heading} ", size, "^", "─")
                if count > 1 and cell_len(heading) + 2 <= size
                else _pad(heading, size, ">")
            )
        lines.append(line)
    return lines


def _pad(label: str, width: int, side: str, fill: str = " ") -> str:
    label = printable(label)
    return f"{label:{fill}{side}{max(0, width - cell_len(label)) + len(label)}}"
