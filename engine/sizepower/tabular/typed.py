"""The rows of files that store numbers and dates as such: workbooks, Parquet and Stata."""

import io
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pandas as pd

from sizepower.errors import InputError, cause_of
from sizepower.tabular.cells import Cell, FileRow
from sizepower.tabular.parquet import read_frame


def xlsx_sheets(raw: bytes) -> dict[str, list[FileRow]]:
    import openpyxl

    with _refusing("not an xlsx workbook", "Save it as one"):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare too few rows
        return {sheet.title: _rows(sheet.values) for sheet in book.worksheets}


def xls_sheets(raw: bytes, encoding: str | None) -> dict[str, list[FileRow]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    with _refusing("a damaged or protected workbook", "Save it as plain xlsx or CSV"):
        book = xlrd.open_workbook(
            file_contents=raw, encoding_override=encoding, logfile=io.StringIO()
        )
        return {s.name: _rows(map(value, row) for row in s.get_rows()) for s in book.sheets()}


def parquet_rows(raw: bytes) -> list[FileRow]:
    with _refusing("a damaged Parquet file", "Download it again"):
        return _frame_rows(read_frame(io.BytesIO(raw)))


def stata_rows(raw: bytes) -> list[FileRow]:
    with _refusing("a Stata file that cannot be read", "Export it as CSV"):
        return _frame_rows(pd.read_stata(io.BytesIO(raw)))


@contextmanager
def _refusing(problem: str, remedy: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield
    except Exception as error:  # none of the libraries has one error for a damaged file
        raise InputError(f"{problem} ({cause_of(error)}). {remedy}.") from None


def _frame_rows(frame: pd.DataFrame) -> list[FileRow]:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
    return _rows([*headings, *frame.itertuples(index=False, name=None)])


def _rows(records: Iterable[Iterable[Any]]) -> list[FileRow]:
    rows = (FileRow(line, list(map(_cell, values))) for line, values in enumerate(records, 1))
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
