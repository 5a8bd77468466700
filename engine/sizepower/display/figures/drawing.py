"""The look of every figure: at a journal's width, and readable in greyscale."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizepower.display.figures.lettering import FONT, POINTS, filled, inches, is_truetype, typeset
from sizepower.errors import InputError, unknown

FORMATS = ("pdf", "svg", "png")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7, "zorder": 0}
ACCENT = "#d55e00"

# Twenty lines differ in their markers alone, and neighbours in dash and colour too.
_COLOURS = ("#000000", "#0072b2", ACCENT, "#009e73", "#aa4499", "#997700", "#555555")
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_MARKERS = "os^DvP<X>*"
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": FONT,
    "font.size": POINTS,
    "mathtext.fontset": "dejavusans",
    "axes.titlesize": POINTS,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 7),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "sizepower",
    "savefig.dpi": 300,
}
_TWO_COLUMNS, _MILLIMETRES = 170, 25.4
# All in inches.
_NARROWEST_PANEL, _AXIS, _LINE, _LEGEND_HANDLE, _PAGE = 1.6, 0.55, 0.16, 0.65, 8.0


class _Figure(Figure):
    font_type = 42
    """Journals ask for type 42, but only a TrueType font can be embedded in that way."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """With embedded fonts, whoever saves it. `typeset` has warned of any missing glyph."""
        embedding = dict.fromkeys(("pdf.fonttype", "ps.fonttype"), self.font_type)
        with matplotlib.rc_context(_STYLE | embedding), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """A notebook shows a plain figure only once pyplot has been used there."""
        return image(self, "png"), {"width": round(100 * self.get_figwidth())}


def line_style(number: int, *, marker: bool = True) -> dict[str, Any]:
    """The style of the figure's line with this number."""
    colour, (turn, shape) = _COLOURS[number % len(_COLOURS)], divmod(number, len(_MARKERS))
    return {
        "color": colour,
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[shape] if marker else "",
        "markerfacecolor": "white" if (turn + shape) % 2 else colour,
        "markeredgewidth": 0.8,
        "markersize": 4,
        "linewidth": 1,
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
    width: float | None = None,
    height: float = 0,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with a panel for each name, and a legend of `lines` below.

    `width` is in millimetres. `height` is the least for each panel, in inches.
    """
    whole = (width or _TWO_COLUMNS) / _MILLIMETRES
    most = max(1, int(whole / _NARROWEST_PANEL))
    across = min(across or (2 if len(names) == 4 else 3), len(names), most)
    down, room = math.ceil(len(names) / across), whole / across - _AXIS
    title, headings = filled(title, 0.85 * whole), [filled(name, room + 0.2) for name in names]
    height = max(height, min(2.9, 0.6 * room + 0.6, max(1.2, _PAGE / down - _LINE)))
    tall = 0.25 + down * (height + _LINE * max(map(_count, headings))) + 1.3 * _LINE * _count(title)
    with matplotlib.rc_context(_STYLE):
        figure = _Figure(figsize=(whole, tall), layout="constrained")
        figure.set_label(title.replace("\n", " "))
        axes = [figure.add_subplot(down, across, i + 1) for i in range(len(names))]
        for number, (axis, heading) in enumerate(zip(axes, headings, strict=True)):
            axis.set_title(heading)
            axis.set_xlabel(filled(x, room) if number >= len(names) - across else "")
            axis.set_ylabel("" if number % across else filled(y, height))
        if title:
            figure.suptitle(title, fontsize=POINTS + 1)
        if any(lines):
            add_legend(
                figure,
                [Line2D([], [], **line_style(i, marker=markers)) for i in range(len(lines))],
                lines,
            )
        yield figure, axes
        if not all(map(is_truetype, typeset(figure))):
            figure.font_type = 3


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Below the panels, where it covers nothing. The figure grows to make room for it."""
    whole = figure.get_figwidth()
    labels = [filled(name, whole - 1) for name in names]
    rows = math.ceil(len(labels) / max(1, int(whole / (_LEGEND_HANDLE + max(map(inches, labels))))))
    tallest = max(sum(map(_count, labels[i : i + rows])) for i in range(0, len(labels), rows))
    figure.set_figheight(figure.get_figheight() + 1.15 * _LINE * (tallest + 0.5))
    place: Any = "outside lower center"
    columns = math.ceil(len(labels) / rows)
    spacing: dict[str, Any] = {"handlelength": 3.2, "columnspacing": 1.4, "frameon": False}
    legend = figure.legend(handles, ["-"] * len(labels), loc=place, ncols=columns, **spacing)
    # Matplotlib would drop a label that starts with an underscore.
    for text, label in zip(legend.texts, labels, strict=True):
        text.set_text(label)


def _count(text: str) -> int:
    return len(text.splitlines())


def image(figure: Figure, format: str) -> bytes:
    """The figure as a file's content."""
    if format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    figure.savefig(file := io.BytesIO(), format=format)
    return file.getvalue()
