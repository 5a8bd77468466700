"""Tables as text, in each format."""

from collections.abc import Sequence
from typing import Literal, get_args

from sizepower.display.formats.latex import latex
from sizepower.display.formats.markdown import markdown
from sizepower.display.formats.spreadsheet import as_json, csv
from sizepower.display.formats.terminal import terminal
from sizepower.display.sheet import Sheet
from sizepower.errors import InputError, unknown

Format = Literal["terminal", "markdown", "csv", "latex", "json"]


def render(sheets: Sequence[Sheet], format: str, width: int = 120) -> str:
    """The tables one after another. `width` is that of the terminal."""
    match format:
        case "terminal":
            return "\n".join(terminal(sheet, width) for sheet in sheets)
        case "markdown":
            return "\n".join(map(markdown, sheets))
        case "latex":
            return "\n".join(map(latex, sheets))
        case "csv":
            return csv(sheets)
        case "json":
            return as_json(sheets)
    raise InputError(unknown("format", format, get_args(Format)))
