"""The rows that head a table, and the columns that they name."""

import itertools
from collections.abc import Callable

from sizepower.prices.columns import Column
from sizepower.prices.headings import IDENTIFIER, names_a_series, names_dates
from sizepower.prices.notices import log
from sizepower.tabular.cells import Cell, FileRow, has_digit, sample, text, words
from sizepower.tabular.numbers import is_number

IsDate = Callable[[Cell], bool]
_MOST_WORDS = 8


def has_usual_heading(cells: list[Cell]) -> bool:
    """Whether some cell is a usual heading, and not a sentence that has such a word."""
    short = (name for name in map(text, cells) if len(name.split()) <= _MOST_WORDS)
    return any(names_a_series(name) or names_dates(name) for name in short)


def over_row_names(row: FileRow, data: list[FileRow], separator: str, is_date: IsDate) -> FileRow:
    """The row above the data, moved right if it leaves the first column without a heading."""
    count, first = len(row.cells), text(row.at(0))
    if (
        row.width < count
        or not first
        or any(map(is_date, row.cells))
        or all(map(is_number, row.cells))
        or (count == 1 and " " in first)
        or {len(each.cells) for each in data} != {count + 1}
        or sum(each.width > count for each in data) <= len(data) / 2
    ):
        return row
    if not (_counts_rows(sample(data, 0)) or is_date(data[0].at(1))):
        # A separator inside each number makes one cell too many as well.
        parted = any(_one_number(data, i, separator) for i in range(1, count))
        if names_dates(first) or (parted and not (separator == " " and names_a_series(first))):
            return row
        if count > 1 and not names_a_series(first):
            message = (
                "Line %d has one heading too few. Assumed that '%s' is the heading of the second "
                "column."
            )
            log.warning(message, row.line, first)
    return FileRow(row.line, ["", *row.cells])


def _one_number(data: list[FileRow], position: int, separator: str) -> bool:
    pairs = (map(text, row.cells[position : position + 2]) for row in data)
    return all(is_number(separator.join(pair)) for pair in pairs)


def find_header(
    above: list[FileRow], data: list[FileRow], numeric: list[int], is_date: IsDate, *, spaced: bool
) -> tuple[FileRow | None, list[FileRow]]:
    """The row that names the columns, and the rows that complete those names."""
    filled = {i for row in data for i, cell in enumerate(row.cells) if i and cell != ""}

    def covered(row: FileRow) -> float:
        return sum(row.at(i) != "" for i in numeric) / len(numeric) if numeric else 1.0

    def may_be_data(row: FileRow) -> bool:
        cells = [cell for cell in row.cells if cell != ""]
        mistyped = len(cells) > 1 and all(map(has_digit, cells)) and any(map(is_number, cells))
        return mistyped or any(map(is_date, cells))

    def merit(row: FileRow) -> tuple[int, ...]:
        fits = not spaced or row.width == data[0].width  # spaces part a title's words too
        wordy = not any(map(is_number, row.cells))
        whole = all(row.at(i) != "" for i in filled)
        return fits, covered(row) > 0.5, has_usual_heading(row.cells), wordy, whole, row.line

    labels = [row for row in above if not may_be_data(row)]
    choices = [row for row in labels if covered(row) >= 0.5]
    last = above[-1] if above else None
    if last and last.at(0) == "" and covered(last) == 1:
        # Headings over all but the dates, set apart from any prose, may even be numbers.
        apart = not choices or all(row.line < last.line - 1 for row in choices if row != last)
        if apart and not any(map(is_date, last.cells)):
            labels, choices = [last], [last]
    header = max(choices, key=merit, default=None)
    if header is None:
        return None, []
    groups = [
        row
        for row in labels
        if row.line == header.line - 1 and (covered(row) or row.width > 1) and not spaced
    ]
    return header, [*groups, *labels[labels.index(header) :]]


def headed_columns(
    header: FileRow | None,
    headings: list[FileRow],
    above: list[FileRow],
    body: list[FileRow],
    positions: list[int],
) -> list[Column]:
    last = max(positions, default=0)

    def heading(row: FileRow, position: int) -> str:
        # A merged cell over several columns is written in the first of them.
        merged = any(below.at(position) != "" for below in headings if below.line > row.line)
        reach = range(position, -1, -1) if merged else [position]
        # Where dates follow their values, so does a name that stands over the dates.
        if merged and header and names_dates(text(header.at(last))) and row.at(last) != "":
            reach = range(position, last + 1)
        return next((" ".join(text(row.at(i)).split()) for i in reach if row.at(i) != ""), "")

    def down(rows: list[FileRow]) -> dict[int, tuple[str, ...]]:
        return {i: tuple(filter(None, (heading(row, i) for row in rows))) for i in positions}

    def distinct(names: dict[int, tuple[str, ...]]) -> int:
        return len({name for i, name in names.items() if in_header[i]})

    in_header, over, details = down([header] if header else []), down(headings), down(above)
    # Take the fewest rows that tell the columns apart.
    names = max([in_header, over, details], key=distinct)
    columns = []
    for i in positions:
        name = " ".join(names[i]) or f"column {i + 1}"
        cells = sample(body, i)
        numbers = sum(map(is_number, cells))
        if names_a_series(name):
            numeric = numbers > 0
        else:
            is_index = not in_header[i] and _counts_rows(cells)
            numeric = numbers > len(cells) / 2 and not is_index and not _identifies(name, body, i)
        columns.append(Column(i, name, over[i], details[i], numeric))
    return columns


def _counts_rows(cells: list[Cell]) -> bool:
    """Whether this is the index that pandas or R writes before the data."""
    texts = [text(cell) for cell in cells]
    return any(texts == [str(i + start) for i in range(len(texts))] for start in (0, 1))


def _identifies(name: str, body: list[FileRow], position: int) -> bool:
    """Whether the column has whole numbers under a heading such as `id`, or one long one."""
    codes = [text(cell).removesuffix(".0") for cell in sample(body, position)]
    if not all(map(str.isdigit, codes)):
        return False
    same = (a.at(position) == b.at(position) for a, b in itertools.pairwise(body))
    return bool(words(name) & IDENTIFIER) or (len(codes[0]) > 3 and len(body) > 2 and all(same))
