"""Pick from a summary the numbers that a table or figure shows, one to a place."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress

import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.measures.measure import is_proportion, of_component, whole
from sizepower.patterns import matching
from sizepower.procedures.outcome import ON_BOUND
from sizepower.study.layouts import COLUMNS, INDEX, KEYS, Layout

DIAGNOSTICS = ("failed_resamples", ON_BOUND)


def swept_keys(summary: pd.DataFrame) -> list[str]:
    return [key for key in summary.columns if key not in COLUMNS]


def vector_measures(summary: pd.DataFrame) -> dict[str, str]:
    """For each measure of a component in a summary, that of its whole vector."""
    found = {name: of_component(name) for name in summary["measure"].unique()}
    vectors = {one[0] for one in found.values() if one and one[1] == 0 and INDEX not in summary}
    return {name: one[0] for name, one in found.items() if one and one[0] in vectors}


def text_of(value: object) -> str:
    """A key's value as a label."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def factor_of(layout: Layout, measure: str) -> int:
    """What a measure's numbers are multiplied by: 100 if they are shown in percent."""
    return 100 if layout.percent and (is_proportion(measure) or measure in DIAGNOSTICS) else 1


def with_index(summary: pd.DataFrame, labels: Mapping[int, str] | None = None) -> pd.DataFrame:
    """The summary with `bias:b.3` as the measure `bias:b` at the index 3, or at that row's label.

    Any other measure has an empty index. A swept key of that name is left as it is.
    """
    if INDEX in summary:
        return summary
    split = [of_component(name) or (name, "") for name in summary["measure"]]
    index = [
        (labels or {}).get(row, str(k)) for row, (_, k) in zip(summary.index, split, strict=True)
    ]
    return summary.assign(measure=[name for name, _ in split], **{INDEX: index})


def select(
    summary: pd.DataFrame, layout: Layout, labels: Mapping[int, str] | None = None
) -> pd.DataFrame:
    """The rows that `layout.where` keeps, with each key as an ordered categorical.

    Values keep the order of `where`, or else of the study. Raises `InputError` unless the
    placed keys tell all the rows apart: numbers are never averaged.
    """
    placed, summary = layout.placed, layout.showable(summary)
    if INDEX in (*placed, *layout.where):
        summary = with_index(summary, labels)
    keys = [*KEYS, *swept_keys(summary)]
    for key in (*placed, *layout.where):
        if key not in keys:
            raise InputError(unknown("key", key, dict.fromkeys([*keys, INDEX])))
    if len(set(placed)) < len(placed):
        twice = next(key for key in placed if placed.count(key) > 1)
        raise InputError(
            f"the key '{twice}' is used twice in the layout. Keep it in only one place"
        )
    rows = summary.copy()
    if "measure" not in (*placed, *layout.where):
        # A diagnostic comes unasked, so it must not crowd out the one measure that is to be shown.
        rows = rows[~rows["measure"].isin(DIAGNOSTICS)]
    for key in keys:
        if key == INDEX:
            rows[key] = _as_numbers(rows[key])
        values = {text_of(value): value for value in rows[key].unique().tolist()}
        kept = [values[text] for text in _named(key, layout.where.get(key, ["*"]), values)]
        is_in_order = key == "n" or (key == INDEX and rows[key].dtype.kind in "if")
        if is_in_order and key not in layout.where:
            kept.sort()
        rows = rows[rows[key].isin(kept)]
        rows[key] = pd.Categorical(rows[key], categories=kept, ordered=True)
    place = [rows[key] for key in placed] or [pd.Series(0, rows.index)]
    for key in keys:
        if key not in placed and rows.groupby(place, observed=True)[key].nunique().gt(1).any():
            raise InputError(
                f"two values would share one place, because '{key}' varies. Add that key to the "
                "layout, for example under `panels`, or keep one of its values under `where`."
            )
    return rows.sort_values(list(placed), kind="stable")


def _as_numbers(labels: pd.Series) -> pd.Series:
    """Labels that are all numbers, such as horizons, go on a numeric axis."""
    numbers = pd.to_numeric(labels, errors="coerce")
    return numbers if numbers.notna().all() and numbers.nunique() == labels.nunique() else labels


def _named(key: str, patterns: list[str], values: Collection[str]) -> list[str]:
    """The values that the patterns name. A number may be spelt in any way."""
    if key == "measure":
        components = defaultdict(list)
        for name in values:
            components[whole(name)].append(name)
        patterns = [name for pattern in patterns for name in components.get(pattern, [pattern])]

    def usual(pattern: str) -> str:
        with suppress(ValueError):
            return pattern if pattern in values else text_of(float(pattern))
        return pattern

    return matching(map(usual, patterns), values)


def require_matches(
    summary: pd.DataFrame, layout: Layout, labels: Mapping[int, str] | None = None
) -> None:
    """Refuse a value under `where` that the run does not have."""
    if INDEX in layout.where:
        summary = with_index(summary, labels)
    for key in layout.where.keys() & set(summary.columns):
        values = [text_of(value) for value in summary[key].unique().tolist()]
        for pattern in layout.where[key]:
            if not _named(key, [pattern], values):
                raise InputError(unknown(key, pattern, values), "where")
