"""The rows of a text file, a workbook or a Parquet file."""

import csv
import gzip
import io
import itertools
import logging
import math
import numbers
import re
import warnings
import zlib
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.real_data.prices.cells import Cell, Row
from sizepower.real_data.prices.dates import looks_like_date
from sizepower.real_data.prices.numbers import is_number
from sizepower.text import decoded, read_text

log = logging.getLogger(__name__)

_SEPARATORS = "\t;|, "
_TRIAL_LINES = 200
_MOST_UNPACKED = 2**30


class Grid(NamedTuple):
    """The rows that are not empty, and the separator if the file is text."""

    rows: list[Row]
    separator: str | None = None


def read_grid(path: Path, sheet: str | None) -> Grid:
    """The content decides the format, whatever the file is called."""
    try:
        with path.open("rb") as file:
            mark = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if mark == b"PK\x03\x04":
        return Grid(_chosen_sheet(path, _workbook(path), sheet))
    if mark == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or protected workbook. Save it as plain xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: not a workbook, so it takes no `sheet`.")
    if mark == b"PAR1":
        return Grid(_parquet(path))
    return _delimited(path, _unpacked(path) if mark[:2] == b"\x1f\x8b" else read_text(path))


def _unpacked(path: Path) -> str:
    try:
        with gzip.open(path) as file:
            raw = file.read(_MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: a damaged gzip file. Download it again.") from None
    if len(raw) > _MOST_UNPACKED:
        raise InputError(f"{path}: unpacks to more than {_MOST_UNPACKED:,} bytes.")
    return decoded(raw, path)


def _delimited(path: Path, text: str) -> Grid:
    lines = text.replace("\ufeff", "").rstrip("\x1a").split("\n")
    lines = ["" if re.match(r"```|\"?sep=.\"?$", line) else line for line in lines]
    try:
        separator = _separator(lines[:_TRIAL_LINES])
        rows = _split(lines, separator)
    except csv.Error as error:
        raise InputError(f"{path}: not a table ({error}). Is a quote left open?") from None
    for row in rows:
        # An open quote swallows the lines after it, into a column that nobody may look at.
        swallowed = [line for cell in row.cells for line in str(cell).split("\n")[1:]]
        if _dated(_split(swallowed, separator)):
            raise InputError(f"{path}: line {row.line}: a quote is left open. Close it.")
    return Grid(rows, separator)


def _split(lines: list[str], separator: str) -> list[Row]:
    ended = (line.strip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in reader:
        rows.append(Row(line, [cell.strip() for cell in cells]))
        line = reader.line_num + 1
    return [row for row in rows if row.width]


def _separator(lines: list[str]) -> str:
    """The one that parts dates from numbers, or failing that the first to part most lines."""
    trials = {separator: _split(lines, separator) for separator in _SEPARATORS}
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


def _workbook(path: Path) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(
                io.BytesIO(path.read_bytes()), read_only=True, data_only=True
            )
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare too few rows
            return {sheet.title: _rows(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"{path}: not an xlsx workbook ({error}). Save it as one.") from None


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


def _parquet(path: Path) -> list[Row]:
    try:
        frame = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: a damaged Parquet file ({error}).") from None
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
    return _rows([*headings, *frame.itertuples(index=False, name=None)])


def _rows(records: Iterable[Iterable[Any]]) -> list[Row]:
    rows = (Row(line, list(map(_cell, values))) for line, values in enumerate(records, 1))
    return [row for row in rows if row.width]


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NaT:
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return str(value).strip()
