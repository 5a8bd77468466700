"""Read a table of published numbers, as people type it or save it from a spreadsheet."""

import csv
import decimal
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

from sizepower.errors import InputError, folded, nearest
from sizepower.study.layouts import KEYS
from sizepower.tabular.cells import FileRow, is_gap, text
from sizepower.tabular.files import SEPARATORS, read_content, split
from sizepower.tabular.numbers import Decimal, as_written, proven_marks
from sizepower.text import with_plain_spaces

logger = logging.getLogger(__name__)

_OF_A_NUMBER = ("published", "replications", "resolution", "standing", "note")
_USUAL = ("table", *KEYS, *_OF_A_NUMBER)
_FOOTNOTE_MARKS = "*†‡ "
_MOST_DIGITS = decimal.Context(prec=12)  # any more come from a spreadsheet's binary fractions


class PublishedNumber(NamedTuple):
    line: int
    labels: dict[str, str]
    """The text in every other column, by its heading. A blank stands for the text above it."""
    value: float
    last_digit: float
    """The place value of the last digit that is written."""
    in_percent: bool
    """Whether the number was written with a percent sign. `value` is then the proportion."""
    replications: int | None
    resolution: float | None
    standing: str
    note: str


@dataclass(frozen=True)
class PublishedTable:
    file: Path
    headings: list[str]
    """The headings of the columns that may name a cell."""
    numbers: list[PublishedNumber]

    def of_table(self, name: str) -> Self:
        """The numbers of one table of a paper."""
        in_table = [n for n in self.numbers if folded(n.labels.get("table", name)) == folded(name)]
        return replace(self, numbers=in_table)

    def of_study(self, name: str) -> Self:
        """All the numbers, unless the column `table` sets some apart under the study's name."""
        table = self.of_table(name.rpartition("/")[2])
        return table if table.numbers else self


def read_published(file: Path) -> PublishedTable:
    """Titles, blank rows and footnotes are left out, but no line that might hold a number."""
    header, rows = _header_and_rows(file)
    headings = [_heading(cell) for cell in _texts(header)]
    for name in filter(None, headings):
        if headings.count(name) > 1:
            raise InputError(f"{file}, line {header.line}: two columns are named '{name}'")
        if name not in _USUAL and (near := nearest(name, {*_USUAL} - {*headings}, cutoff=0.8)):
            logger.warning("Warning: %s: the column '%s' is ignored. Is it '%s'?", file, name, near)
    body = [row for row in rows if not _is_decoration(row, headings)]
    records = [dict(zip(headings, _texts(row, len(headings)), strict=False)) for row in body]
    reader = _NumberReader(
        [record.get(k, "") for record in records for k in ("published", "resolution")]
    )
    written = [reader.written(record["published"]) for record in records]
    last = max((i for i, number in enumerate(written) if number is not None), default=None)
    if last is None:
        raise InputError(f"{file}: the column 'published' holds no number")
    labels = dict.fromkeys([name for name in headings if name and name not in _OF_A_NUMBER], "")
    numbers = []
    for position, (row, record) in enumerate(zip(body, records, strict=True)):
        if position > last and row.width != header.width and "\n" not in "".join(record.values()):
            continue  # a footnote
        labels = {name: record[name] or above for name, above in labels.items()}
        try:
            if row.width > header.width and headings[header.width - 1] != "note":
                raise InputError(
                    f"it has {row.width} cells, and the header has {header.width}. Put quotes "
                    "around any cell that holds the separator, such as a decimal comma"
                )
            if any(re.search(r"\n.*([\t;|,].*){3}", cell) for cell in record.values()):
                raise InputError(
                    "a quotation mark is left open, so the cell runs on into the lines below. "
                    "Close it"
                )
            if not is_gap(record["published"]):
                numbers.append(reader.number(row.line, labels, record))
            elif sum(map(bool, record.values())) > 2:
                logger.warning("Warning: %s, line %d has no published number.", file, row.line)
        except InputError as error:
            raise InputError(f"{file}, line {row.line}: {error}") from None
    return PublishedTable(file, list(labels), numbers)


def _header_and_rows(file: Path) -> tuple[FileRow, list[FileRow]]:
    """The header is the row with `published` and the most other usual headings."""
    headers = [
        (len({*names} & {*_USUAL}), row.width > 1, -position, row, rows[position + 1 :])
        for rows in _readings(file)
        for position, row in enumerate(rows[:100])
        if "published" in (names := [*map(_heading, _texts(row))])
    ]
    if not headers:
        raise InputError(
            f"{file}: no column is named 'published'. The header should look like "
            "dgp,n,procedure,measure,published, with one number in each row"
        )
    *_, header, rows = max(headers, key=lambda option: option[:3])
    return header, rows


def _readings(file: Path) -> Iterator[list[FileRow]]:
    """The rows of each sheet, or those that each separator gives."""
    lines, sheets, rows, _ = read_content(file)
    yield from [rows] if rows else (sheets or {}).values()
    for separator in SEPARATORS if lines else ():
        with suppress(csv.Error):
            yield split([with_plain_spaces(line) for line in lines or ()], separator)


def _texts(row: FileRow, width: int = 0) -> list[str]:
    return [text(row.at(position)) for position in range(max(width, row.width))]


def _heading(cell: str) -> str:
    return folded(cell) if folded(cell) in _USUAL else cell


def _is_decoration(row: FileRow, headings: list[str]) -> bool:
    """A repeated header, or a rule of dashes."""
    cells = _texts(row)
    return [*map(_heading, cells)] == headings or not re.search(r"[^-:=+\s]", "".join(cells))


class _NumberReader:
    """Reads numbers with the decimal mark that some of them prove, or else with their own."""

    def __init__(self, cells: list[str]) -> None:
        proven = set(proven_marks(cell.rstrip(_FOOTNOTE_MARKS) for cell in cells))
        self.mark: Decimal | None = proven.pop() if len(proven) == 1 else None

    def written(self, cell: str) -> decimal.Decimal | None:
        cell = cell.rstrip(_FOOTNOTE_MARKS)
        last_mark: Decimal = "comma" if cell.rfind(",") > cell.rfind(".") else "point"
        digits = as_written(cell, self.mark or last_mark)
        if digits is None:
            return None
        exact = decimal.Decimal(digits)
        is_noisy = len(exact.as_tuple().digits) > _MOST_DIGITS.prec
        number = exact.normalize(_MOST_DIGITS) if is_noisy else exact
        return number.scaleb(-2 if "%" in cell else 0)

    def number(self, line: int, labels: dict[str, str], record: dict[str, str]) -> PublishedNumber:
        cell, count, step = (record.get(k, "") for k in ("published", "replications", "resolution"))
        # In a paper, brackets mark a standard error and not a negative number.
        if "(" in cell or (value := self.written(cell)) is None:
            raise InputError(f"expected one number under 'published', not '{cell}'")
        replications = max((n for n in readings_of(count) if n.is_integer()), default=0)
        if not is_gap(count) and replications < 1:
            raise InputError(f"expected a count under 'replications', not '{count}'")
        resolution = self.written(step)
        if not is_gap(step) and (resolution is None or resolution < 0):
            raise InputError(f"expected a step such as 0.001 under 'resolution', not '{step}'")
        return PublishedNumber(
            line,
            labels,
            float(value),
            float(f"1e{value.as_tuple().exponent}"),
            "%" in cell,
            int(replications) or None,
            None if resolution is None else float(resolution),
            record.get("standing", "").lower(),
            record.get("note", ""),
        )


def readings_of(cell: str) -> set[float]:
    """The numbers that a cell may be, with either decimal mark."""
    written = as_written(cell, "point"), as_written(cell, "comma")
    return {float(digits) for digits in written if digits is not None}
