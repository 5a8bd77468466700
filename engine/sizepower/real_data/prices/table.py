"""Where the table lies among a file's rows: its header, its dates and its body."""

import itertools
import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from sizepower.errors import InputError
from sizepower.real_data.prices.columns import Column, named, names_a_series, names_dates
from sizepower.real_data.prices.dates import looks_like_date
from sizepower.real_data.prices.formats import Grid
from sizepower.real_data.prices.options import PriceOptions
from sizepower.tabular.cells import Cell, Row, is_gap, text
from sizepower.tabular.numbers import is_number

log = logging.getLogger(__name__)

_SAMPLE = 200
_MOST_DETAILS = 20
IsDate = Callable[[Cell], bool]


@dataclass(frozen=True)
class PriceTable:
    """The rows of data, and the columns other than the dates."""

    rows: list[Row]
    columns: list[Column]
    dates: Column | None
    separator: str | None


def find_table(grid: Grid, options: PriceOptions) -> PriceTable:
    """Leave out titles and footnotes, but no line that might be data."""
    rows, is_date = grid.rows, partial(looks_like_date, date_format=options.date_format)
    width = max((row.width for row in rows), default=0)
    samples = [_sample(rows, position) for position in range(width)]
    dated = [i for i, cells in enumerate(samples) if _mostly(is_date, cells)]
    numeric = [i for i, cells in enumerate(samples) if i not in dated and _mostly(is_number, cells)]
    holds_data = (
        (not dated or any(is_date(row.at(i)) for i in dated))
        and any(is_number(row.at(i)) for i in numeric or range(width) if i not in dated)
        for row in rows
    )
    first = next(itertools.compress(itertools.count(), holds_data), None)
    if first is None:
        raise InputError("no rows of numbers. It needs a column of dates and one of prices.")
    if not dated:
        first = _below_details(rows, first, numeric)

    header, headings = _header(rows[:first], numeric, is_date)
    body = rows[rows.index(header) + 1 :] if header else rows if dated else rows[first:]
    columns = _columns(header, headings, rows[first:], [i for i in range(width) if samples[i]])
    dates = _date_column(columns, dated, rows[first:], options)
    if dates:
        marks_data: IsDate = is_date if dates.position in dated else _has_digit
        body = _dated_rows(body, header, dates.position, numeric, marks_data)
    _check_widths(body, header, grid.separator)
    if skipped := len(rows) - len({row.line for row in [*headings, *body]}):
        log.info("Skipped %d line(s) of titles or notes.", skipped)
    others = [column for column in columns if column != dates and column.position not in dated]
    return PriceTable(body, others, dates, grid.separator)


def _sample(rows: Sequence[Row], position: int) -> list[Cell]:
    filled = (row.at(position) for row in rows if not is_gap(row.at(position)))
    return list(itertools.islice(filled, _SAMPLE))


def _mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    """Whether half the cells pass, from the first that does. One among many is not enough."""
    passed = list(itertools.dropwhile(lambda result: not result, map(test, cells)))
    return sum(passed) >= max(len(passed) / 2, 1 if len(cells) < 4 else 2)


def _below_details(rows: list[Row], first: int, numeric: list[int]) -> int:
    """Without dates, a detail such as `Rows,300` looks like data until a header follows it."""
    for i, row in enumerate(rows[first:-1], first):
        if all(is_number(cell) or is_gap(cell) for cell in row.cells) or i > _MOST_DETAILS:
            break
        if _has_usual_heading([row.at(position) for position in numeric]):
            return i + 1
    return first


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, text(cell)))


def _has_usual_heading(cells: list[Cell]) -> bool:
    return any(names_a_series(text(cell)) or names_dates(text(cell)) for cell in cells)


def _header(above: list[Row], numeric: list[int], is_date: IsDate) -> tuple[Row | None, list[Row]]:
    """The row that names the columns, and all the rows that head them."""

    def covered(row: Row) -> float:
        return sum(row.at(i) != "" for i in numeric) / len(numeric) if numeric else 1.0

    def may_be_data(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell != ""]
        mistyped = len(filled) > 1 and all(map(_has_digit, filled)) and any(map(is_number, filled))
        return mistyped or any(map(is_date, filled))

    def merit(row: Row) -> tuple[bool, bool, bool, int]:
        wordy = not any(map(is_number, row.cells))
        return covered(row) > 0.5, _has_usual_heading(row.cells), wordy, row.line

    labels = [row for row in above if not may_be_data(row)]
    header = max((row for row in labels if covered(row) >= 0.5), key=merit, default=None)
    if header is None:
        return None, []
    groups = [row for row in labels if row.line == header.line - 1 and covered(row)]
    return header, [*groups, *labels[labels.index(header) :]]


def _columns(
    header: Row | None, headings: list[Row], body: list[Row], positions: list[int]
) -> list[Column]:
    def heading(row: Row, position: int) -> str:
        # A merged cell over several columns is written in the first of them.
        merged = any(below.at(position) != "" for below in headings if below.line > row.line)
        reach = range(position, -1, -1) if merged else [position]
        return next((" ".join(text(row.at(i)).split()) for i in reach if row.at(i) != ""), "")

    names = {i: heading(header, i) if header else "" for i in positions}
    repeated = len(set(filter(None, names.values()))) < len(list(filter(None, names.values())))
    columns = []
    for i, name in names.items():
        above = tuple(filter(None, (heading(row, i) for row in headings)))
        name = (" ".join(above) if repeated else name) or f"column {i + 1}"
        cells = _sample(body, i)
        numbers = sum(map(is_number, cells))
        numeric = numbers > (0 if names_a_series(name) else len(cells) / 2)
        counts_rows = not names[i] and _counts_rows(cells)
        columns.append(Column(i, name, above, numeric and not counts_rows))
    return columns


def _counts_rows(cells: list[Cell]) -> bool:
    """Whether this is the index that pandas or R writes before the data."""
    found = [text(cell) for cell in cells]
    return any(found == [str(i + start) for i in range(len(found))] for start in (0, 1))


def _date_column(
    columns: list[Column], dated: list[int], body: list[Row], options: PriceOptions
) -> Column | None:
    if options.date_column == "none":
        return None
    if options.date_column is not None:
        return named(options.date_column, columns, "date_column")

    def values(column: Column) -> list[Cell]:
        return [row.at(column.position) for row in body]

    def unrecognised(column: Column) -> bool:
        coded = {c for c in values(column) if _has_digit(c) and not is_number(c)}
        varied = len(coded) > len(body) / 2 and not names_a_series(column.name)
        return varied or any(map(names_dates, column.headings))

    found = [c for c in columns if c.position in dated] or list(filter(unrecognised, columns))
    # The day of the download, or of an odd dividend, does not date the rows.
    found = [column for column in found if len(set(values(column))) > len(body) / 4] or found
    if any(values(column) != values(found[0]) for column in found):
        choices = ", ".join(f"{c.name} (number {c.position + 1})" for c in found)
        raise InputError(f"several columns hold dates. Set `date_column` to one of: {choices}.")
    return found[0] if found else None


def _dated_rows(
    body: list[Row], header: Row | None, dates: int, numeric: list[int], is_date: IsDate
) -> list[Row]:
    """The body without its notes. A row that is neither stays, to be refused for its date."""
    lines = {row.line for row in body if is_date(row.at(dates))}
    first, last = min(lines, default=0), max(lines, default=0)

    def is_note(row: Row) -> bool:
        label, has_numbers = text(row.at(dates)), any(is_number(row.at(i)) for i in numeric)
        if header and row.cells == header.cells:
            return True
        if first < row.line < last:
            return row.width == 1 and not label[:1].isdigit() and not has_numbers
        if has_numbers:
            return not is_gap(label) and not _has_digit(label)
        return not re.match(r"\d+[-/.]\d", label) or row.line < first

    return [row for row in body if row.line in lines or not is_note(row)]


def _check_widths(body: list[Row], header: Row | None, separator: str | None) -> None:
    """A separator inside a number, or a gap among spaces, moves every cell after it."""
    if separator is None or not body:
        return
    model = header or min(body, key=lambda row: row.width if row.width > 1 else len(body[0].cells))
    for row in body:
        longer = len(row.cells) > len(model.cells) and row.width > model.width
        if longer or (separator == " " and row.width != model.width):
            raise InputError(
                f"line {row.line} has {row.width} cells, and line {model.line} has {model.width}. "
                "Put quotes around any cell that holds the separator."
            )
