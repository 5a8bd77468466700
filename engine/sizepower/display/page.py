"""One HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from sizepower.display.drawing import image
from sizepower.display.formatted import FormattedTable


@dataclass(frozen=True)
class Section:
    """Its pieces appear in the order of the fields."""

    heading: str
    text: Sequence[str] = ()
    code: str = ""
    tables: Sequence[FormattedTable] = ()
    figures: dict[str, Figure] = field(default_factory=dict)


def page(title: str, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["svg"] = lambda figure: base64.b64encode(image(figure, "svg")).decode()
    return environment.get_template("page.html").render(title=title, sections=sections)
