"""Tables from a run folder, with no rerun."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sizepower.api.arguments import Where
from sizepower.display.endings import format_of
from sizepower.display.formats import Format, content, is_in_words
from sizepower.display.formatted import FormattedTable
from sizepower.display.markup import joined, plain
from sizepower.display.notes import WARNING_MARK
from sizepower.display.published import beside_published
from sizepower.display.tables import abridged, lay_out, tables_of
from sizepower.display.wording import wording_of
from sizepower.errors import InputError, unknown
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import INDEX, TableLayout
from sizepower.study.messages import at, in_file
from sizepower.study.selection import require_matches, swept_keys, vector_measures

logger = logging.getLogger(__name__)

_PLACES = ("rows", "columns", "panels")


def table(
    folder: Where,
    name: str | None = None,
    *,
    format: Format | None = None,
    out: Where | None = None,
    **layout: Any,
) -> pd.DataFrame | str | bytes:
    """Make a table from a finished run, without simulating again.

    Parameters
    ----------
    folder : str, path or Run
        A run folder, or the result of `run`.
    name : str, optional
        The label of a table under the study's `tables`. By default a DataFrame holds the first
        table, and any `format` holds them all.
    format : str, optional
        `"terminal"`, `"latex"`, `"tabular"` (LaTeX without the surrounding table), `"docx"`,
        `"xlsx"`, `"html"`, `"markdown"`, `"csv"` or `"json"`. By default it follows from the
        extension of `out`.
    out : str or path, optional
        A file to write the tables to.
    **layout
        The keys of a table in a study file: `rows`, `columns`, `panels`, `where`, `title`,
        `percent`, `digits`, `errors`, `best` and `width`. Without `name`, any of the first four
        makes a new table.

    Returns
    -------
    pandas.DataFrame, str or bytes
        Without `format` or `out`, a DataFrame whose columns are grouped under `value` and `se`.
        Otherwise the content of the file: bytes for `docx` and `xlsx`, and text for the rest.

    Raises
    ------
    InputError
        If the folder holds no finished run, or the layout is invalid.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> sp.table(run, rows=["n"], columns=["procedure"])["value"]
    procedure           t
    measure     n
    reject@0.05 20  0.051
                50  0.041
    >>> latex = sp.table(run, percent=True, out="size.tex")
    """
    chosen = format or (None if out is None else format_of(Path(out)))
    tables = formatted_tables(folder, name, chosen, **layout)
    if chosen is None:
        return tables[0].frame
    written = content(tables, chosen)
    if out is not None:
        write_whole(Path(out), written.encode() if isinstance(written, str) else written)
    return written


def formatted_tables(
    folder: Where, name: str | None = None, format: str | None = None, **layout: Any
) -> list[FormattedTable]:
    """The study's tables, or one of them, or a new one if `layout` places or picks keys.

    Without a `format` they are for a DataFrame. Warnings that it has no room for are logged.
    """
    layout = {key: value for key, value in layout.items() if value is not None}
    runs = RunFolder(Path(folder)).runs()
    tables = [
        table
        for run in runs
        for table in _of(run, name, layout, is_in_words(format), is_short=format == "terminal")
    ]
    unnoted = tables[:1] if format is None else tables if format in ("csv", "tabular") else []
    for note in dict.fromkeys(note for table in unnoted for note in table.notes):
        if note.startswith(WARNING_MARK):
            logger.warning(plain(note.removeprefix(WARNING_MARK)).strip())
    return tables


def shown_tables(run: RunFolder, *, in_words: bool) -> list[FormattedTable]:
    """The tables of one run, with any published numbers beside ours."""
    if (comparison := run.comparison()) is None:
        return _of(run, None, {}, in_words, is_short=True)
    return list(beside_published(run, comparison, in_words=in_words))


def _of(
    run: RunFolder, name: str | None, layout: dict[str, Any], in_words: bool, *, is_short: bool
) -> list[FormattedTable]:
    summary, manifest, warnings = run.summary(), run.manifest(), run.warnings()
    tables, sizes = tables_of(summary, manifest.settings.tables), manifest.rows_under_null(summary)
    wording, labels = wording_of(manifest, in_words=in_words), run.component_labels()

    def formatted(label: str, declared: TableLayout) -> FormattedTable:
        with at(*filter(None, [label])):
            whole = declared.replace(**layout)
            shown, notes = abridged(summary, whole, labels) if is_short else (whole, [])
            table = lay_out(summary, shown, sizes, warnings, None, wording, labels)
        name = joined(manifest.name, label, by="-")
        return replace(table, name=name, notes=[*notes, *table.notes])

    with in_file(run.path):
        if name is not None:
            if name not in tables:
                raise InputError(unknown("table", name, tables))
            tables = {name: tables[name]}
        elif layout.keys() & {*_PLACES, "where"}:
            tables = {"": _around(summary, layout)}
        laid_out = [formatted(label, declared) for label, declared in tables.items()]
        require_matches(summary, TableLayout(where=layout.get("where", {})), labels)
    for label, table in zip(tables, laid_out, strict=True):
        if not table.panels:
            logger.warning("The table '%s' is empty, because no result matches its `where`.", label)
    if shown := [table for table in laid_out if table.panels]:
        return shown
    if name or layout:
        raise InputError(f"{run.path}: the table is empty, because no result matches its `where`")
    return [formatted(label, usual) for label, usual in tables_of(summary, {}).items()]


def _around(summary: pd.DataFrame, layout: dict[str, Any]) -> TableLayout:
    """A table that puts the keys that `layout` leaves out into the places that it leaves free."""
    given = TableLayout.model_validate(layout)
    taken = {key for place in _PLACES if place in layout for key in getattr(given, place)}
    one_measure = len(given.where.get("measure", [])) == 1 and "*" not in given.where["measure"][0]
    names_vector = not {*vector_measures(summary).values()}.isdisjoint(
        given.where.get("measure", [])
    )
    usual = {
        "rows": [
            "dgp",
            *swept_keys(summary),
            "n",
            *[INDEX] * (names_vector or INDEX in given.where),
        ],
        "columns": ["procedure"],
        "panels": [] if one_measure else ["measure"],
    }
    return TableLayout.model_validate(
        {p: [k for k in dict.fromkeys(keys) if k not in taken] for p, keys in usual.items()}
    )
