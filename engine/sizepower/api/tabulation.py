"""Tables from a run folder, with no rerun."""

from pathlib import Path
from typing import Any

import pandas as pd

from sizepower.api.runs import Where
from sizepower.errors import InputError, unknown
from sizepower.report.selection import swept_keys
from sizepower.report.tables import Sheet, lay_out, tables_of
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import Table
from sizepower.study.messages import at, in_file

_PLACES = ("rows", "columns", "panels")


def table(folder: Where, name: str | None = None, **layout: Any) -> pd.DataFrame:
    """A table of a run, with its rows and panels as the index, and `value` and `se` on top.

    `name` is a label under the study's `tables`; the default is the first. `layout` takes the
    keys of a table, such as `rows=["n"]` or `where={"measure": "reject@0.05"}`.
    """
    return sheets(folder, name, **layout)[0].frame()


def sheets(folder: Where, name: str | None = None, **layout: Any) -> list[Sheet]:
    """The study's tables, or one of them, or a new one if `layout` places or picks keys."""
    run = RunFolder(Path(folder))
    summary, settings = run.summary(), run.manifest().settings
    layout = {key: value for key, value in layout.items() if value is not None}
    tables = tables_of(summary, settings.tables)
    with in_file(run.path):
        if name is not None:
            if name not in tables:
                raise InputError(unknown("table", name, tables))
            tables = {name: tables[name]}
        elif layout.keys() & {*_PLACES, "where"}:
            tables = {"": _around(summary, layout)}
        found = []
        for label, declared in tables.items():
            with at(*filter(None, [label])):
                found.append(lay_out(summary, declared.replace(**layout), settings.nulls))
        if not any(sheet.panels for sheet in found) and layout:
            measures = ", ".join(summary["measure"].unique())
            raise InputError(f"`where` keeps no number. The run has the measures {measures}.")
    return [sheet for sheet in found if sheet.panels] or found


def _around(summary: pd.DataFrame, layout: dict[str, Any]) -> Table:
    """A table that puts the keys that `layout` leaves out into the places that it leaves free."""
    given = Table.model_validate(layout)
    taken = {key for place in _PLACES if place in layout for key in getattr(given, place)}
    usual = {
        "rows": ["dgp", *swept_keys(summary), "n"],
        "columns": ["procedure"],
        "panels": ["measure"],
    }
    return Table.model_validate(
        {p: [k for k in keys if k not in taken] for p, keys in usual.items()}
    )
