"""The tests under a study's `backtest.tests`, on each of its forecasts at each probability."""

import itertools
from typing import Any

import pandas as pd

from sizepower.errors import InputError
from sizepower.models.garch.mean import Mean
from sizepower.parts import within
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.risk.backtest import RiskTest
from sizepower.procedures.risk.monte_carlo import MonteCarlo
from sizepower.real_data.parts import Observed
from sizepower.real_data.rows import result_of, table_of, warnings_of
from sizepower.real_data.series_runner import SeriesRunner
from sizepower.study.messages import at, in_file

type Key = tuple[float, str, str]
"""The probability, the forecast and the test."""

_DRAWS = 4999  # one series can afford a finer p-value than a simulation can


def further_backtests(
    runner: SeriesRunner, mean: Mean | None, series: Observed, window: int
) -> dict[Key, Procedure | str]:
    """The tests, checked before any forecast is made, or why one cannot take a forecast."""
    study, plan = runner.study, runner.study.settings.backtest
    tests: dict[Key, Procedure | str] = {}
    parts = study.parts(mean)
    for key in itertools.product(sorted(set(plan.probabilities)), parts.forecasts, plan.tests):
        probability, forecast, label = key
        keys = {"window": window, "refit": plan.refit, "probability": probability}
        try:
            with in_file(study.file), within(parts.scope), at("backtest", "tests", label):
                test = _built(plan.tests[label], keys | {"forecast": parts.forecasts[forecast]})
                test.check(runner.design(series))
        except InputError:
            others = [other.is_distribution for other in parts.forecasts.values()]
            if parts.forecasts[forecast].is_distribution or not any(others):
                raise
            tests[key] = "the forecast gives no distribution"
        else:
            tests[key] = test
    return tests


def _built(given: Any, keys: dict[str, Any]) -> RiskTest:
    definition = given if isinstance(given, dict) else {"kind": given}
    for key in definition.keys() & keys.keys():
        raise InputError("the test runs on every forecast as `backtest` says, so remove this", key)
    test = RiskTest.model_validate(definition | keys)
    if isinstance(test.calibration, MonteCarlo) and not _states_draws(definition):
        return test.replace(calibration=test.calibration.replace(draws=_DRAWS))
    return test


def _states_draws(definition: dict[str, Any]) -> bool:
    calibration = definition.get("calibration")
    return isinstance(calibration, dict) and "draws" in calibration


def run_backtests(
    runner: SeriesRunner, series: Observed, tests: dict[Key, Procedure | str]
) -> tuple[pd.DataFrame, list[str]]:
    """The table of the tests, and the warnings about them."""
    by_result: dict[Key, Procedure | str] = {}
    for (probability, forecast, label), test in tests.items():
        results = (
            {label: test} if isinstance(test, str) else runner.by_result(series, {label: test})
        )
        by_result |= {(probability, forecast, name): each for name, each in results.items()}
    ran = {key: test for key, test in by_result.items() if not isinstance(test, str)}
    outcomes, design = (
        runner.outcomes("tests", [(series, t) for t in ran.values()]),
        runner.design(series),
    )
    rows = {
        key: {"error": test}
        if isinstance(test, str)
        else result_of(test, outcomes[series, test], design)
        for key, test in by_result.items()
    }
    table = table_of(rows, "probability", "forecast", "test")
    warnings = warnings_of([(key[2], t, outcomes[series, t]) for key, t in ran.items()], design)
    return table.astype({"draws": "Int64"}).fillna({"decision": ""}) if rows else table, warnings
