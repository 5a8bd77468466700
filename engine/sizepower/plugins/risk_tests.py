"""A user's backtest."""

import functools
from typing import Any

import numpy as np

from sizepower.errors import unknown
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.samples import Samples
from sizepower.plugins.procedures import calling
from sizepower.plugins.signatures import Function
from sizepower.plugins.tests import PluginTest, checked_tail
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk.backtest import RATE, RiskTest
from sizepower.procedures.risk.days import Days

_FIGURES = "returns", "var", "es", "pit", "mean", "volatility"


def risk_test(
    function: Function | None = None,
    /,
    *,
    vectorized: bool = True,
    tail: Tail | None = None,
    batch: int | None = None,
) -> Any:
    """Turn a function into a backtest of risk forecasts.

    The function is called as `function(days)`, or as `function(days, rng)`. `days` has the
    attributes `returns`, `var`, `es`, `pit`, `mean` and `volatility`, each with a row for each
    sample and a column for each day that is forecast, and the number `probability`. VaR and ES are
    returns, so they are negative. The function returns what a `procedure` does.

    In a study it takes the keys of a built-in backtest: `forecast`, `window`, `refit` and
    `probability`. All the backtests of one forecast share it.

    Parameters
    ----------
    function : callable
        The function to decorate.
    vectorized : bool, default True
        If false, it is called on one sample at a time, and each attribute is a vector.
    tail : {"upper", "lower", "both"}, optional
        Which values of the statistic reject the null, as for `procedure`.
    batch : int, optional
        The number of samples in each call, as for `procedure`.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import sizepower as sp
    >>> @sp.risk_test(tail="upper")
    ... def deep_losses(days, *, depth: float = 1.2):
    ...     return sp.TestResult((days.returns < depth * days.var).sum(axis=1))
    >>> study = {
    ...     "n": 350,
    ...     "dgps": {"heavy": {"kind": "t", "nu": 4}},
    ...     "procedures": {
    ...         "deep": {
    ...             "kind": "deep_losses",
    ...             "forecast": {"kind": "parametric", "model": {"kind": "normal"}},
    ...             "window": 100,
    ...             "calibration": "monte_carlo",
    ...         }
    ...     },
    ... }
    >>> run = sp.run(study, ["cluster=inline", "replications=200"], progress=False)
    >>> run.summary()[["measure", "value"]].round(1)
           measure  value
    0  reject@0.05    0.5
    """
    if function is None:
        return functools.partial(risk_test, vectorized=vectorized, tail=tail, batch=batch)
    options = calling(function, vectorized, "days") | {"form": None, "of": "days"}
    options["tail"] = checked_tail(function, tail)
    PluginRiskTest.define(function, options).in_batches_of(batch)
    return function


class PluginRiskTest(RiskTest, PluginTest):
    multivariate = False
    taken_outputs = PluginTest.taken_outputs | {RATE}

    @property
    def output_names(self) -> None:
        return None

    def takes_names(self, variables: Any) -> bool:
        return False

    def inputs(self, samples: Samples) -> Days:
        return self.days(samples)

    def argument(self, inputs: Samples, row: int | None = None) -> Any:
        assert isinstance(inputs, Days)
        days = inputs if row is None else inputs.take(slice(row, row + 1))
        return HandedDays(days, slice(None) if self.options["vectorized"] else 0)

    def judge(self, days: Days) -> Outcome:
        return PluginTest.compute(self, days)


class HandedDays:
    """What a user's backtest gets. A figure is computed and copied when it is first asked for."""

    def __init__(self, days: Days, rows: int | slice) -> None:
        self._days, self._rows, self.probability = days, rows, days.probability

    def __getattr__(self, name: str) -> Array:
        if name not in _FIGURES:
            raise AttributeError(unknown("attribute", name, [*_FIGURES, "probability"]))
        figure = vars(self)[name] = np.array(getattr(self._days, name)[self._rows])
        return figure
