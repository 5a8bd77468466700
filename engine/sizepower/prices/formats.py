"""Which separator, or which sheet, holds a table of prices."""

import csv
import itertools
from pathlib import Path
from typing import NamedTuple

from sizepower.errors import InputError, unknown
from sizepower.prices.dates import looks_like_date
from sizepower.prices.headings import familiar_words
from sizepower.prices.notices import log
from sizepower.prices.options import PriceOptions
from sizepower.tabular.cells import Cell, FileRow, is_gap, text
from sizepower.tabular.files import SEPARATORS, read_content, split
from sizepower.tabular.numbers import is_number

_TRIAL_LINES = 200


class Grid(NamedTuple):
    """The rows that are not empty, and the separator if the file is text."""

    rows: list[FileRow]
    separator: str | None = None


def read_grid(path: Path, options: PriceOptions) -> Grid:
    sheet = options.sheet
    lines, sheets, rows, guesses = read_content(
        path, member=options.member, encoding=options.encoding, familiar=familiar_words
    )
    if guesses:
        message = "Read %s as %s, but it could be %s. If its names look wrong, set `encoding`."
        log.warning(message, path.name, guesses[0], " or ".join(guesses[1:]))
    if sheets is not None:
        return Grid(_chosen_sheet(path, sheets, sheet))
    if sheet is not None:
        raise InputError(f"{path}: not a workbook, so `sheet` does not apply. Leave it out.")
    return Grid(rows or []) if lines is None else _delimited(path, lines)


def _delimited(path: Path, lines: list[str]) -> Grid:
    try:
        separator = _separator(lines[:_TRIAL_LINES])
        rows = split(lines, separator)
    except csv.Error as error:
        raise InputError(
            f"{path}: not a table ({error}). Look for a quotation mark that is not closed."
        ) from None
    for row, after in itertools.pairwise([*rows, FileRow(len(lines) + 1, [])]):
        # An open quote swallows the lines after it, into a column that nobody may look at.
        if after.line == row.line + 1:
            continue
        swallowed = [line for cell in row.cells for line in str(cell).split("\n")[1:]]
        if swallowed and _dated(split(swallowed, separator)):
            raise InputError(f"{path}: line {row.line}: a quotation mark is left open. Close it.")
    return Grid(rows, separator)


def _separator(lines: list[str]) -> str:
    """The separator that parts dates from numbers, or else the first to part most lines."""
    trials = {separator: split(lines, separator) for separator in SEPARATORS}
    if _tabs_are_spaces(trials["\t"], trials[" "]):
        return " "
    for separator, rows in trials.items():
        if _dated(rows) > len(rows) / 2:
            return separator
    for separator, rows in trials.items():
        if _parts_numbers(rows) and not (separator == "," and _one_column(trials["\t"], rows)):
            return separator
    return max(trials, key=lambda separator: (_dated(trials[separator]), _led(trials[separator])))


def _tabs_are_spaces(tabbed: list[FileRow], spaced: list[FileRow]) -> bool:
    """Whether tabs and spaces together make even rows, where tabs alone do not."""

    def is_value(cell: Cell) -> bool:
        return is_number(cell) or looks_like_date(cell)

    def is_glued(cell: Cell) -> bool:
        return " " in text(cell) and not is_value(cell) and all(map(is_value, text(cell).split()))

    data = [
        i for i, row in enumerate(spaced) if sum(map(is_value, row.cells)) > max(1, row.width / 2)
    ]
    if len(data) <= len(spaced) / 2:
        return False
    even = [spaced[i] for i in [max(data[0] - 1, 0), *data]]
    lines = {row.line for row in even}
    rows = [row for row in tabbed if row.line in lines]
    if all(row.width == 1 for row in rows) or len({row.width for row in even}) > 1:
        return False
    return len({row.width for row in rows}) > 1 or any(any(map(is_glued, r.cells)) for r in rows)


def _parts_numbers(rows: list[FileRow]) -> bool:
    return sum(row.width > 1 and any(map(is_number, row.cells)) for row in rows) > len(rows) / 3


def _one_column(whole: list[FileRow], parted: list[FileRow]) -> bool:
    """Whether lines such as 0,25 are single numbers: they are unless each side has a heading."""
    labels = list(itertools.takewhile(lambda row: not is_number(row.at(0)), parted))
    return _led(whole) > len(whole) / 2 and not (labels and labels[-1].width > 1)


def _led(rows: list[FileRow]) -> int:
    """How many rows begin with a number."""
    return sum(is_number(row.at(0)) for row in rows)


def _dated(rows: list[FileRow]) -> int:
    """How many of the first rows have a date beside a number or the mark of a gap."""
    return sum(
        row.width > 1
        and any(map(looks_like_date, row.cells))
        and any(is_number(cell) or (cell != "" and is_gap(cell)) for cell in row.cells)
        for row in rows[:_TRIAL_LINES]
    )


def _chosen_sheet(path: Path, sheets: dict[str, list[FileRow]], name: str | None) -> list[FileRow]:
    if name is None:
        filled = [title for title, rows in sheets.items() if rows] or list(sheets)[:1]
        tables = [title for title in filled if _has_table(sheets[title])] or filled
        if len(tables) != 1:
            raise InputError(f"{path}: several sheets. Set `sheet` to one of: {', '.join(tables)}.")
        name = tables[0]
    if name not in sheets:
        raise InputError(f"{path}: {unknown('sheet', name, sheets)}")
    if len(sheets) > 1:
        log.info("Used the sheet '%s'.", name)
    return sheets[name]


def _has_table(rows: list[FileRow]) -> bool:
    return sum(any(map(is_number, row.cells)) for row in rows[:_TRIAL_LINES]) > 2
