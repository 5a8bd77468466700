"""Tables in each format."""

from collections.abc import Sequence
from typing import Literal, get_args

from sizepower.display.formats.html import html
from sizepower.display.formats.latex import latex, tabular
from sizepower.display.formats.markdown import markdown
from sizepower.display.formats.spreadsheet import as_json, csv
from sizepower.display.formats.terminal import terminal
from sizepower.display.formatted import FormattedTable
from sizepower.errors import InputError, unknown

Format = Literal["terminal", "markdown", "csv", "latex", "tabular", "json", "html", "docx", "xlsx"]
BINARY = ("docx", "xlsx")


def is_in_words(format: str | None) -> bool:
    """Whether a format is for readers of a paper. The others keep the names that users type."""
    return format not in (None, "terminal", "csv", "json")


def render(tables: Sequence[FormattedTable], format: str, width: int = 120) -> str:
    """The tables one after another, as text. `width` is that of the terminal."""
    match format:
        case "terminal":
            return "\n".join(terminal(table, width) for table in tables)
        case "markdown":
            return "\n".join(map(markdown, tables))
        case "latex":
            return latex(tables)
        case "tabular":
            return tabular(tables)
        case "html":
            return html(tables)
        case "csv":
            return csv(tables)
        case "json":
            return as_json(tables)
        case _ if format in BINARY:
            raise InputError(
                f"{format} is not text, so it cannot be printed. Name a file to write it to"
            )
    raise InputError(unknown("format", format, get_args(Format)))


def content(tables: Sequence[FormattedTable], format: str, width: int = 120) -> str | bytes:
    """The text, or the bytes of a format that is not text. Their libraries are slow to import."""
    if format == "docx":
        from sizepower.display.formats.word import word

        return word(tables)
    if format == "xlsx":
        from sizepower.display.formats.workbook import workbook

        return workbook(tables)
    return render(tables, format, width)
