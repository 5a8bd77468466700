"""The reference of figures: a hand-written page, with its tables of kinds filled in."""

from manual.markup import page, prose, table
from sizepower.study.layouts import figure_kinds


def figures_page():
    text = page("figures", [])
    for marker, shows_results in ("kinds that show results", True), ("other kinds", False):
        rows = [
            (f"`{name}`", prose(kind.__doc__).removesuffix("."))
            for name, kind in figure_kinds().items()
            if kind.shows_results == shows_results
        ]
        text = text.replace(f"<!-- {marker} -->", table(["Kind", "What it shows"], rows))
    return text
