"""The look of every figure: readable in greyscale, with labels that stay text."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizepower.errors import InputError, unknown

FORMATS = ("pdf", "svg", "png")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7, "zorder": 0}

# Lines differ in dash and marker as well as in colour.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvP<X"
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "sizepower",
}
_WIDTH, _PANEL_HEIGHT = 6.5, 2.1


class _NotebookFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been used there."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return image(self, "png"), {"width": round(100 * self.get_figwidth())}


def line_style(number: int, *, marker: bool = True) -> dict[str, Any]:
    """The style of the figure's line with this number."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)] if marker else "",
        "markersize": 3.5,
        "linewidth": 1.1,
    }


@contextmanager
def panels(
    title: str,
    names: Sequence[str],
    x: str,
    y: str,
    lines: Sequence[str] = (),
    across: int = 0,
    *,
    markers: bool = True,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure of a page's width with a panel per name, and a legend of `lines` below."""
    across = across or (2 if len(names) == 4 else min(len(names), 3))
    down = math.ceil(len(names) / across)
    with matplotlib.rc_context(_STYLE):
        height = 1.0 + (2.8 if len(names) == 1 else _PANEL_HEIGHT * down)
        figure = _NotebookFigure(figsize=(_WIDTH, height), layout="constrained")
        axes = [figure.add_subplot(down, across, i + 1) for i in range(len(names))]
        for number, (axis, name) in enumerate(zip(axes, names, strict=True)):
            axis.set_title(textwrap.fill(name, 96 // across))
            axis.set_xlabel(x if number >= len(names) - across else "")
            axis.set_ylabel("" if number % across else y)
        figure.suptitle(textwrap.fill(title, 90), fontsize=9.5)
        if any(lines):
            handles = [Line2D([], [], **line_style(i, marker=markers)) for i in range(len(lines))]
            columns = max(1, min(4, 100 // (10 + max(map(len, lines)))))
            # Matplotlib would drop a label that starts with an underscore.
            labels = [f"\N{ZERO WIDTH SPACE}{line}" if line[:1] == "_" else line for line in lines]
            place: Any = "outside lower center"
            figure.legend(
                handles, labels, loc=place, ncols=columns, frameon=False, handlelength=3.5
            )
        yield figure, axes


def image(figure: Figure, format: str) -> bytes:
    """The figure as a file's content."""
    if format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    file = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=format, dpi=200)
    return file.getvalue()
