"""A file's prices or log returns, checked for sense."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from sizepower.errors import InputError
from sizepower.prices.columns import Column, named, usual
from sizepower.prices.formats import read_grid
from sizepower.prices.headings import PERCENT, RETURN
from sizepower.prices.notices import log
from sizepower.prices.options import PriceOptions
from sizepower.prices.splits import warn_of_splits
from sizepower.prices.stacks import one_asset
from sizepower.prices.table import PriceTable, find_table
from sizepower.prices.values import read_values
from sizepower.tabular.cells import text, words
from sizepower.tabular.files import naming

# Returns as fractions seldom have a larger standard deviation, nor those in percent a smaller.
_FRACTION_SD = 0.2
_ENOUGH_TO_JUDGE = 30
_LOWEST_INDEX = 20
_HIGHEST_RATE = 5  # of a riskless return, in percent for each row
_HOLDS_RETURNS = "set `holds` to `log_returns` or `simple_returns`"


def read_prices(path: str | PathLike[str], column: Any = None, **options: Any) -> Any:
    """Read a series of prices from a text, Excel, Parquet or Stata file, or from a zip of one.

    The separator, encoding, date format and decimal mark are detected, and rows with missing
    values are dropped. What was used and dropped is logged at the level INFO, on the logger
    `sizepower.real_data.prices`.

    Parameters
    ----------
    path : str or path
        The file.
    column : str, int or list, optional
        The name or number of the column to read, or a list of them. The default is the adjusted
        closing price, or else the closing price.
    **options
        How to read the file: `start`, `end`, `holds`, `percent`, `sheet`, `member`, `table`,
        `encoding`, `where`, `date_column`, `date_order`, `date_format`, `date_origin`, `decimal`,
        `missing` and `duplicates`. They match the options of `sizepower apply`.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        The prices, indexed by ascending dates. A list of columns gives a DataFrame, with the dates
        that all of them have.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way. The message names the
        option that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> import sizepower as sp
    >>> dates = ["2024-01-02", "2024-01-03", "2024-01-04"]
    >>> pd.DataFrame({"Date": dates, "Close": [100, 102, 101]}).to_csv("prices.csv", index=False)
    >>> sp.read_prices("prices.csv", start="2024-01-03").tolist()
    [102.0, 101.0]
    """
    settings = _validated(column=column, **options)
    if settings.holds_returns:
        raise InputError("a file of returns has no prices to read: use `read_returns`", "holds")
    prices = _read(path, settings, lead_in=False)
    with naming(path):
        return _finished(prices, settings, "prices", least=2)


def read_returns(
    path: str | PathLike[str], column: Any = None, *, least: int = 2, **options: Any
) -> Any:
    """Read log returns, as fractions, from a file of prices or of returns.

    A return has the date of the later of its two prices, and `start` and `end` apply to that date.

    Parameters
    ----------
    path : str or path
        The file, in any format that `read_prices` takes.
    column : str, int or list, optional
        The name or number of the column to read, or a list of them.
    least : int, default 2
        The smallest number of returns to accept.
    **options
        The options of `read_prices`. For a file of returns, set `holds` to `"log_returns"` or
        `"simple_returns"`, and `percent` to say whether they are in percent.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        The log returns, indexed by ascending dates, or from 0 if the file has no dates. A list of
        columns gives a DataFrame.

    Raises
    ------
    InputError
        If the file cannot be read, can be read in more than one way, or has too few returns.

    Examples
    --------
    >>> import pandas as pd
    >>> import sizepower as sp
    >>> dates = ["2024-01-02", "2024-01-03", "2024-01-04"]
    >>> pd.DataFrame({"Date": dates, "Close": [100, 102, 101]}).to_csv("prices.csv", index=False)
    >>> sp.read_returns("prices.csv").round(4).tolist()
    [0.0198, -0.0099]
    """
    settings = _validated(column=column, **options)
    values = _read(path, settings, lead_in=not settings.holds_returns)
    if not settings.holds_returns:
        values = np.log(values).diff().iloc[1:]
    with naming(path):
        return _finished(values, settings, "returns", least)


def _validated(**options: Any) -> PriceOptions:
    try:
        return PriceOptions(**options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error", first["msg"])
        key = first["loc"][:1] or getattr(cause, "key", ())
        raise InputError(f"`{key[0]}`: {cause}", *key) from None


def _read(path: str | PathLike[str], options: PriceOptions, *, lead_in: bool) -> pd.DataFrame:
    """The chosen columns on the dates that they share: prices, or log returns if it has returns."""
    grid = read_grid(Path(path).expanduser(), options)
    with naming(path):
        table = one_asset(find_table(grid, options), options.where)
        if options.column is None:
            open_to = [c for c, dates in table.dates.items() if not (dates and dates.declined)]
            columns = [usual(open_to or table.columns, returns=options.holds_returns)]
        else:
            names = [options.column] if isinstance(options.column, str) else options.column
            columns = [named(name, table.columns, "column") for name in names]
        if len({column.name for column in columns}) < len(columns):
            raise InputError("`column` lists two columns of the same name.")
        frames = []
        for dates in dict.fromkeys(table.dates[column] for column in columns):
            group = [column for column in columns if table.dates[column] == dates]
            values = read_values(table, group, options, lead_in=lead_in)
            if options.holds_returns:
                for each in group:
                    values[each.name] = _log_returns(values[each.name], table, each, options)
            else:
                _check_prices(values, table, group, options)
            frames.append(values.droplevel("line"))
        return pd.concat(frames, axis=1, join="inner")[[column.name for column in columns]]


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
                "List it under `missing` if it marks a missing value, or leave it out with "
                f"`start` or `end`. If the file has returns, {_HOLDS_RETURNS}."
            )
        warn_of_splits(prices[column.name])


def _look_like_returns(x: np.ndarray, table: PriceTable, column: Column) -> bool:
    heading = words(column.name)
    # A return index stays near its last value, and far above any rate of return.
    is_index = len(x) > 2 and x.min() > _LOWEST_INDEX and np.diff(x).var() < x.var()
    headed = heading & RETURN and not (heading & {"total", "index", "ind", "idx"} or is_index)
    if headed or _has_percent_signs(table, column):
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
        if not (options.percent and values.max() < _HIGHEST_RATE):
            raise InputError(
                f"column '{column.name}' is always positive. If it holds prices, leave `holds` "
                "out. If it holds gross returns, subtract 1 from them."
            )
        log.warning(
            "Column '%s' is always positive. Check that it holds returns, such as a risk-free "
            "rate.",
            column.name,
        )
    percent = _in_percent(values, table, column, options.percent)
    log.info("Read column '%s' as %s.", column.name, "percent" if percent else "fractions")
    returns = values / 100 if percent else values
    if options.holds == "log_returns":
        return returns
    for (_, line), value in values[returns <= -1].items():
        raise InputError(
            f"line {line}, column '{column.name}': a simple return of {value:g} is a loss of 100% "
            "or more. Check `percent` and `holds`, or list it under `missing` if it marks a "
            "missing value."
        )
    return np.log1p(returns)


def _in_percent(values: pd.Series, table: PriceTable, column: Column, given: bool | None) -> bool:
    if _has_percent_signs(table, column):
        if given is False:
            raise InputError(
                f"column '{column.name}' has percent signs, but `percent` is false. Set it to true."
            )
        return True
    if given is not None:
        return given
    headed = "%" in column.name or bool(words(column.name) & PERCENT)
    if headed != (values.std() > _FRACTION_SD):
        raise InputError(
            f"column '{column.name}' has a standard deviation of {values.std():.3g}, so it is not "
            "clear whether it is in percent. Set `percent` to true or false."
        )
    return headed


def _has_percent_signs(table: PriceTable, column: Column) -> bool:
    return any("%" in text(row.at(column.position)) for row in table.rows)


def _finished(values: pd.DataFrame, options: PriceOptions, what: str, least: int) -> Any:
    if len(values) < least:
        remedy = "Widen `start` and `end`" if options.start or options.end else "Check `column`"
        raise InputError(
            f"too few rows: {len(values)} {what} in {', '.join(map(repr, values))}, and at least "
            f"{least} are needed. {remedy}, or use a longer file."
        )
    for name in values.columns[values.nunique() == 1]:
        raise InputError(f"the {what} of column '{name}' are constant. Set `column` to another.")
    if not isinstance(values.index, pd.DatetimeIndex):
        values = values.reset_index(drop=True)
    return values if isinstance(options.column, tuple) else values.iloc[:, 0]
