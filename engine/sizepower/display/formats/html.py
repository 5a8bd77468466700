"""Tables as a piece of HTML, for a notebook or a web page."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizepower.display.fitting import Digits, columns_of, fitted
from sizepower.display.formatted import FormattedTable, Panel
from sizepower.display.markup import plain, spans
from sizepower.display.widths import width_of

if TYPE_CHECKING:
    from jinja2 import Template

_PRINTED_EMS = 46
"""What a sheet of A4 or letter paper safely holds, in the page's type for print."""


@functools.cache
def template(name: str) -> Template:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1] / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        spans=spans,
        plain=plain,
        columns=columns_of,
        digits=Digits.of,
        ems=width_of,
        ch=_in_digits,
        on_paper=_on_paper,
    )
    return environment.get_template(name)


def html(tables: Sequence[FormattedTable]) -> str:
    macros: Any = template("tables.html").module
    return "".join([f"<style>\n{macros.style()}</style>\n", *map(macros.shown, tables)])


def _in_digits(ems: float) -> str:
    """A width in the CSS unit that follows the font's digits."""
    return f"{round(2 * ems, 2):g}ch"


def _on_paper(panel: Panel) -> list[Panel]:
    """The pieces in which a panel is printed, where it cannot scroll."""
    return [piece.panel for piece in fitted([panel], _PRINTED_EMS, may_stack=False)]
