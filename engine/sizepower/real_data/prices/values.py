"""The numbers of the chosen columns, by date."""

import logging
import statistics
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.real_data.prices.columns import TICKER, Column, named
from sizepower.real_data.prices.dates import in_sequence, read_dates
from sizepower.real_data.prices.options import PriceOptions
from sizepower.real_data.prices.table import PriceTable
from sizepower.tabular.cells import Row, is_gap, plain, text, words
from sizepower.tabular.numbers import Decimal, first_in_doubt, is_number, number, proven_marks

log = logging.getLogger(__name__)


def one_asset(table: PriceTable, where: str | None) -> PriceTable:
    """The rows of a single asset, in a file that may stack several."""
    if where is not None:
        name, _, wanted = (part.strip() for part in where.partition("="))
        column = named(name, table.columns, "where")
        if wanted not in (found := _distinct(table, column)):
            raise InputError(unknown(column.name, wanted, found))
        rows = [row for row in table.rows if text(row.at(column.position)) == wanted]
        return replace(table, rows=rows, columns=[c for c in table.columns if c != column])
    for column in table.columns:
        if words(column.name) & TICKER and len(found := _distinct(table, column)) > 1:
            raise InputError(
                f"column '{column.name}' stacks {len(found)} series. Set `where` to choose one, "
                f"as in `{column.name}={found[0]}`."
            )
    return table


def _distinct(table: PriceTable, column: Column) -> list[str]:
    return list(filter(None, dict.fromkeys(text(row.at(column.position)) for row in table.rows)))


def read_values(
    table: PriceTable, columns: Sequence[Column], options: PriceOptions, *, lead_in: bool
) -> pd.DataFrame:
    """The rows without gaps in the range of dates, ascending and indexed by date and line.

    With `lead_in` they begin at the last such row before the range, which the first return needs.
    """
    index = pd.MultiIndex.from_arrays(
        [_dates(table, options), [row.line for row in table.rows]], names=["date", "line"]
    )
    frame = pd.DataFrame({c.name: _numbers(table, c, options) for c in columns}, index)
    complete = frame.notna().all(axis=1).to_numpy()
    wanted = _in_range(index.get_level_values("date"), complete, options, lead_in=lead_in)
    _refuse_text(frame[wanted], table, columns)
    kept = _without_duplicates(frame[wanted & complete].sort_index(), options)
    log.info(
        "Used %s: kept %d of %d rows. Dropped %d with gaps, %d repeated and %d out of range.",
        ", ".join(f"column '{name}'" for name in frame),
        len(kept),
        len(frame),
        np.sum(wanted & ~complete),
        np.sum(wanted & complete) - len(kept),
        np.sum(~wanted),
    )
    return kept


def _dates(table: PriceTable, options: PriceOptions) -> pd.Index:
    if table.dates is not None:
        dates = read_dates(table.rows, table.dates.position, options)
        if not in_sequence(dates):
            log.info("The rows were out of sequence, and have been sorted by date.")
        return pd.DatetimeIndex(dates)
    if options.start or options.end:
        raise InputError("no dates for `start` or `end` to apply to. Set `date_column`.")
    if not options.holds_returns and options.date_column is None:
        raise InputError(
            "no column of dates. Set `date_column`, to `none` if the prices run oldest first; or, "
            "if the file has returns, set `holds` to `log_returns` or `simple_returns`."
        )
    log.info("There are no dates, so the rows are taken to run oldest first.")
    return pd.RangeIndex(len(table.rows))


def _numbers(table: PriceTable, column: Column, options: PriceOptions) -> list[float]:
    """NaN stands for a gap, and infinity for text, which matters only within the range."""
    decimal = options.decimal or _decimal_mark(table, column)
    marks = {plain(mark) for mark in options.missing}
    codes = {number(mark, "point") for mark in options.missing} - {None}

    def value(row: Row) -> float:
        cell = row.at(column.position)
        found = number(cell, decimal)
        if is_gap(cell) or found in codes or (marks and plain(text(cell)) in marks):
            return np.nan
        return np.inf if found is None else found

    return [value(row) for row in table.rows]


def _decimal_mark(table: PriceTable, column: Column) -> Decimal:
    """The column's own numbers decide, then those of the other columns."""
    cells = [row.at(column.position) for row in table.rows]
    if proven := proven_marks(cells):
        return statistics.mode(proven)
    if (doubt := first_in_doubt(cells)) is None:
        return "point"
    others = (row.at(c.position) for row in table.rows for c in table.columns if c.numeric)
    if len(marks := set(proven_marks(others))) == 1:
        return marks.pop()
    # Commas separate cells where the point is the decimal mark.
    if table.separator == "," and not marks and all("." in text(c) for c in cells if is_number(c)):
        return "point"
    cell = cells[doubt]
    raise InputError(
        f"line {table.rows[doubt].line}, column '{column.name}': '{cell}' can be read in two ways. "
        f"Set `decimal` to `point` for {number(cell, 'point'):g} or `comma` for "
        f"{number(cell, 'comma'):g}."
    )


def _in_range(
    dates: pd.Index, complete: np.ndarray, options: PriceOptions, *, lead_in: bool
) -> np.ndarray:
    wanted = np.full(len(dates), True)
    if options.start:
        wanted &= dates >= pd.Timestamp(options.start)
    if options.end:
        wanted &= dates < pd.Timestamp(options.end) + timedelta(days=1)
    if len(dates) and not wanted.any():
        span = f"{dates.min().date()} to {dates.max().date()}"
        raise InputError(f"no row lies between `start` and `end`. The dates run from {span}.")
    if lead_in and options.start:
        wanted |= dates == dates[complete & (dates < pd.Timestamp(options.start))].max()
    return wanted


def _refuse_text(frame: pd.DataFrame, table: PriceTable, columns: Sequence[Column]) -> None:
    for column in columns:
        for _, line in frame.index[np.isinf(frame[column.name])]:
            cell = next(row for row in table.rows if row.line == line).at(column.position)
            problem = (
                "has another decimal mark than the rest. Mend it, or set `decimal`"
                if is_number(cell)
                else "is not a number. Mend it, or list it under `missing` if it marks a gap"
            )
            raise InputError(f"line {line}, column '{column.name}': '{text(cell)}' {problem}.")


def _without_duplicates(frame: pd.DataFrame, options: PriceOptions) -> pd.DataFrame:
    dates, lines = frame.index.get_level_values("date"), frame.index.get_level_values("line")
    conflicts = np.flatnonzero(dates.duplicated() & (frame.diff() != 0).any(axis=1).to_numpy())
    if len(conflicts) and options.duplicates is None:
        i = conflicts[0]
        raise InputError(
            f"lines {lines[i - 1]} and {lines[i]} give different values for "
            f"{str(dates[i]).removesuffix(' 00:00:00')}. Set `duplicates` to `first` or `last`, "
            "or `where` if the file stacks several series."
        )
    return frame[~dates.duplicated(keep=options.duplicates or "first")]
