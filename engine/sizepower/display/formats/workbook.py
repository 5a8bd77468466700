"""Tables as an Excel workbook. Numbers keep their full precision, and text is never a formula."""

import io
import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from sizepower.display.formatted import NUMBER, FormattedTable, Panel, TableEntry
from sizepower.display.markup import plain

_RULE = Side("thin")
_LONGEST_NAME, _WIDEST_COLUMN = 31, 40


def workbook(tables: Sequence[FormattedTable]) -> bytes:
    """A sheet for each table. A standard error has its own cell, to the right of its value."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = None
    for table in tables:
        sheet = book.create_sheet(_sheet_name(table, book.sheetnames))
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        _put(sheet, 1, 1, table.title).font = Font(bold=True)
        row, widths = 3, dict[int, int]()
        for panel in table.panels:
            row = _add_panel(sheet, panel, row, widths) + 1
        for offset, note in enumerate(table.notes):
            _put(sheet, row + offset, 1, note)
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(
                width + 3, _WIDEST_COLUMN
            )
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet_name(table: FormattedTable, taken: list[str]) -> str:
    name = re.sub(r"[\\/*?:\[\]']", " ", plain(table.name or table.title)).strip() or "Table"
    endings = itertools.chain([""], (f" {number}" for number in itertools.count(2)))
    names = (name[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(one for one in names if one.lower() not in ("history", *map(str.lower, taken)))


def _add_panel(sheet: Any, panel: Panel, row: int, widths: dict[int, int]) -> int:
    """Returns the row after its last. `widths` gets the characters that each column needs."""

    def need(column: int, text: str, count: int = 1) -> None:
        for one in range(column, column + count):
            widths[one] = max(widths.get(one, 0), math.ceil(len(plain(text)) / count))

    if panel.title:
        _put(sheet, row, 1, panel.title).font = Font(italic=True)
        row += 1
    side, levels, top = len(panel.row_keys), panel.headings(), row
    sizes = [
        1 + any(entry.error for entry in in_column)
        for in_column in zip(*panel.entries, strict=True)
    ]
    starts = list(itertools.accumulate(sizes, initial=side + 1))
    for row, level in enumerate(levels, top):
        ends = list(itertools.accumulate((count for _, count in level), initial=0))
        for (text, _), (first, last) in zip(level, itertools.pairwise(ends), strict=True):
            _put(sheet, row, starts[first], text).alignment = Alignment("center")
            need(starts[first], text, starts[last] - starts[first])
            if starts[last] - starts[first] > 1:
                sheet.merge_cells(None, row, starts[first], row, starts[last] - 1)
    lowest = row
    for row, labels in enumerate([panel.row_keys, *panel.stubs()], lowest):
        for column, label in enumerate(labels, 1):
            _put_label(sheet, row, column, label)
            need(column, label)
    for row, entries in enumerate(panel.entries, lowest + 1):
        for column, entry in zip(starts, entries, strict=False):
            _put_entry(sheet, row, column, entry)
            need(column, entry.value + entry.marks)
            need(column + 1, entry.error, bool(entry.error))
    for column in range(1, starts[-1]):
        for ruled in top, lowest + 1, row + 1:
            sheet.cell(ruled, column).border = Border(top=_RULE)
    return row + 1


def _put(sheet: Any, row: int, column: int, text: str) -> Any:
    cell = sheet.cell(row, column)
    if text:
        cell.value = plain(text)
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _put_label(sheet: Any, row: int, column: int, label: str) -> None:
    """A sample size or a swept value is a number too."""
    text = label.replace("−", "-")
    if re.fullmatch(r"-?(0|[1-9]\d{0,13})(\.\d*[1-9])?", text):
        sheet.cell(row, column, float(text)).alignment = Alignment("left")
    else:
        _put(sheet, row, column, label)


def _put_entry(sheet: Any, row: int, column: int, entry: TableEntry) -> None:
    number = entry.number
    if number is None and NUMBER.fullmatch(entry.value) and not entry.value.startswith("<"):
        number = float(entry.value)
    if number is not None and math.isfinite(number):
        cell = sheet.cell(row, column, number)
        cell.number_format = _format(entry.value) + (f'"{entry.marks}"' if entry.marks else "")
    else:
        cell = _put(sheet, row, column, entry.in_print[0] + entry.marks)
    cell.font, cell.alignment = Font(bold=entry.is_best), Alignment("right")
    if entry.se is not None and math.isfinite(entry.se):
        error = sheet.cell(row, column + 1, entry.se)
        error.number_format, error.alignment = rf"\({_format(entry.value)}\)", Alignment("left")
    elif entry.error:
        _put(sheet, row, column + 1, entry.error)


def _format(value: str) -> str:
    """Excel's format for the digits that this text shows."""
    match = NUMBER.fullmatch(value)
    decimals, exponent = (match[2] or "", match[3]) if match else ("", None)
    return "0" + re.sub(r"\d", "0", decimals) + ("E+00" if exponent else "")
