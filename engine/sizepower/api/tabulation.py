"""Tables from a run folder, with no rerun."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from sizepower.api.arguments import Where
from sizepower.display.formats import Format, render
from sizepower.display.formatted import FormattedTable
from sizepower.display.published import beside_published
from sizepower.display.tables import WARNING_MARK, lay_out, tables_of
from sizepower.errors import InputError, unknown
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import TableLayout
from sizepower.study.messages import at, in_file
from sizepower.study.selection import require_matches, swept_keys

logger = logging.getLogger(__name__)

_PLACES = ("rows", "columns", "panels")


def table(
    folder: Where, name: str | None = None, *, format: Format | None = None, **layout: Any
) -> pd.DataFrame | str:
    """A run's table: a frame with `value` and `se` over its columns, or text in a `format`.

    `name` is a label under the study's `tables`. Without it, the frame is of the first table
    and the text holds them all. `layout` takes the keys of a table, such as `rows=["n"]`.
    """
    found = formatted_tables(folder, name, **layout)
    if format in (None, "csv"):
        warn_of_notes(found[:1] if format is None else found)
    return found[0].frame if format is None else render(found, format)


def warn_of_notes(found: list[FormattedTable]) -> None:
    """Log the warnings under tables, for the forms that have no room for notes."""
    notes = dict.fromkeys(note for table in found for note in table.notes)
    for note in notes:
        if note.startswith(WARNING_MARK):
            logger.warning(note.removeprefix(WARNING_MARK).strip())


def formatted_tables(folder: Where, name: str | None = None, **layout: Any) -> list[FormattedTable]:
    """The study's tables, or one of them, or a new one if `layout` places or picks keys."""
    layout = {key: value for key, value in layout.items() if value is not None}
    return [table for run in RunFolder(Path(folder)).runs() for table in _of(run, name, layout)]


def shown_tables(run: RunFolder) -> list[FormattedTable]:
    """The tables of one run, with any published numbers beside ours."""
    comparison = run.comparison()
    return _of(run, None, {}) if comparison is None else list(beside_published(run, comparison))


def _of(run: RunFolder, name: str | None, layout: dict[str, Any]) -> list[FormattedTable]:
    summary, manifest, warnings = run.summary(), run.manifest(), run.warnings()
    tables, sizes = tables_of(summary, manifest.settings.tables), manifest.rows_under_null(summary)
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
                found.append(lay_out(summary, declared.replace(**layout), sizes, warnings))
        require_matches(summary, TableLayout(where=layout.get("where", {})))
    for label, table in zip(tables, found, strict=True):
        if not table.panels:
            logger.warning("The table '%s' is empty: its `where` keeps no number.", label)
    if shown := [table for table in found if table.panels]:
        return shown
    if name or layout:
        raise InputError(f"{run.path}: no number is left to show")
    return [lay_out(summary, usual, sizes, warnings) for usual in tables_of(summary, {}).values()]


def _around(summary: pd.DataFrame, layout: dict[str, Any]) -> TableLayout:
    """A table that puts the keys that `layout` leaves out into the places that it leaves free."""
    given = TableLayout.model_validate(layout)
    taken = {key for place in _PLACES if place in layout for key in getattr(given, place)}
    one_measure = len(given.where.get("measure", [])) == 1 and "*" not in given.where["measure"][0]
    usual = {
        "rows": ["dgp", *swept_keys(summary), "n"],
        "columns": ["procedure"],
        "panels": [] if one_measure else ["measure"],
    }
    return TableLayout.model_validate(
        {p: [k for k in keys if k not in taken] for p, keys in usual.items()}
    )
