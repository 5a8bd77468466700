"""A file's prices or log returns, checked for sense."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from sizepower.errors import InputError
from sizepower.real_data.prices.columns import PERCENT, RETURN, Column, named, usual
from sizepower.real_data.prices.formats import read_grid
from sizepower.real_data.prices.options import PriceOptions
from sizepower.real_data.prices.table import PriceTable, find_table
from sizepower.real_data.prices.values import one_asset, read_values
from sizepower.tabular.cells import text, words

log = logging.getLogger(__name__)

_SUSPECT_JUMP = 5
# Returns as fractions seldom have a larger standard deviation, nor those in percent a smaller.
_FRACTION_SD = 0.2
_ENOUGH_TO_JUDGE = 30
_HOLDS_RETURNS = "set `holds` to `log_returns` or `simple_returns`"


def read_prices(path: str | PathLike[str], column: Any = None, **options: Any) -> Any:
    """Prices from a CSV, TSV, xlsx or Parquet file, as a float Series on ascending dates.

    Gaps are dropped. A list of columns gives a DataFrame of the dates that they all have.
    The options are those of `PriceOptions`. What was used and dropped is logged at INFO on
    `sizepower.real_data.prices`, and whatever is in doubt raises `InputError`.
    """
    settings = _validated(column=column, **options)
    if settings.holds_returns:
        raise InputError("a file of returns has no prices to read: use `read_returns`", "holds")
    with _table(path, settings) as (table, columns):
        prices = read_values(table, columns, settings, lead_in=False)
        _check_prices(prices, table, columns, settings)
        return _finished(prices, settings, "prices", least=2)


def read_returns(
    path: str | PathLike[str], column: Any = None, *, least: int = 2, **options: Any
) -> Any:
    """Log returns, as fractions, from a file of prices or of returns. See `read_prices`.

    A return has the date of its later price, and `start` and `end` apply to that date. A file
    without dates gives a RangeIndex. Fewer than `least` returns are refused.
    """
    settings = _validated(column=column, **options)
    with _table(path, settings) as (table, columns):
        values = read_values(table, columns, settings, lead_in=not settings.holds_returns)
        if settings.holds_returns:
            for each in columns:
                values[each.name] = _log_returns(values[each.name], table, each, settings)
        else:
            _check_prices(values, table, columns, settings)
            values = np.log(values).diff().iloc[1:]
        return _finished(values, settings, "returns", least)


def _validated(**options: Any) -> PriceOptions:
    try:
        return PriceOptions(**options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error", first["msg"])
        key = first["loc"][:1] or getattr(cause, "key", ())
        raise InputError(f"`{key[0]}`: {cause}", *key) from None


@contextmanager
def _table(
    path: str | PathLike[str], options: PriceOptions
) -> Iterator[tuple[PriceTable, list[Column]]]:
    """The table and its chosen columns. Any complaint about them gets the file's name."""
    grid = read_grid(Path(path).expanduser(), options.sheet)
    try:
        table = one_asset(find_table(grid, options), options.where)
        if options.column is None:
            columns = [usual(table.columns, returns=options.holds_returns)]
        else:
            names = [options.column] if isinstance(options.column, str) else options.column
            columns = [named(name, table.columns, "column") for name in names]
        if len({column.name for column in columns}) < len(columns):
            raise InputError("`column` lists two columns of the same name.")
        yield table, columns
    except InputError as error:
        raise InputError(f"{path}: {error}", *error.key) from None


def _check_prices(
    prices: pd.DataFrame, table: PriceTable, columns: list[Column], options: PriceOptions
) -> None:
    lines = prices.index.get_level_values("line")
    for column in columns:
        x = prices[column.name].to_numpy()
        if options.holds is None and _look_like_returns(x, table, column):
            raise InputError(
                f"column '{column.name}' looks like returns, not prices. If it is, "
                f"{_HOLDS_RETURNS}; if not, set it to `prices`."
            )
        for i in np.flatnonzero(x <= 0):
            raise InputError(
                f"line {lines[i]}, column '{column.name}': the price {x[i]:g} is not positive. "
                "List it under `missing` if it marks a gap, or leave it out with `start` or "
                f"`end`. If the file has returns, {_HOLDS_RETURNS}."
            )
        for i in np.flatnonzero(np.abs(np.diff(np.log(x))) > math.log(_SUSPECT_JUMP))[:1]:
            message = "Column '%s' jumps from %g on line %d to %g on line %d. Is that right?"
            log.warning(message, column.name, x[i], lines[i], x[i + 1], lines[i + 1])


def _look_like_returns(x: np.ndarray, table: PriceTable, column: Column) -> bool:
    heading = words(column.name)
    if _has_percent_signs(table, column) or (heading & RETURN and not heading & {"total", "index"}):
        return True
    if len(x) < _ENOUGH_TO_JUDGE:
        return False
    # Prices stay near their last value. Gross returns scatter about 1 as much as they change.
    gross = abs(x.mean() - 1) < 0.02 and np.diff(x).var() > 1.5 * x.var()
    return bool(gross or 0.2 < np.mean(x < 0) < 0.8)


def _log_returns(
    values: pd.Series, table: PriceTable, column: Column, options: PriceOptions
) -> pd.Series:
    if len(values) >= _ENOUGH_TO_JUDGE and values.min() > 0:
        raise InputError(
            f"column '{column.name}' is always positive, so it holds prices or gross returns. "
            "Leave `holds` out for prices, and subtract 1 from gross returns."
        )
    percent = _in_percent(values, table, column, options.percent)
    log.info("Read column '%s' as %s.", column.name, "percent" if percent else "fractions")
    returns = values / 100 if percent else values
    if options.holds == "log_returns":
        return returns
    for (_, line), value in values[returns <= -1].items():
        raise InputError(
            f"line {line}, column '{column.name}': a simple return of {value:g} loses everything. "
            "Check `percent` and `holds`, or list it under `missing` if it marks a gap."
        )
    return np.log1p(returns)


def _in_percent(values: pd.Series, table: PriceTable, column: Column, given: bool | None) -> bool:
    if _has_percent_signs(table, column):
        if given is False:
            raise InputError(f"column '{column.name}' has percent signs, but `percent` is false.")
        return True
    if given is not None:
        return given
    headed = "%" in column.name or bool(words(column.name) & PERCENT)
    if headed != (values.std() > _FRACTION_SD):
        raise InputError(
            f"column '{column.name}' has a standard deviation of {values.std():.3g}, so it may be "
            "in percent or not. Set `percent` to true or false."
        )
    return headed


def _has_percent_signs(table: PriceTable, column: Column) -> bool:
    return any("%" in text(row.at(column.position)) for row in table.rows)


def _finished(values: pd.DataFrame, options: PriceOptions, what: str, least: int) -> Any:
    values = values.droplevel("line")
    if len(values) < least:
        mend = "Widen `start` and `end`" if options.start or options.end else "Check `column`"
        raise InputError(
            f"too few rows: {len(values)} {what} in {', '.join(map(repr, values))}, and at least "
            f"{least} are needed. {mend}, or use a longer file."
        )
    for name in values.columns[values.nunique() == 1]:
        raise InputError(f"the {what} of column '{name}' are constant. Set `column` to another.")
    if not isinstance(values.index, pd.DatetimeIndex):
        values = values.reset_index(drop=True)
    return values if isinstance(options.column, tuple) else values.iloc[:, 0]
