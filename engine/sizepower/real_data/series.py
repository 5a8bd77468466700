"""The returns that a study is applied to."""

import os

import numpy as np
import pandas as pd

from sizepower.dgps.returns import FEWEST_RETURNS
from sizepower.errors import InputError
from sizepower.prices import read_returns
from sizepower.study.real_data_keys import DataSettings

type Source = str | os.PathLike[str] | pd.Series | pd.DataFrame


def returns_of(source: Source, data: DataSettings) -> pd.DataFrame:
    """A column for each series. A file gives log returns in `data.unit`; a frame stands as is."""
    if isinstance(source, str | os.PathLike):
        returns = pd.DataFrame(read_returns(source, least=FEWEST_RETURNS, **data.reading))
        return returns * data.factor
    if not isinstance(source, pd.Series | pd.DataFrame):
        raise InputError("expected the path of a file, or a pandas Series or DataFrame of returns")
    frame = source.to_frame(source.name or "returns") if source.ndim == 1 else source
    return _checked(_within_dates(frame.rename(columns=str), data))


def _within_dates(returns: pd.DataFrame, data: DataSettings) -> pd.DataFrame:
    if isinstance(returns.index, pd.PeriodIndex):
        returns = returns.to_timestamp()
    if not isinstance(returns.index, pd.DatetimeIndex):
        if data.start or data.end:
            raise InputError("`start` and `end` need returns that have dates as their index")
        return returns.reset_index(drop=True)
    if not (returns.index.is_monotonic_increasing and returns.index.is_unique):
        raise InputError(
            "the dates of the returns must increase. Sort them, and drop any duplicates"
        )
    start, end = (day and day.isoformat() for day in (data.start, data.end))
    return returns.tz_localize(None).loc[start:end]


def _checked(returns: pd.DataFrame) -> pd.DataFrame:
    if returns.columns.has_duplicates or returns.columns.empty:
        raise InputError("the returns need at least one column, and a distinct name for each")
    if len(returns) < FEWEST_RETURNS:
        raise InputError(
            f"too few rows: {len(returns)} returns, and at least {FEWEST_RETURNS} are needed"
        )
    for name, column in returns.items():
        if not pd.api.types.is_any_real_numeric_dtype(column):
            raise InputError(f"column '{name}' does not hold numbers")
        for place in column.index[~np.isfinite(column.astype(float))]:
            raise InputError(f"column '{name}' has no finite return at {place}: drop such rows")
        if column.nunique() == 1:
            raise InputError(f"the returns of column '{name}' are constant")
        if column.min() > 0:
            raise InputError(
                f"column '{name}' is always positive, so it holds prices. "
                "Pass returns, such as np.log(prices).diff().dropna()."
            )
    return returns.astype(float)


def span(returns: pd.DataFrame) -> str:
    """The first and last date, in words."""
    if not isinstance(returns.index, pd.DatetimeIndex):
        return f"rows {returns.index[0] + 1} to {returns.index[-1] + 1}"
    return f"{returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}"
