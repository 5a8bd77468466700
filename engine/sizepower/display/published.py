"""A paper's tables beside the published ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from sizepower.analysis.comparison import agreement
from sizepower.display.formats.markdown import escape, markdown
from sizepower.display.formatted import FormattedTable
from sizepower.display.tables import lay_out, tables_of
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import KEYS
from sizepower.study.measures import is_rate

_LEGEND = "After the slash stands the published number, with ≠ where the two differ."


def differences(comparison: pd.DataFrame) -> Iterator[FormattedTable]:
    """The cells that differ, in a table for each cause."""
    for note, cells in comparison[comparison["verdict"] == "differs"].groupby("note", sort=False):
        frame = cells.set_index(["table", *KEYS])[["published", "value", "se", "z"]]
        yield FormattedTable.of("Differs from the paper", frame, [note or "No cause is known."])


def beside_published(folder: RunFolder, comparison: pd.DataFrame) -> Iterator[FormattedTable]:
    """The tables of one run, with the published number after each of ours."""
    summary, settings = folder.summary(), folder.manifest().settings
    own = comparison[comparison["table"] == folder.path.name].to_dict("records")
    for layout in tables_of(summary, settings.tables).values():
        texts = {}
        for row in own:
            factor = 100 if layout.percent and is_rate(row["measure"]) else 1
            decimals = max(0, -round(np.log10(factor * row["resolution"])))
            mark = " ≠" if row["verdict"] == "differs" else ""
            texts[tuple(row[key] for key in KEYS)] = (
                f"/ {factor * row['published']:.{decimals}f}{mark}"
            )
        table = lay_out(summary, layout, settings.nulls, folder.warnings(), beside=texts)
        yield replace(table, notes=[*table.notes, _LEGEND]) if own else table


def document(paper: str, folders: list[RunFolder], comparison: pd.DataFrame) -> str:
    """The whole reproduction in Markdown."""
    command = " ".join(["sizepower reproduce", paper, *folders[0].manifest().overrides])
    tables = [table for folder in folders for table in beside_published(folder, comparison)]
    head = f"# {paper}\n\n{escape(agreement(paper, comparison))}\n\nMade by `{command}`.\n"
    return "\n".join([head, *map(markdown, [*tables, *differences(comparison)])])
