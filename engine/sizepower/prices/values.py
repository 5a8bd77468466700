"""The numbers of the chosen columns, by date."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sizepower.errors import InputError
from sizepower.prices.codes import coded_gaps
from sizepower.prices.columns import Column
from sizepower.prices.date_columns import DateColumns
from sizepower.prices.dates import in_sequence, read_dates
from sizepower.prices.notices import log
from sizepower.prices.options import PriceOptions
from sizepower.prices.stacks import stacking_keys
from sizepower.prices.table import PriceTable
from sizepower.tabular.cells import FileRow, is_gap, plain, sample, text
from sizepower.tabular.numbers import Decimal, first_in_doubt, is_number, number, proven_marks


def read_values(
    table: PriceTable, columns: Sequence[Column], options: PriceOptions, *, lead_in: bool
) -> pd.DataFrame:
    """The rows without gaps in the range of dates, ascending and indexed by date and line.

    The columns must share their dates. With `lead_in` the rows begin at the last such row before
    the range, which the first return needs.
    """
    dated = table.dates[columns[0]]
    if dated and dated.declined:
        raise InputError(
            f"column '{columns[0].name}' has its own dates, in column {dated.position + 1}. "
            "Leave `date_column` out."
        )
    if dated and len(set(table.dates.values())) > 1:
        # Of tables side by side, one may end before the others.
        positions = [dated.position, *(column.position for column in columns)]
        table = replace(
            table, rows=[r for r in table.rows if not all(is_gap(r.at(i)) for i in positions)]
        )
    dates = _dates(table, dated, options)
    index = pd.MultiIndex.from_arrays(
        [dates, [row.line for row in table.rows]], names=["date", "line"]
    )
    frame = pd.DataFrame({c.name: _numbers(table, c, options) for c in columns}, index)
    complete = frame.notna().all(axis=1).to_numpy()
    wanted = _in_range(dates, complete, options, lead_in=lead_in)
    _refuse_text(frame[wanted], table, columns)
    usable = frame[wanted & complete].sort_index()
    _check_repeats(usable, partial(stacking_keys, table, dates, columns), options)
    kept = usable[~usable.index.get_level_values("date").duplicated(options.duplicates or "first")]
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


def _dates(table: PriceTable, dated: DateColumns | None, options: PriceOptions) -> pd.Index:
    if dated is not None:
        dates = read_dates(table.rows, dated, options)
        if not in_sequence(dates):
            log.info("The rows were out of sequence, and have been sorted by date.")
        return pd.DatetimeIndex(dates)
    if options.start or options.end:
        raise InputError("no dates for `start` or `end` to apply to. Set `date_column`.")
    if not options.holds_returns and options.date_column is None:
        raise InputError(
            "no column of dates was found. Set `date_column` to it, or to `none` if the prices "
            "have no dates and run oldest first. If the file has returns, set `holds` to "
            "`log_returns` or `simple_returns`."
        )
    counts = [int(each) for each in map(text, sample(table.rows, 0)) if each.isdigit()]
    if options.date_column is None and len(counts) > 2 and counts == sorted(set(counts))[::-1]:
        raise InputError(
            "the first column counts down, so the rows may run newest first. Set `date_column` "
            "and `date_format` if it holds dates. If the rows run oldest first, set `date_column` "
            "to `none`."
        )
    log.info("There are no dates, so the rows are assumed to run oldest first.")
    return pd.RangeIndex(len(table.rows))


def _numbers(table: PriceTable, column: Column, options: PriceOptions) -> NDArray[np.float64]:
    """NaN stands for a gap, and infinity for text, which matters only within the range."""
    decimal = options.decimal or _decimal_mark(table, column)
    marks = {plain(mark) for mark in options.missing}
    codes = {number(mark, "point") for mark in options.missing} - {None}

    def value(row: FileRow) -> float:
        cell = row.at(column.position)
        parsed = number(cell, decimal)
        if is_gap(cell) or parsed in codes or (marks and plain(text(cell)) in marks):
            return np.nan
        return np.inf if parsed is None else parsed

    values = np.array([value(row) for row in table.rows], float)
    coded = coded_gaps(values, table.rows, table.notes, column.name, returns=options.holds_returns)
    return np.where(coded, np.nan, values)


def _decimal_mark(table: PriceTable, column: Column) -> Decimal:
    """The column's own numbers decide, then those of the other columns."""
    cells = [row.at(column.position) for row in table.rows]
    if proven := proven_marks(sample(table.rows, column.position)) or proven_marks(cells):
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
                "has a different decimal mark from the rest. Fix it, or set `decimal`"
                if is_number(cell)
                else "is not a number. Fix it, or list it under `missing` if it marks a missing "
                "value"
            )
            raise InputError(f"line {line}, column '{column.name}': '{text(cell)}' {problem}.")


def _check_repeats(
    frame: pd.DataFrame, keys: Callable[[], list[str]], options: PriceOptions
) -> None:
    """Keeping one row of each date fixes a few corrections, but mixes up stacked series."""
    dates, lines = frame.index.get_level_values("date"), frame.index.get_level_values("line")
    conflicts = np.flatnonzero(dates.duplicated() & (frame.diff() != 0).any(axis=1).to_numpy())
    if not len(conflicts):
        return
    i = conflicts[0]
    day = str(dates[i]).removesuffix(" 00:00:00")
    problem = f"lines {lines[i - 1]} and {lines[i]} give different values for {day}"
    if conditions := keys():
        choice = " and ".join(f"`{each}`" for each in [*(options.where or ()), *conditions])
        remedy = f"The file stacks several series. Set `where` to choose one, as in {choice}."
    elif len(conflicts) > max(2, len(frame) / 4):
        remedy = (
            f"So do {len(conflicts) - 1} more rows, so either the file has several series or a "
            "part of the date is missing. Check that `date_column` lists all the parts, and that "
            "`where` or `table` selects one series."
        )
    elif options.duplicates:
        return
    else:
        remedy = "Set `duplicates` to `first` or `last`."
    if options.duplicates is None:
        raise InputError(f"{problem}. {remedy}")
    log.warning("Kept the %s row of each date, but %s. %s", options.duplicates, problem, remedy)
