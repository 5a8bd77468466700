"""A paper's tables beside the published ones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import pandas as pd

from sizepower.analysis.comparison import PUBLISHED, agreement, in_the_run
from sizepower.display.formats.markdown import escape, markdown
from sizepower.display.formatted import FormattedTable
from sizepower.display.names import table_name
from sizepower.display.tables import abridged, lay_out, tables_of
from sizepower.display.wording import AS_TYPED, Wording, Words, wording_of
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import COMPARISON_COLUMNS, KEYS, TableLayout
from sizepower.study.selection import factor_of, select, swept_keys, text_of
from sizepower.study.settings import Settings

_LEGEND = "The published number follows the slash, and ≠ marks those that differ from this run."


def differences(
    comparison: pd.DataFrame, runs: Iterable[RunFolder] = ()
) -> Iterator[FormattedTable]:
    """The cells that differ, in a table for each cause. They are in the words of `runs`, if any."""
    swept = [key for key in comparison.columns if key not in (*COMPARISON_COLUMNS, "paper")]
    words = {run.path.name: wording_of(run.manifest(), in_words=True) for run in runs}
    usual, keys = (
        next(iter(words.values()), AS_TYPED),
        ["table", *KEYS[:-1], *swept, "measure", "standing"],
    )

    def named(cell: dict[str, Any]) -> dict[str, str]:
        table_words = words.get(cell["table"], usual)
        names = {
            key: "" if pd.isna(cell[key]) else table_words.name(key, cell[key]) for key in keys
        }
        return names | ({"table": table_name(names["table"])} if words else {})

    present = in_the_run(comparison)
    for note, cells in present[present["verdict"] == "differs"].groupby("note", sort=False):
        labels = pd.DataFrame(map(named, cells.to_dict("records")))
        index = pd.MultiIndex.from_frame(labels.loc[:, (labels != "").any()])
        headings = [
            _heading(key, [words.get(t, usual) for t in cells["table"]]) for key in index.names
        ]
        frame = cells[["published", "value", "se", "z"]].set_axis(index.set_names(headings))
        frame = frame.rename(columns=usual.heading)
        yield FormattedTable.of("Differs from the paper", frame, [note or "No cause is known."])


def _heading(key: str, wordings: list[Wording]) -> str:
    """A heading for `key` that suits all the studies."""
    headings = {wording.heading(key) for wording in wordings}
    return headings.pop() if len(headings) == 1 else Words(Settings()).heading(key)


def beside_published(
    folder: RunFolder, comparison: pd.DataFrame, *, in_words: bool
) -> Iterator[FormattedTable]:
    """The tables of one run, with the published number after each of ours."""
    summary, manifest, warnings = folder.summary(), folder.manifest(), folder.warnings()
    printed, sizes = _by_row(summary, comparison), manifest.rows_under_null(summary)
    notes = [_LEGEND, *(warning.text for warning in warnings if warning.cells == PUBLISHED)]
    declared = tables_of(summary, manifest.settings.tables).values()
    labels = folder.component_labels()
    filled = [layout for layout in declared if len(select(summary, layout, labels))]
    wording = wording_of(manifest, in_words=in_words)
    for layout in filled or tables_of(summary, {}).values():
        texts = {row: " ".join(_text(n, layout) for n in in_row) for row, in_row in printed.items()}
        shown, cut = abridged(summary, layout, labels)
        table = lay_out(summary, shown, sizes, warnings, texts, wording, labels)
        has_any = not texts.keys().isdisjoint(select(summary, shown, labels).index)
        yield replace(table, notes=[*cut, *table.notes, *notes * has_any])


def _by_row(summary: pd.DataFrame, comparison: pd.DataFrame) -> dict[int, list[dict[str, Any]]]:
    """The published numbers of each row of a summary."""
    swept = [key for key in swept_keys(summary) if key in comparison]

    def cell(record: dict[str, Any]) -> tuple[Any, ...]:
        return *(text_of(record[key]) for key in KEYS), *(_plain(record[key]) for key in swept)

    rows = {cell(record): row for row, record in summary.to_dict("index").items()}
    by_row = defaultdict(list)
    for number in comparison.to_dict("records"):
        if (row := rows.get(cell(number))) is not None:
            by_row[row].append(number)
    return by_row


def _plain(value: Any) -> str:
    """A swept value, the same whether a file gave it back as a number or as text."""
    with suppress(ValueError):
        value = float(value)
    return text_of(value)


def _text(number: dict[str, Any], layout: TableLayout) -> str:
    """A published number with the decimals that it was printed with."""
    factor = factor_of(layout, number["measure"])
    value, step = factor * number["published"], factor * number["resolution"]
    places = -int(Decimal(f"{value:.10g}").as_tuple().exponent)
    decimals = max(0, places, math.ceil(-math.log10(step or 1) - 1e-9))
    return f"/ {value:.{decimals}f}" + (" ≠" if number["verdict"] == "differs" else "")


def document(
    paper: str,
    command: str,
    runs: Sequence[RunFolder],
    tables: Sequence[FormattedTable],
    comparison: pd.DataFrame,
) -> str:
    """The whole comparison in Markdown."""
    verdict = escape(agreement(paper, comparison))
    made = f"Made by:\n\n    {command}" if "`" in command else f"Made by `{command}`."
    head = f"# {escape(paper)}\n\n{verdict}\n\n{made}\n"
    return "\n".join([head, *map(markdown, [*tables, *differences(comparison, runs)])])
