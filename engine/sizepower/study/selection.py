"""Pick from a summary the numbers that a table or figure shows, one to a place."""

from collections.abc import Collection
from contextlib import suppress

import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.measures.measure import is_proportion
from sizepower.patterns import matching
from sizepower.procedures.outcome import ON_BOUND
from sizepower.study.layouts import COLUMNS, KEYS, Layout

DIAGNOSTICS = ("failed_resamples", ON_BOUND)


def swept_keys(summary: pd.DataFrame) -> list[str]:
    return [key for key in summary.columns if key not in COLUMNS]


def text_of(value: object) -> str:
    """A key's value as a label."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def factor_of(layout: Layout, measure: str) -> int:
    """What a measure's numbers are multiplied by: 100 if they are shown in percent."""
    return 100 if layout.percent and (is_proportion(measure) or measure in DIAGNOSTICS) else 1


def select(summary: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The rows that `layout.where` keeps, with each key as an ordered categorical.

    Values keep the order of `where`, or else of the study. Raises `InputError` unless the
    placed keys tell all the rows apart: numbers are never averaged.
    """
    placed, keys = layout.placed, [*KEYS, *swept_keys(summary)]
    summary = layout.showable(summary)
    for key in (*placed, *layout.where):
        if key not in keys:
            raise InputError(unknown("key", key, keys))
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
        values = {text_of(value): value for value in rows[key].unique().tolist()}
        kept = [values[text] for text in _named(layout.where.get(key, ["*"]), values)]
        if key == "n" and key not in layout.where:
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


def _named(patterns: list[str], values: Collection[str]) -> list[str]:
    """The values that the patterns name. A number may be spelt in any way."""

    def usual(pattern: str) -> str:
        with suppress(ValueError):
            return pattern if pattern in values else text_of(float(pattern))
        return pattern

    return matching(map(usual, patterns), values)


def require_matches(summary: pd.DataFrame, layout: Layout) -> None:
    """Refuse a value under `where` that the run does not have."""
    for key in layout.where.keys() & set(summary.columns):
        values = [text_of(value) for value in summary[key].unique().tolist()]
        for pattern in layout.where[key]:
            if not _named([pattern], values):
                raise InputError(unknown(key, pattern, values), "where")
