"""The rows of a text file, a workbook or a Parquet file."""

import csv
import gzip
import io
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

from sizepower.errors import InputError
from sizepower.tabular.cells import Cell, Row
from sizepower.text import decoded, read_text

SEPARATORS = "\t;|, "
_MOST_UNPACKED = 2**30


class Content(NamedTuple):
    """What a file holds. One of the three is given."""

    lines: list[str] | None = None
    """Of text. Only its reader can tell which separator makes a table of them."""
    sheets: dict[str, list[Row]] | None = None
    rows: list[Row] | None = None


def read_content(path: Path) -> Content:
    """The first bytes decide the format, whatever the file is called."""
    try:
        with path.open("rb") as file:
            mark = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if mark == b"PK\x03\x04":
        return Content(sheets=_workbook(path))
    if mark == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or protected workbook. Save it as plain xlsx or CSV.")
    if mark == b"PAR1":
        return Content(rows=_parquet(path))
    text = _unpacked(path) if mark[:2] == b"\x1f\x8b" else read_text(path)
    lines = text.replace("\ufeff", "").rstrip("\x1a").split("\n")
    return Content(["" if re.match(r"```|\"?sep=.\"?$", line) else line for line in lines])


def split(lines: list[str], separator: str) -> list[Row]:
    """The rows that are not empty. Raises `csv.Error` if the text is no table."""
    ended = (line.strip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in reader:
        rows.append(Row(line, [cell.strip() for cell in cells]))
        line = reader.line_num + 1
    return [row for row in rows if row.width]


def _unpacked(path: Path) -> str:
    try:
        with gzip.open(path) as file:
            raw = file.read(_MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: a damaged gzip file. Download it again.") from None
    if len(raw) > _MOST_UNPACKED:
        raise InputError(f"{path}: unpacks to more than {_MOST_UNPACKED:,} bytes.")
    return decoded(raw, path)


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
