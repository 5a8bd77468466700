"""One HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from sizepower.display.figures.drawing import image
from sizepower.display.formats.html import template
from sizepower.display.formatted import FormattedTable


@dataclass(frozen=True)
class Section:
    """A section of the page, whose pieces appear in the order of the fields."""

    heading: str
    text: Sequence[str] = ()
    code: str = ""
    tables: Sequence[FormattedTable] = ()
    figures: dict[str, Figure] = field(default_factory=dict)


def page(title: str, sections: Sequence[Section]) -> str:
    return template("page.html").render(title=title, sections=sections, svg=_svg)


def _svg(figure: Figure) -> str:
    return base64.b64encode(image(figure, "svg")).decode()
