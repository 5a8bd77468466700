"""How far a run has come, and why replications failed."""

from collections import Counter

import pandas as pd

from sizepower.cell import Labels
from sizepower.store.folder import RunFolder


def progress(folder: RunFolder) -> pd.DataFrame:
    """A row per cell: replications `wanted` and `done`, `failures`, and their `causes`."""
    rows = []
    cells, store = folder.manifest().cells, folder.replications()
    for cell in cells:
        done = damaged = 0
        causes: Counter[str] = Counter()
        first: dict[str, int] = {}
        for start, outcome in store.stretches(cell, cell.wanted.stop):
            if outcome is None:
                damaged += 1
                continue
            if start < cell.wanted.start:
                start, outcome = (
                    cell.wanted.start,
                    outcome.take(slice(cell.wanted.start - start, None)),
                )
            done += len(outcome)
            for row in (~outcome.usable).nonzero()[0].tolist():
                causes[outcome.error[row]] += 1
                first.setdefault(outcome.error[row], start + row)
        counts = len(cell.wanted), done, causes.total(), damaged
        rows.append((*cell.labels, *counts, dict(causes.most_common()), first))
    names = ["wanted", "done", "failures", "damaged_parts", "causes", "first_failures"]
    return pd.DataFrame(rows, columns=[*Labels._fields, *names])


def failure_causes(cells: pd.DataFrame) -> pd.DataFrame:
    """From `progress`, a row for each cause in each cell, with the first replication it hit."""
    keys = label_keys(cells)
    rows = [
        (*(cell[key] for key in keys), cause, count, cell["first_failures"][cause])
        for cell in cells.to_dict("records")
        for cause, count in cell["causes"].items()
    ]
    index = [*keys, "cause"]
    return pd.DataFrame(rows, columns=[*index, "failures", "first"]).set_index(index)


def label_keys(cells: pd.DataFrame) -> list[str]:
    """The labels that name a cell, without the sweep point if there is no sweep."""
    return [key for key in Labels._fields if key != "point" or cells["point"].any()]
