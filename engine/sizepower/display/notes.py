"""The marks beside a table's numbers, and the notes under it."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from sizepower.display.formatted import TableEntry
from sizepower.display.wording import Wording
from sizepower.measures.measure import is_paired
from sizepower.procedures.outcome import ON_BOUND
from sizepower.study.layouts import INDEX, TableLayout
from sizepower.study.selection import factor_of, swept_keys

SIZE_MARK, FAILURE_MARK, WARNING_MARK = "*", "†", "‡"
BEST_MARK = "•"
"""Stands in for bold in the terminal."""

_MOST_CELLS_IN_A_NOTE = 8


def notes_on(
    numbers: pd.DataFrame, layout: TableLayout, entries: list[TableEntry], wording: Wording
) -> Iterator[str]:
    """The notes on the replications, the errors, the sizes and the failures."""
    # A measure of an output that some replications lack has fewer than the others of its cell.
    by_cell = [numbers[key] for key in _cell_keys(numbers)]
    run = (numbers["replications"] + numbers["failures"]).groupby(by_cell, observed=True).max()
    counts = f"{run.min():,}" if run.min() == run.max() else f"{run.min():,} to {run.max():,}"
    percent = (" Rates in percent.") if layout.percent else ""
    yield f"{counts} replications.{percent} {_errors(numbers, layout, entries, wording)}".strip()
    if any(SIZE_MARK in entry.marks for entry in entries):
        yield f"{SIZE_MARK} The size differs from nominal at the 5% level."
    keys, constant = _cell_keys(numbers), _constant(numbers)
    failed = numbers[numbers["failures"] > 0].sort_values(
        "failures", ascending=False, kind="stable"
    )
    cells = [
        f"{row['failures']:,} of {row['failures'] + row['replications']:,} for "
        + wording.cell(_only(row, keys), constant)
        for row in failed.drop_duplicates(keys).to_dict("records")
    ]
    if cells:
        note = f"{FAILURE_MARK} Failed replications are left out: {_greatest(cells)}."
        if any(map(is_paired, failed["measure"])):
            note += " A measure that compares two cells counts the failures of both."
        yield note


def _errors(
    numbers: pd.DataFrame, layout: TableLayout, entries: list[TableEntry], wording: Wording
) -> str:
    if layout.errors == "brackets":
        has_interval = any(entry.error.startswith("[") for entry in entries)
        exact = (
            (" A rate of 0% or 100% is shown with its exact 95% confidence interval.")
            if has_interval
            else ""
        )
        return f"Monte Carlo standard errors in brackets.{exact}"
    largest = numbers.groupby("measure", observed=True)["se"].max().dropna()
    texts = {measure: f"{factor_of(layout, measure) * se:.2g}" for measure, se in largest.items()}
    sizes = [wording.qualified(text, m) if len(texts) > 1 else text for m, text in texts.items()]
    return f"Monte Carlo standard errors are at most {', '.join(sizes)}." if sizes else ""


def best_note(meanings: Iterable[str], wording: Wording) -> list[str]:
    if not (distinct := list(dict.fromkeys(meanings))):
        return []
    lead = "In bold: the" if wording.has_bold else f"{BEST_MARK} The"
    return [
        f"{lead} {' or the '.join(distinct)} in each comparison, and any within 1.96 "
        "standard errors of it."
    ]


def share_on_bound(summary: pd.DataFrame, numbers: pd.DataFrame, wording: Wording) -> list[str]:
    """A note of the fits that ended on a bound, where a table shows their estimates without it."""
    keys, constant = _cell_keys(summary), _constant(numbers)
    shares = summary[(summary["measure"] == ON_BOUND) & (summary["value"] > 0)]
    shown = {tuple(cell) for cell in numbers[keys].itertuples(index=False)}
    cells = [
        f"{row['value']:.1%} for {wording.cell(_only(row, keys), constant)}"
        for row in shares.drop(numbers.index, errors="ignore")
        .sort_values("value", ascending=False, kind="stable")
        .to_dict("records")
        if tuple(row[key] for key in keys) in shown
    ]
    return [f"Fits that ended on a bound: {_greatest(cells)}."] if cells else []


def _cell_keys(summary: pd.DataFrame) -> list[str]:
    return ["procedure", "dgp", "n", *(key for key in swept_keys(summary) if key != INDEX)]


def _constant(numbers: pd.DataFrame) -> list[str]:
    return [key for key in _cell_keys(numbers) if numbers[key].nunique() == 1]


def _only(row: dict[str, Any], keys: list[str]) -> dict[str, Any]:
    return {key: row[key] for key in keys}


def _greatest(cells: list[str]) -> str:
    """The first few of cells that are in descending order."""
    hidden = len(cells) - _MOST_CELLS_IN_A_NOTE
    more = f"; and no more than that in each of {hidden} other cells" if hidden > 0 else ""
    return "; ".join(cells[:_MOST_CELLS_IN_A_NOTE]) + more
