"""Tables as text, in each format."""

from collections.abc import Sequence
from typing import Literal, get_args

from sizepower.display.formats.html import html
from sizepower.display.formats.latex import latex
from sizepower.display.formats.markdown import markdown
from sizepower.display.formats.spreadsheet import as_json, csv
from sizepower.display.formats.terminal import terminal
from sizepower.display.formatted import FormattedTable
from sizepower.errors import InputError, unknown

Format = Literal["terminal", "markdown", "csv", "latex", "json", "html"]


def render(tables: Sequence[FormattedTable], format: str, width: int = 120) -> str:
    """The tables one after another. `width` is that of the terminal."""
    match format:
        case "terminal":
            return "\n".join(terminal(table, width) for table in tables)
        case "markdown":
            return "\n".join(map(markdown, tables))
        case "latex":
            return "\n".join(map(latex, tables))
        case "html":
            return html(tables)
        case "csv":
            return csv(tables)
        case "json":
            return as_json(tables)
    raise InputError(unknown("format", format, get_args(Format)))
