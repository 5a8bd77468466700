"""Lay a summary out as a table of text, ready for any format."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from scipy import special

from sizepower.display.formatted import NO_VALUE, FormattedTable, Panel, TableEntry
from sizepower.numerics.monte_carlo import Z_95
from sizepower.procedures.estimation.maximum_likelihood import ON_BOUND
from sizepower.store.summary_file import RunWarning
from sizepower.study.layouts import TableLayout, matching
from sizepower.study.measures import is_proportion, is_rate
from sizepower.study.selection import DIAGNOSTICS, select, swept_keys, text_of

SIZE_MARK, FAILURE_MARK, WARNING_MARK = "*", "†", "‡"
_MOST_DECIMALS = 6
_MOST_CELLS_IN_A_NOTE = 8


def tables_of(summary: pd.DataFrame, declared: Mapping[str, TableLayout]) -> dict[str, TableLayout]:
    """The declared tables, with a panel for any swept key that they leave out, or usual ones."""
    if not declared:
        return _usual_tables(summary, swept_keys(summary))
    return {
        label: layout.with_panels_for(swept_keys(summary)) for label, layout in declared.items()
    }


def _usual_tables(summary: pd.DataFrame, swept: list[str]) -> dict[str, TableLayout]:
    """A table for each rate, and one for each procedure's choices or estimates."""
    rows = ["dgp", *swept, "n"]
    tables = {}
    measures = list(summary["measure"].unique())
    across = matching(["reject@*", "adjusted@*", "select:true", "gain@*", "gain:*"], measures)
    for measure in across:
        tables[measure] = TableLayout(rows=rows, where={"measure": [measure]})
    rest = summary[~summary["measure"].isin(across)]
    rest = rest[(rest["measure"] != "failed_resamples") | (rest["value"] != 0)]
    for procedure, own in rest.groupby("procedure", sort=False)["measure"]:
        where = {"procedure": [procedure], "measure": list(own.unique())}
        long = len(where["measure"]) > 6
        tables[f"{procedure}:measures"] = TableLayout(
            rows=[*rows[:-1], "measure"] if long else rows,
            columns=["n" if long else "measure"],
            where=where,
        )
    return tables


def lay_out(
    summary: pd.DataFrame,
    layout: TableLayout,
    sizes: Container[int] = (),
    warnings: Sequence[RunWarning] = (),
    beside: Mapping[int, str] | None = None,
) -> FormattedTable:
    """Format the numbers that a table asks for.

    Rates in the rows `sizes` of the summary are judged as sizes. `beside` holds text to follow
    some numbers, by their rows.
    """
    placed, numbers = layout.placed, select(summary, layout)
    records = numbers.to_dict("records")
    formats = {
        measure: _number_format(own, layout)
        for measure, own in numbers.groupby("measure", observed=True)
    }
    entries = {}
    shown = set(numbers.index)
    warnings = [warning for warning in warnings if not shown.isdisjoint(warning.rows)]
    warned = {row for warning in warnings for row in warning.rows}
    for row, record in zip(numbers.index, records, strict=True):
        entry = _entry(record, layout, formats[record["measure"]], is_size=row in sizes)
        if row in warned:
            entry = replace(entry, marks=entry.marks + WARNING_MARK)
        if text := (beside or {}).get(row):
            entry = replace(entry, error=f"{entry.error} {text}".strip())
        entries[tuple(text_of(record[key]) for key in placed)] = entry

    def labels(rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, ...]]:
        distinct = rows[keys].drop_duplicates().sort_values(keys).itertuples(index=False)
        return [tuple(map(text_of, values)) for values in distinct] if keys else [()]

    panels = []
    groups = numbers.groupby(layout.panels, observed=True) if layout.panels else [((), numbers)]
    for values, own in groups if records else ():
        name = tuple(map(text_of, values))
        rows, columns = labels(own, layout.rows), labels(own, layout.columns)
        grid = [[entries.get((*name, *r, *c), TableEntry()) for c in columns] for r in rows]
        title = ", ".join(f"{key} = {text}" for key, text in zip(layout.panels, name, strict=True))
        panels.append(Panel(title, layout.rows, rows, columns, grid))

    constant = [
        f"{key} = {text_of(records[0][key])}"
        for key in ("measure", "procedure", "dgp", "n", *swept_keys(summary))
        if key not in placed and numbers[key].nunique() == 1
    ]
    notes = list(_notes(numbers, layout, list(entries.values()))) if records else []
    notes += _share_on_bound(summary, numbers)
    notes += [f"{WARNING_MARK} Warning for {warning}" for warning in warnings]
    if layout.title and constant:
        notes.insert(0, f"{', '.join(constant)}.")
    return FormattedTable(
        layout.title or ", ".join(constant), panels, notes, _frame(numbers, layout)
    )


def _frame(numbers: pd.DataFrame, layout: TableLayout) -> pd.DataFrame:
    side, top = [*layout.panels, *layout.rows], layout.columns
    factor = [100 if in_percent(layout, measure) else 1 for measure in numbers["measure"]]
    scaled = numbers.assign(value=numbers["value"] * factor, se=numbers["se"] * factor)
    fields = ["value", "se", *(["failures"] if numbers["failures"].any() else [])]
    frame = scaled.set_index([*side, *top] or ["measure"])[fields]
    return frame.unstack(top) if side and top else frame


def in_percent(layout: TableLayout, measure: str) -> bool:
    return layout.percent and (is_proportion(measure) or measure in DIAGNOSTICS)


def _number_format(numbers: pd.DataFrame, layout: TableLayout) -> str:
    """Enough digits for a measure's numbers to show the first of a typical standard error."""
    if layout.digits is not None:
        return f"z.{layout.digits}f"
    measure, errors = numbers["measure"].iloc[0], numbers["se"]
    factor = 100 if in_percent(layout, measure) else 1
    errors = errors[(errors > 0) & (errors < math.inf)]
    # All rates get the digits that a size of 5% needs, so that their columns match.
    of_a_size = 0.2 / math.sqrt(max(numbers["replications"].max(), 1))
    typical = factor * (of_a_size if is_rate(measure) else errors.median())
    needed = 0 if math.isnan(typical) else -math.floor(math.log10(typical))
    if needed > _MOST_DECIMALS and numbers["value"].abs().median() < 1e-3:
        return "z.2e"
    least = 1 if factor == 100 else 2 if typical >= 0.1 else 3
    return f"z.{min(12, max(needed, least))}f"


def _entry(record: dict[str, Any], layout: TableLayout, format: str, is_size: bool) -> TableEntry:
    measure, value, count = record["measure"], record["value"], record["replications"]
    factor = 100 if in_percent(layout, measure) else 1

    def text(number: float) -> str:
        return NO_VALUE if math.isnan(number) else f"{factor * number:{format}}"

    marks = SIZE_MARK if is_size and _is_off_size(record) else ""
    marks += FAILURE_MARK if record["failures"] else ""
    if math.isnan(value) or layout.errors == "note":
        return TableEntry(text(value), "", marks)
    if is_rate(measure) and value in (0, 1) and not record["se"] > 0:
        # The exact 95% interval of Clopper and Pearson, since the standard error is 0 here.
        reach = 1 - 0.025 ** (1 / count)
        low, high = (0, reach) if value == 0 else (1 - reach, 1)
        return TableEntry(text(value), f"[{text(low)}, {text(high)}]", marks)
    return TableEntry(text(value), f"({text(record['se'])})", marks)


def _is_off_size(record: dict[str, Any]) -> bool:
    """Whether a size differs from nominal at 5%: by the exact binomial test, unless the rate
    carries further noise, as from a simulated null."""
    kind, _, text = record["measure"].partition("@")
    rate, count = record["value"], record["replications"]
    if kind != "reject" or math.isnan(rate):
        return False
    level, rejections = float(text), round(rate * count)
    further = record["se"] ** 2 - rate * (1 - rate) / count
    if further > 1e-9 / count:
        return bool(abs(rate - level) > Z_95 * math.sqrt(level * (1 - level) / count + further))
    below, above = (
        special.bdtr(rejections, count, level),
        special.bdtrc(rejections - 1, count, level),
    )
    return bool(min(below, above) < 0.025)


def _notes(numbers: pd.DataFrame, layout: TableLayout, entries: list[TableEntry]) -> Iterator[str]:
    run = numbers["replications"] + numbers["failures"]
    counts = f"{run.min():,}" if run.min() == run.max() else f"{run.min():,} to {run.max():,}"
    percent = " Rates in percent." if layout.percent else ""
    if layout.errors == "brackets":
        errors = "Monte Carlo standard errors in brackets."
        if any(entry.error.startswith("[") for entry in entries):
            errors += " A rate of none or all has its exact 95% interval."
    else:
        largest = numbers.groupby("measure", observed=True)["se"].max().dropna()
        sizes = [
            f"{(100 if in_percent(layout, measure) else 1) * se:.2g}"
            + (f" for {measure}" if len(largest) > 1 else "")
            for measure, se in largest.items()
        ]
        errors = f"Monte Carlo standard errors are at most {', '.join(sizes)}." if sizes else ""
    yield f"{counts} replications.{percent} {errors}".strip()
    if any(SIZE_MARK in entry.marks for entry in entries):
        yield f"{SIZE_MARK} The size differs from nominal at the 5% level."
    keys = ["procedure", "dgp", "n", *swept_keys(numbers)]
    failed = numbers[numbers["failures"] > 0].sort_values(
        "failures", ascending=False, kind="stable"
    )
    cells = [
        f"{row['failures']:,} of {row['failures'] + row['replications']:,} for {_cell(row, keys)}"
        for row in failed.drop_duplicates(keys).to_dict("records")
    ]
    if cells:
        yield f"{FAILURE_MARK} Failed replications are left out: {_greatest(cells)}."


def _share_on_bound(summary: pd.DataFrame, numbers: pd.DataFrame) -> list[str]:
    """A note of the fits that ended on a bound, where a table shows their estimates without it."""
    keys = ["procedure", "dgp", "n", *swept_keys(summary)]
    shares = summary[(summary["measure"] == ON_BOUND) & (summary["value"] > 0)]
    shown = {tuple(cell) for cell in numbers[keys].itertuples(index=False)}
    cells = [
        f"{row['value']:.1%} for {_cell(row, keys)}"
        for row in shares.drop(numbers.index, errors="ignore")
        .sort_values("value", ascending=False, kind="stable")
        .to_dict("records")
        if tuple(row[key] for key in keys) in shown
    ]
    return [f"Fits that ended on a bound: {_greatest(cells)}."] if cells else []


def _cell(row: dict[str, Any], keys: list[str]) -> str:
    rest = ", ".join(f"{key} = {text_of(row[key])}" for key in keys[2:])
    return f"{row['procedure']} on {row['dgp']}, {rest}"


def _greatest(cells: list[str]) -> str:
    """The first few of cells that are in descending order."""
    hidden = len(cells) - _MOST_CELLS_IN_A_NOTE
    more = f"; and no more than that in each of {hidden} other cells" if hidden > 0 else ""
    return "; ".join(cells[:_MOST_CELLS_IN_A_NOTE]) + more
