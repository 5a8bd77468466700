"""One `tabular`: its headings, its panels, and numbers aligned at the decimal point."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from sizepower.display.fitting import GAP, MARK, SPACE, ColumnWidths, Digits, Lines, PanelPiece
from sizepower.display.formats.latex_text import escape
from sizepower.display.formatted import TableEntry
from sizepower.display.widths import width_of, wrapped

MARKS = {"*": "*", "†": r"\dagger", "‡": r"\ddagger"}


def sharing_headings(pieces: list[PanelPiece]) -> list[list[PanelPiece]]:
    """Panels with the same headings share one `tabular`, if together they are not too wide."""
    groups = []
    for _, group in itertools.groupby(pieces, lambda p: (p.panel.row_keys, p.panel.columns)):
        alike = list(group)
        whole = _as_one(alike)
        groups += [alike] if whole.width <= whole.room else [[piece] for piece in alike]
    return groups


def _as_one(pieces: list[PanelPiece]) -> PanelPiece:
    rows = [row for piece in pieces for row in piece.panel.rows]
    entries = [row for piece in pieces for row in piece.panel.entries]
    return replace(pieces[0], panel=replace(pieces[0].panel, rows=rows, entries=entries))


def tabular_of(pieces: list[PanelPiece]) -> Iterator[str]:
    whole = _as_one(pieces)
    count = len(whole.panel.row_keys) + len(whole.columns)
    stubs = zip(*whole.panel.rows, strict=True)
    kinds = ["r" if all(map(str.isdecimal, labels)) else "l" for labels in stubs]
    kinds += ["l" if column.is_text else "c" for column in whole.columns]
    yield rf"\setlength{{\tabcolsep}}{{{_gap(whole) / 2:.2f}em}}%"
    yield rf"\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}"
    yield r"\toprule"
    yield from _headings(whole)
    for piece in pieces:
        yield r"\midrule"
        for line in wrapped(piece.panel.title, whole.width, 0) if piece.panel.title else ():
            yield rf"\multicolumn{{{count}}}{{@{{}}l@{{}}}}{{\textsl{{{escape(line)}}}}} \\"
        for row, stub in enumerate(piece.panel.stubs()):
            if piece.panel.starts_group(row):
                yield r"\addlinespace"
            yield from _row(stub, piece.panel.entries[row], whole)
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _gap(piece: PanelPiece) -> float:
    """The ems between columns, which are more where there is room."""
    return min(1.6 * GAP, GAP + max(0, piece.room - piece.width - 1) / max(1, _gaps(piece)))


def _gaps(piece: PanelPiece) -> int:
    return len(piece.stub_widths) + len(piece.columns) - 1


def printed_width(piece: PanelPiece) -> float:
    return piece.width + (_gap(piece) - GAP) * _gaps(piece)


def _headings(piece: PanelPiece) -> Iterator[str]:
    side = len(piece.panel.row_keys)
    *upper, lowest = piece.headings
    for level in upper:
        cells, rules, last = [""] * side, [], side
        for lines, count in level:
            first, last = last + 1, last + count
            left, right = first > 1, last < side + len(lowest)
            column = f"{'' if left else '@{}'}c{'' if right else '@{}'}"
            cells.append(rf"\multicolumn{{{count}}}{{{column}}}{{{_stack(lines, 'c')}}}")
            if any(lines):
                trim = ("l" if left else "") + ("r" if right else "")
                rules.append(rf"\cmidrule{f'({trim})' if trim else ''}{{{first}-{last}}}")
        yield " & ".join(cells) + r" \\"
        yield "".join(rules) + "%"
    keys = [_stack(piece.lines_of_stub(key), "l") for key in piece.panel.row_keys]
    yield " & ".join([*keys, *(_stack(lines, "c") for lines, _ in lowest)]) + r" \\"


def _row(stub: list[str], entries: list[TableEntry], piece: PanelPiece) -> Iterator[str]:
    """A row takes further lines for its wrapped labels, or for errors under their values."""
    cells = [list(map(escape, piece.lines_of_stub(label))) for label in stub]
    is_stacked = piece.style.is_stacked
    for entry, column in zip(entries, piece.columns, strict=True):
        if column.is_text:
            cells.append(list(map(escape, piece.lines_of_stub(entry.in_print[0]))))
            continue
        value = _entry(
            entry, column, with_error=not is_stacked, is_last=column is piece.columns[-1]
        )
        cells.append([value, escape(entry.in_print[1])] if is_stacked and entry.error else [value])
    for line in itertools.zip_longest(*cells, fillvalue=""):
        yield " & ".join(line) + r" \\"


def _entry(entry: TableEntry, column: ColumnWidths, *, with_error: bool, is_last: bool) -> str:
    """Every entry of a column gets the same width, so centring them lines up their points."""
    if not entry.value:
        return ""
    digits, value = Digits.of(entry), escape(entry.in_print[0])
    before, after = map(_padding, digits, column.digits, strict=True)
    text = before + (rf"\textbf{{{value}}}" if entry.is_best else value)
    if entry.marks:
        text += rf"\rlap{{$^{{{''.join(map(MARKS.__getitem__, entry.marks))}}}$}}"
    error = entry.in_print[1] if with_error else ""
    # A lone mark has room in the gap before the next column.
    gap = column.marks if is_last or column.marks > MARK else 0
    gap = column.marks + SPACE if with_error and column.error else gap
    text += after + (rf"\hspace*{{{gap:.2g}em}}" if gap else "")
    if with_error and column.error:
        text += rf"\makebox[{column.error:.2f}em][l]{{{escape(error)}}}"
    return text


def _padding(digits: str, widest: str) -> str:
    """Blank space that makes one side of a value as wide as that side is at its widest."""
    digits, widest = (re.sub(r"\d", "0", side) for side in (digits, widest))
    if digits == widest:
        return ""
    if digits in widest:
        return rf"\phantom{{{escape(widest.replace(digits, '', 1))}}}"
    return rf"\phantom{{{escape(widest)}}}\hspace*{{-{width_of(digits):.3f}em}}"


def _stack(lines: Lines, horizontal: str) -> str:
    text = r"\\".join(map(escape, lines))
    begin = rf"\begin{{tabular}}[b]{{@{{}}{horizontal}@{{}}}}"
    return text if len(lines) == 1 else begin + text + r"\end{tabular}"
