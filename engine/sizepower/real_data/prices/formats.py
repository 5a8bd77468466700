"""Which separator, or which sheet, holds a table of prices."""

import csv
import itertools
import logging
from pathlib import Path
from typing import NamedTuple

from sizepower.errors import InputError, unknown
from sizepower.real_data.prices.dates import looks_like_date
from sizepower.tabular.cells import Row
from sizepower.tabular.files import SEPARATORS, read_content, split
from sizepower.tabular.numbers import is_number

log = logging.getLogger(__name__)

_TRIAL_LINES = 200


class Grid(NamedTuple):
    """The rows that are not empty, and the separator if the file is text."""

    rows: list[Row]
    separator: str | None = None


def read_grid(path: Path, sheet: str | None) -> Grid:
    lines, sheets, rows = read_content(path)
    if sheets is not None:
        return Grid(_chosen_sheet(path, sheets, sheet))
    if sheet is not None:
        raise InputError(f"{path}: not a workbook, so it takes no `sheet`.")
    return Grid(rows or []) if lines is None else _delimited(path, lines)


def _delimited(path: Path, lines: list[str]) -> Grid:
    try:
        separator = _separator(lines[:_TRIAL_LINES])
        rows = split(lines, separator)
    except csv.Error as error:
        raise InputError(f"{path}: not a table ({error}). Is a quote left open?") from None
    for row in rows:
        # An open quote swallows the lines after it, into a column that nobody may look at.
        swallowed = [line for cell in row.cells for line in str(cell).split("\n")[1:]]
        if _dated(split(swallowed, separator)):
            raise InputError(f"{path}: line {row.line}: a quote is left open. Close it.")
    return Grid(rows, separator)


def _separator(lines: list[str]) -> str:
    """The one that parts dates from numbers, or failing that the first to part most lines."""
    trials = {separator: split(lines, separator) for separator in SEPARATORS}
    for separator, rows in trials.items():
        if _dated(rows) > len(rows) / 2:
            return separator
    for separator, rows in trials.items():
        if _parts_numbers(rows) and not (separator == "," and _one_column(trials["\t"], rows)):
            return separator
    return max(trials, key=lambda separator: (_dated(trials[separator]), _led(trials[separator])))


def _parts_numbers(rows: list[Row]) -> bool:
    return sum(row.width > 1 and any(map(is_number, row.cells)) for row in rows) > len(rows) / 3


def _one_column(whole: list[Row], parted: list[Row]) -> bool:
    """Whether lines such as 0,25 are single numbers: they are unless each side has a heading."""
    labels = list(itertools.takewhile(lambda row: not is_number(row.at(0)), parted))
    return _led(whole) > len(whole) / 2 and not (labels and labels[-1].width > 1)


def _led(rows: list[Row]) -> int:
    """How many rows begin with a number."""
    return sum(is_number(row.at(0)) for row in rows)


def _dated(rows: list[Row]) -> int:
    """How many of the first rows have a date beside a number."""
    return sum(
        row.width > 1 and any(map(looks_like_date, row.cells)) and any(map(is_number, row.cells))
        for row in rows[:_TRIAL_LINES]
    )


def _chosen_sheet(path: Path, sheets: dict[str, list[Row]], name: str | None) -> list[Row]:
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


def _has_table(rows: list[Row]) -> bool:
    return sum(any(map(is_number, row.cells)) for row in rows[:_TRIAL_LINES]) > 2
