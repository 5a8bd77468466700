"""The rows of a file, in whichever format it has."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sizepower.errors import InputError
from sizepower.tabular import typed
from sizepower.tabular.archives import ZIP, unpacked
from sizepower.tabular.cells import FileRow
from sizepower.text import decoded, read_bytes

SEPARATORS = "\t;|, "
"""The last stands for any run of spaces and tabs."""

# Before release 13, a Stata file begins with its version, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\0-\2]\x01")
_OTHER_ARCHIVE = re.compile(
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar", re.S
)


class Content(NamedTuple):
    """What a file holds. One of the first three is given."""

    lines: list[str] | None = None
    """The lines of a text file. Only its reader can tell which separator makes a table of them."""
    sheets: dict[str, list[FileRow]] | None = None
    rows: list[FileRow] | None = None
    guesses: tuple[str, ...] = ()
    """If the encoding of text is in doubt: the one that was used, then its closest rivals."""


def read_content(
    path: Path,
    *,
    member: str | None = None,
    encoding: str | None = None,
    familiar: Callable[[str], int] | None = None,
) -> Content:
    """The first bytes decide the format, whatever the file is called."""
    raw = read_bytes(path)
    with naming(path):
        raw = unpacked(raw, member)
        if raw.startswith(ZIP):
            return Content(sheets=typed.xlsx_sheets(raw))
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            return Content(sheets=typed.xls_sheets(raw, encoding))
        if raw.startswith(b"PAR1"):
            return Content(rows=typed.parquet_rows(raw))
        if _STATA.match(raw):
            return Content(rows=typed.stata_rows(raw))
        if _OTHER_ARCHIVE.match(raw):
            raise InputError("an archive that is neither zip nor gzip. Unpack it.")
    text, guesses = decoded(raw, path, encoding, familiar)
    text = re.sub(r"(?mi)^(```.*|\"?sep=.\"?)$", "", text.replace("\ufeff", "").rstrip("\x1a"))
    return Content(text.split("\n"), guesses=guesses)


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}", *error.key) from None


def split(lines: list[str], separator: str) -> list[FileRow]:
    """The rows that are not empty. Raises `csv.Error` if the text is no table."""
    tab = " " if separator == " " else "\t"
    ended = (line.replace("\t", tab).strip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in reader:
        rows.append(FileRow(line, [cell.strip() for cell in cells]))
        line = reader.line_num + 1
    return [row for row in rows if row.width]
