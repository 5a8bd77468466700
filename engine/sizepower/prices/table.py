"""Where the table lies among a file's rows: its header, its dates and its body."""

import itertools
import re
from dataclasses import dataclass
from functools import partial

from sizepower.errors import InputError
from sizepower.prices.columns import Column
from sizepower.prices.counted_dates import count_time, may_be_counted
from sizepower.prices.date_columns import DateColumns, date_columns
from sizepower.prices.dates import looks_like_date
from sizepower.prices.formats import Grid
from sizepower.prices.header import (
    IsDate,
    find_header,
    has_usual_heading,
    headed_columns,
    over_row_names,
)
from sizepower.prices.notices import log
from sizepower.prices.options import PriceOptions
from sizepower.prices.sections import one_table
from sizepower.tabular.cells import SAMPLE, FileRow, has_digit, is_gap, mostly, sample, text
from sizepower.tabular.numbers import is_number

_MOST_DETAILS = 20


@dataclass(frozen=True)
class PriceTable:
    """The rows of data, and the columns other than the dates."""

    rows: list[FileRow]
    dates: dict[Column, DateColumns | None]
    """Each column, with those that date it."""
    separator: str | None
    notes: list[FileRow]
    """The rows of the whole file that are not data."""

    @property
    def columns(self) -> list[Column]:
        return list(self.dates)


def find_table(grid: Grid, options: PriceOptions) -> PriceTable:
    """Leave out titles and footnotes, but no line that might be data."""
    rows, notes = one_table(grid.rows, options)
    is_date = partial(looks_like_date, date_format=options.date_format)
    width = max((row.width for row in rows), default=0)
    samples = [sample(rows, position) for position in range(width)]
    spelt = [i for i, cells in enumerate(samples) if mostly(is_date, cells)]
    numeric = [i for i, cells in enumerate(samples) if i not in spelt and mostly(is_number, cells)]
    if not spelt and numeric[1:] and count_time(samples[0]):
        numeric = [i for i in numeric if i]
        first = next(i for i, row in enumerate(rows) if may_be_counted(row.at(0)) and row.cells[1:])
    else:
        first = _first_data(rows, spelt, numeric or [*range(width)], is_date)
        first = first if spelt else _below_details(rows, first, numeric)

    above, data = rows[:first], rows[first:]
    numeric = [i for i in numeric if sample(data, i)]  # and not only in a title
    top = [row for row in data[:SAMPLE] if has_digit(row.at(0)) or row is data[0]]
    if above and grid.separator:
        above[-1] = over_row_names(above[-1], top, grid.separator, is_date)
    header, headings = find_header(above, top, numeric, is_date, spaced=grid.separator == " ")
    body = [row for row in rows if not header or row.line > header.line]
    undated = [row for row in above if not (spelt and is_date(row.at(spelt[0])))]
    # Where spaces part the cells, a title's words stand over no column in particular.
    details = headings if grid.separator == " " else undated
    positions = [i for i in range(width) if any(r.at(i) for r in headings) or sample(data, i)]
    columns = headed_columns(header, headings, details, data, positions)
    dates = date_columns(columns, spelt, data, options.date_columns)
    if places := sorted({each.position for each in dates.values() if each}):
        as_numbers = mostly(is_number, samples[places[0]])
        marks_data = is_date if places[0] in spelt else is_number if as_numbers else has_digit
        values = [i for i in numeric if i not in places]
        body = _dated_rows(body, header, places, values, marks_data)
    elif not header and not spelt:
        body = data
    _check_widths(body, header, grid.separator)
    if skipped := len(rows) - len({row.line for row in [*headings, *body]}):
        log.info("Skipped %d line(s) of titles or notes.", skipped)
    return PriceTable(body, dates, grid.separator, notes)


def _first_data(rows: list[FileRow], dates: list[int], numeric: list[int], is_date: IsDate) -> int:
    holds_data = (
        (not dates or any(is_date(row.at(i)) for i in dates))
        and any(is_number(row.at(i)) for i in numeric if i not in dates)
        for row in rows
    )
    first = next(itertools.compress(itertools.count(), holds_data), None)
    if first is None:
        raise InputError("no rows of numbers. It needs a column of dates and one of prices.")
    return first


def _below_details(rows: list[FileRow], first: int, numeric: list[int]) -> int:
    """Without dates, a detail such as `Rows,300` looks like data until a header follows it."""
    for i, row in enumerate(rows[first:-1], first):
        if all(is_number(cell) or is_gap(cell) for cell in row.cells) or i > _MOST_DETAILS:
            break
        if has_usual_heading([row.at(position) for position in numeric]):
            return i + 1
    return first


def _dated_rows(
    body: list[FileRow],
    header: FileRow | None,
    dates: list[int],
    numeric: list[int],
    is_date: IsDate,
) -> list[FileRow]:
    """The body without its notes. A row that is neither stays, to be refused for its date."""
    lines = {row.line for i in dates for row in body if is_date(row.at(i))}
    first, last = min(lines, default=0), max(lines, default=0)

    def is_note(row: FileRow) -> bool:
        label, has_numbers = text(row.at(dates[0])), any(is_number(row.at(i)) for i in numeric)
        if header and row.wording == header.wording:
            return True
        if first < row.line < last:
            return row.width == 1 and not label[:1].isdigit() and not has_numbers
        if has_numbers:
            return not is_gap(label) and not has_digit(label)
        return not re.match(r"\d+[-/.]\d", label) or row.line < first

    return [row for row in body if row.line in lines or not is_note(row)]


def _check_widths(body: list[FileRow], header: FileRow | None, separator: str | None) -> None:
    """A separator inside a number, or a gap among spaces, moves every cell after it."""
    if separator is None or not body:
        return
    model = header or min(body, key=lambda row: row.width if row.width > 1 else len(body[0].cells))
    for row in body:
        longer = len(row.cells) > len(model.cells) and row.width > model.width
        if longer or (separator == " " and row.width != model.width):
            raise InputError(
                f"line {row.line} has {row.width} cells, and line {model.line} has {model.width}. "
                "Give each column a heading, mark each missing value, and put quotes around any "
                "cell that holds the separator."
            )
