"""A study's risk forecasts, rolled over real returns and judged."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.procedures.risk import counts
from sizepower.procedures.risk.rolling import check_window
from sizepower.procedures.risk.shortfall import severity_ratio
from sizepower.real_data.fits import choose_mean, name_of
from sizepower.real_data.further_backtests import further_backtests, run_backtests
from sizepower.real_data.parts import DailyRisk, Observed
from sizepower.real_data.series_runner import FITS_PER_TASK, SeriesRunner
from sizepower.real_data.study import RealDataStudy
from sizepower.study.messages import at, in_file
from sizepower.study.real_data_keys import BacktestSettings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class BacktestResults:
    """The tables of `backtest`."""

    returns: pd.DataFrame
    """The returns of the days that are forecast."""
    window: int
    results: pd.DataFrame
    forecasts: pd.DataFrame
    next_day: pd.DataFrame
    tests: pd.DataFrame
    warnings: list[str]


def require_forecasts(study: RealDataStudy) -> None:
    """Refuse a study that cannot be backtested, whatever the data."""
    with in_file(study.file):
        if not study.settings.forecasts:
            raise InputError(
                "a backtest needs at least one entry here, such as `garch_t: {kind: parametric, "
                "model: {kind: garch, errors: t}}`. The study examples/returns has several.",
                "forecasts",
            )
        if study.settings.data.filter is not None:
            problem = (
                "a filter fitted to the whole series would let each forecast see future returns. "
                "Remove it"
            )
            raise InputError(problem, "data", "filter")


def backtest(runner: SeriesRunner, returns: pd.DataFrame) -> BacktestResults:
    study, plan = runner.study, runner.study.settings.backtest
    if returns.shape[1] > 1:
        raise InputError(f"a backtest takes one series, not {returns.shape[1]}: set one `column`")
    probabilities, mean = tuple(sorted(set(plan.probabilities))), None
    with in_file(study.file), at("backtest"):
        first, window = _first_day_and_window(returns, plan)
    x, judged = returns.iloc[first - window :, 0].to_numpy(), returns.iloc[first:]
    if study.undecided:
        mean, _ = choose_mean(runner, Observed.of(x[:window]))
        logger.info(f"The mean chosen on the first window is {name_of(mean)}.")

    design, cells = runner.design(Observed.of(x)), {}
    for label, forecast in study.parts(mean).forecasts.items():
        with in_file(study.file), at("backtest", context=f"for '{label}', "):
            check_window(forecast, probabilities[0], window)
        daily = DailyRisk(
            forecast=forecast,
            probabilities=probabilities,
            window=window,
            refit=plan.refit,
            seed=study.settings.seed,
        )
        # The last replication is the day after the series ends.
        cells[label] = runner.cell(design, daily, len(judged) + 1, FITS_PER_TASK * plan.refit)
    further = further_backtests(runner, mean, Observed.of(x), window)
    outcomes = runner.compute("forecasts", cells.values())

    observed, blank = x[window:], np.full(len(judged) + 1, np.nan)
    results, forecasts, next_day = {}, {}, {}
    for probability in probabilities:
        for label, cell in cells.items():
            outputs, error = outcomes[cell].outputs, outcomes[cell].error
            var, es = (outputs.get(f"{name}@{probability}", blank) for name in ("var", "es"))
            key = probability, label
            results[key] = _judged(observed, var[:-1], es[:-1], probability, plan)
            results[key]["error"] = next(filter(None, error[:-1]), "")
            columns = {"return": observed, "var": var[:-1], "es": es[:-1]}
            forecasts[key] = pd.DataFrame(columns, judged.index.rename("date"))
            next_day[key] = {"var": var[-1], "es": es[-1]}
    keys = ["probability", "forecast"]
    table, tomorrow = (pd.DataFrame.from_dict(rows, "index") for rows in (results, next_day))
    every_day = pd.concat(forecasts, names=keys)
    tables = table.rename_axis(keys), every_day, tomorrow.rename_axis(keys)
    return BacktestResults(judged, window, *tables, *run_backtests(runner, Observed.of(x), further))


def _first_day_and_window(returns: pd.DataFrame, plan: BacktestSettings) -> tuple[int, int]:
    if plan.start is None:
        first = plan.window or len(returns) // 2
        if first >= len(returns):
            problem = f"a window of {first} leaves none of the {len(returns)} returns to forecast"
            raise InputError(
                f"{problem}: lower it, as in backtest.window={len(returns) // 2}", "window"
            )
        return first, first
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise InputError(
            "the returns have no dates, so remove `start` and set only `window`", "start"
        )
    first = int(returns.index.searchsorted(pd.Timestamp(plan.start)))
    if first == len(returns):
        raise InputError(
            f"the returns end before this date, on {returns.index[-1]:%Y-%m-%d}. Choose an "
            "earlier one",
            "start",
        )
    if first < (least := plan.window or 2):
        raise InputError(
            f"only {first} returns precede this date, and the window needs {least}. Choose a "
            "later one",
            "start",
        )
    return first, plan.window or first


def _judged(
    returns: Array, var: Array, es: Array, probability: float, plan: BacktestSettings
) -> dict[str, Any]:
    count, transitions = counts.Count.of(returns, var), counts.Transitions.of(returns, var)
    failures, days = count
    ratios = {
        "kupiec": counts.kupiec(count, probability, plan.kupiec),
        "independence": counts.independence(transitions),
        "coverage": counts.conditional_coverage(count, transitions, probability),
    }
    numbers: dict[str, Any] = {"expected": days * probability}
    for name, ratio in ratios.items():
        numbers |= {name: ratio.statistic, f"{name}_p": ratio.pvalue}
    numbers["severity"] = math.nan if np.isnan(es).all() else severity_ratio(returns, var, es)
    return {
        "days": int(days),
        "failures": int(failures),
        **{name: float(value) if days else math.nan for name, value in numbers.items()},
        "zone": str(counts.traffic_light(count, probability)) if days else "",
    }
