"""Lay a summary out as a table of text, ready for any format."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from scipy import special

from sizepower.display.best import best_rows
from sizepower.display.formatted import NO_VALUE, FormattedTable, Panel, TableEntry
from sizepower.display.notes import (
    FAILURE_MARK,
    SIZE_MARK,
    WARNING_MARK,
    best_note,
    notes_on,
    share_on_bound,
)
from sizepower.display.wording import AS_TYPED, Wording
from sizepower.measures.measure import is_rate, output_of
from sizepower.numerics.monte_carlo import Z_95
from sizepower.patterns import matching
from sizepower.procedures.outputs import estimate_of
from sizepower.store.summary_file import RunWarning
from sizepower.study.layouts import INDEX, TableLayout
from sizepower.study.selection import factor_of, select, swept_keys, text_of, vector_measures

_ROUNDING = 1e-13  # a standard error below this share of its value is rounding, and sets no digits
_MOST_DECIMALS = 6
_MOST_COMPONENTS = 50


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
    vectors = vector_measures(rest)
    for procedure, names in rest.groupby("procedure", sort=False)["measure"]:
        by_vector: dict[str, dict[str, None]] = defaultdict(dict)
        for name in sorted(names.unique(), key=vectors.__contains__):
            vector = estimate_of(output_of(vectors[name]) or "") if name in vectors else ""
            by_vector[vector][vectors.get(name, name)] = None
        for k, (vector, own) in enumerate(by_vector.items()):
            where, long = {"procedure": [procedure], "measure": list(own)}, len(own) > 6
            side = [*rows[:-1], "measure"] if long else rows
            tables[f"{procedure}:{vector if k else 'measures'}"] = TableLayout(
                rows=[*side, INDEX] if vector else side,
                columns=["n" if long else "measure"],
                where=where,
            )
    return tables


def abridged(
    summary: pd.DataFrame, layout: TableLayout, labels: Mapping[int, str]
) -> tuple[TableLayout, list[str]]:
    """The table with only a few components of a long vector, and a note that says so."""
    if INDEX not in layout.placed or INDEX in layout.where or INDEX in summary:
        return layout, []
    every = [*map(text_of, select(summary, layout, labels)[INDEX].cat.categories)]
    if len(every) <= _MOST_COMPONENTS:
        return layout, []
    step = -(-len(every) // (_MOST_COMPONENTS // 2))
    note = (
        f"One in {step:,} of the {len(every):,} components is shown. To see others, choose them "
        "with `--where index=`, or write the whole table to a file with `--out`."
    )
    return layout.replace(where=layout.where | {INDEX: every[::step]}), [note]


def lay_out(
    summary: pd.DataFrame,
    layout: TableLayout,
    sizes: Container[int] = (),
    warnings: Sequence[RunWarning] = (),
    beside: Mapping[int, str] | None = None,
    wording: Wording = AS_TYPED,
    labels: Mapping[int, str] | None = None,
) -> FormattedTable:
    """Format the numbers that a table asks for.

    Rates in the rows `sizes` of the summary are judged as sizes. `beside` holds text to follow
    some numbers, and `labels` the labels of components, both by their rows.
    """
    numbers = select(summary, layout, labels)
    records = numbers.to_dict("records")
    formats = {
        measure: _number_format(group, layout)
        for measure, group in numbers.groupby("measure", observed=True)
    }
    entries = {}
    shown = set(numbers.index)
    warnings = [warning for warning in warnings if not shown.isdisjoint(warning.rows)]
    explanations = [warning for warning in warnings if warning.is_note]
    warnings = [warning for warning in warnings if not warning.is_note]
    warned = {row for warning in warnings for row in warning.rows}
    best = best_rows(numbers, layout, sizes)
    for row, record in zip(numbers.index, records, strict=True):
        entry = _entry(record, layout, formats[record["measure"]], is_size=row in sizes)
        entries[tuple(record[key] for key in layout.placed)] = replace(
            entry,
            error=f"{entry.error} {(beside or {}).get(row, '')}".strip(),
            marks=entry.marks + (WARNING_MARK if row in warned else ""),
            is_best=row in best,
        )

    groups = numbers.groupby(layout.panels, observed=True) if layout.panels else [((), numbers)]
    panels = [
        _panel(values, group, layout, entries, wording) for values, group in groups if records
    ]
    scope = wording.scope(
        {
            key: records[0][key]
            for key in ("measure", "procedure", "dgp", "n", *swept_keys(numbers))
            if key not in layout.placed and numbers[key].nunique() == 1
        }
    )
    notes = [f"{scope}."] if layout.title and scope else []
    notes += notes_on(numbers, layout, list(entries.values()), wording) if records else []
    notes += best_note(best.values(), wording) if layout.best else []
    notes += share_on_bound(summary, numbers, wording)
    notes += wording.warnings(explanations)
    notes += [f"{WARNING_MARK} {text}" for text in wording.warnings(warnings)]
    frame = _frame(numbers, layout)
    return FormattedTable(layout.title or scope, panels, notes, frame, width=layout.width)


def _panel(
    values: tuple[Any, ...],
    numbers: pd.DataFrame,
    layout: TableLayout,
    entries: Mapping[tuple[Any, ...], TableEntry],
    wording: Wording,
) -> Panel:
    rows, columns = _distinct(numbers, layout.rows), _distinct(numbers, layout.columns)
    grid = [[entries.get((*values, *r, *c), TableEntry()) for c in columns] for r in rows]
    row_keys, side, top, column_key = [], [], [], ""
    for position, key in enumerate(layout.rows):
        labels = [wording.parts(key, row[position]) for row in rows]
        depth = max(map(len, labels))
        row_keys += [wording.heading(key), *[""] * (depth - 1)]
        side.append([(*parts, *[""] * (depth - len(parts))) for parts in labels])
    for position, key in enumerate(layout.columns):
        key_values = [column[position] for column in columns]
        labels = [wording.parts(key, value) for value in key_values]
        if wording.needs_heading(key, key_values) and key == layout.columns[-1]:
            column_key = wording.heading(key)
        elif wording.needs_heading(key, key_values):
            labels = [(wording.phrase(key, value),) for value in key_values]
        depth = max(map(len, labels))
        top.append([(*[""] * (depth - len(parts)), *parts) for parts in labels])
    title = wording.phrases(dict(zip(layout.panels, values, strict=True)))
    return Panel(title, row_keys, _side_by_side(side), _side_by_side(top), grid, column_key)


def _distinct(numbers: pd.DataFrame, keys: list[str]) -> list[tuple[Any, ...]]:
    distinct = numbers[keys].drop_duplicates().sort_values(keys)
    return list(distinct.itertuples(index=False, name=None)) if keys else [()]


def _side_by_side(by_key: list[list[tuple[str, ...]]]) -> list[tuple[str, ...]]:
    return [sum(parts, ()) for parts in zip(*by_key, strict=True)] or [()]


def _frame(numbers: pd.DataFrame, layout: TableLayout) -> pd.DataFrame:
    side, top = [*layout.panels, *layout.rows], layout.columns
    factor = [factor_of(layout, measure) for measure in numbers["measure"]]
    scaled = numbers.assign(value=numbers["value"] * factor, se=numbers["se"] * factor)
    fields = ["value", "se", *(["failures"] if numbers["failures"].any() else [])]
    frame = scaled.set_index([*side, *top] or ["measure"])[fields]
    return frame.unstack(top) if side and top else frame


def _number_format(numbers: pd.DataFrame, layout: TableLayout) -> str:
    """Enough digits for a measure's numbers to show the first of a typical standard error."""
    if layout.digits is not None:
        return f"z.{layout.digits}f"
    measure, errors = numbers["measure"].iloc[0], numbers["se"]
    factor = factor_of(layout, measure)
    errors = errors[(errors > _ROUNDING * numbers["value"].abs()) & (errors < math.inf)]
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
    factor = factor_of(layout, measure)

    def text(number: float) -> str:
        return NO_VALUE if math.isnan(number) else f"{factor * number:{format}}"

    marks = SIZE_MARK if is_size and _is_off_size(record) else ""
    marks += FAILURE_MARK if record["failures"] else ""
    if math.isnan(value) or layout.errors == "note":
        return TableEntry(text(value), "", marks, number=factor * value)
    if is_rate(measure) and value in (0, 1) and not record["se"] > 0:
        # The exact 95% interval of Clopper and Pearson, since the standard error is 0 here.
        reach = 1 - 0.025 ** (1 / count)
        if text(reach) == text(0):  # rounded outwards, so that it does not look like a point
            reach = 10.0 ** -len(text(0).partition(".")[2]) / factor
        low, high = (0, reach) if value == 0 else (1 - reach, 1)
        return TableEntry(text(value), f"[{text(low)}, {text(high)}]", marks, number=factor * value)
    se = record["se"]
    return TableEntry(text(value), f"({text(se)})", marks, number=factor * value, se=factor * se)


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
