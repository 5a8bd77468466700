"""How far a run has come, and why replications failed."""

from collections import Counter

import pandas as pd

from sizepower.cell import Labels
from sizepower.store.folder import RunFolder

_MOST_CAUSES = 6  # rows for a cell. A message that holds a number may never repeat.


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
    """From `progress`, the commonest causes in each cell, with the first replication of each."""
    keys, rows = label_keys(cells), []
    for cell in cells.to_dict("records"):
        labels, causes, first = [cell[key] for key in keys], cell["causes"], cell["first_failures"]
        rare = list(causes)[_MOST_CAUSES - 1 :] if len(causes) > _MOST_CAUSES else []
        for cause in list(causes)[: len(causes) - len(rare)]:
            rows.append((*labels, cause, causes[cause], first[cause]))
        if rare:
            rest = sum(causes[cause] for cause in rare), min(first[cause] for cause in rare)
            rows.append((*labels, f"{len(rare):,} other causes", *rest))
    index = [*keys, "cause"]
    return pd.DataFrame(rows, columns=[*index, "failures", "first"]).set_index(index)


def label_keys(cells: pd.DataFrame) -> list[str]:
    """The labels that name a cell, without the sweep point if there is no sweep."""
    return [key for key in Labels._fields if key != "point" or cells["point"].any()]
