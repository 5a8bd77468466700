"""Reproduced numbers against the published ones."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from sizepower.display.figures.drawing import ACCENT, GUIDE, add_legend, panels
from sizepower.display.names import table_name
from sizepower.measures.measure import is_proportion
from sizepower.numerics.monte_carlo import Z_95

_VERDICTS = {"agrees": ("black", "."), "differs": (ACCENT, "x")}


def against_published(comparison: pd.DataFrame, width: float | None = None) -> Figure:
    """Each reproduced number against the published one, with the 95% bar of their difference."""
    rows = comparison.dropna(subset="value")
    rates = rows["measure"].map(is_proportion).astype(bool)
    mixed = rates.groupby(rows["table"]).transform("any")
    names = rows["table"].astype(str).map(table_name).astype(str)
    names = names.where(rates | ~mixed, names + ", other than rates")
    tables = dict(list(rows.groupby(names, sort=False))) or {"No published numbers": rows}
    title = "Reproduced against published"
    with panels(title, list(tables), "Published", "Reproduced", width=width) as (drawing, axes):
        handles: dict[str, Any] = {}
        for axis, table in zip(axes, tables.values(), strict=True):
            if table["published"].abs().max() > 20:
                axis.set_xscale("symlog", linthresh=1)
                axis.set_yscale("symlog", linthresh=1)
                for side in axis.xaxis, axis.yaxis:
                    side.set_major_formatter(ScalarFormatter())
            both = table[["published", "value"]]
            ends = [both.min(axis=None), both.max(axis=None)]
            axis.plot(ends, ends, **GUIDE)
            for verdict, judged in table.groupby("verdict"):
                se = (
                    ((judged["value"] - judged["published"]) / judged["z"])
                    .abs()
                    .fillna(judged["se"])
                )
                colour, marker = _VERDICTS[verdict]
                handles[verdict.capitalize()] = axis.errorbar(
                    judged["published"],
                    judged["value"],
                    Z_95 * se,
                    fmt=marker,
                    c=colour,
                    ms=4,
                    elinewidth=0.5,
                )
        if handles:
            add_legend(drawing, list(handles.values()), list(handles))
    return drawing
