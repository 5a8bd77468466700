"""Tables as a piece of HTML, for a notebook or a web page."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizepower.display.formatted import FormattedTable

if TYPE_CHECKING:
    from jinja2 import Template


@functools.cache
def template(name: str) -> "Template":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1] / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)


def html(tables: Sequence[FormattedTable]) -> str:
    macros: Any = template("tables.html").module
    return "".join([f"<style>\n{macros.style()}</style>\n", *map(macros.shown, tables)])
