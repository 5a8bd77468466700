"""The backtest of the times between exceedances."""

import math

import numpy as np

from sizepower.numerics.arrays import Array, Index, no_failures
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.roots import falling_root
from sizepower.parts import register
from sizepower.procedures.examples import Examples, autoregression
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk.backtest import ExceedanceTest
from sizepower.procedures.risk.days import Exceedances

# The likelihood rises without end if no duration is longer than the complete ones.
_GREATEST_SHAPE = 10.0


@register
class Duration(ExceedanceTest):
    """Christoffersen and Pelletier's (2004) test that the times between exceedances have no memory.

    It is the likelihood ratio of the exponential against a Weibull distribution whose shape is at
    most 10. The times up to the first exceedance and after the last are censored. With fewer than
    two exceedances the statistic is 0. Its own p-value is from chi-square(1), and its default
    calibration is `monte_carlo`.
    """

    kind = "duration"
    typical = {**ExceedanceTest.typical, "probability": 0.05}

    @property
    def prefers_monte_carlo(self) -> bool:
        return True

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        logs = np.log(np.arange(exceedances.days + 1).clip(1))
        ratio = _ratios(exceedances.day, exceedances.edges, logs)
        return Outcome(no_failures(exceedances.size), ratio, ChiSquare(1).sf(ratio))

    def examples(self, dimension: int) -> Examples:
        return super().examples(dimension)._replace(alternative=autoregression(0.85))


@kernel
def _ratios(day: Index, edges: Index, logs: Array) -> Array:
    """`logs` holds the logs of 0 to n, for n days."""
    ratios, room, last_day = np.zeros(len(edges) - 1), np.empty(len(logs)), len(logs) - 2
    for row in range(len(ratios)):
        days = day[edges[row] : edges[row + 1]]
        complete = len(days) - 1
        if complete < 1:
            continue
        mean_log, count = 0.0, complete
        for i in range(complete):
            room[i] = logs[days[i + 1] - days[i]]
            mean_log += room[i] / complete
        if days[0] > 0:
            room[count], count = logs[days[0] + 1], count + 1
        if days[-1] < last_day:
            room[count], count = logs[last_day - days[-1]], count + 1
        for i in range(count):
            room[i] -= mean_log
        ratios[row] = 2 * complete * _gain(room[:count])
    return ratios


@inline
def _gain(logs: Array) -> float:
    """The rise in the log-likelihood, per complete duration, from the shape 1 to the best one.

    `logs` are those of all durations d, in units of the geometric mean of the complete ones. With
    the scale profiled out, that log-likelihood is log(shape) - log(sum of d^shape).
    """
    shape = _GREATEST_SHAPE
    if _score(shape, logs)[0] < 0:
        shape = falling_root(_score, logs, 0.0, 1.0, _GREATEST_SHAPE)
    return max(math.log(shape * _moments(1.0, logs)[0] / _moments(shape, logs)[0]), 0.0)


@inline
def _score(shape: float, logs: Array) -> tuple[float, float]:
    _, mean, variance = _moments(shape, logs)
    return 1 / shape - mean, -1 / shape**2 - variance


@inline
def _moments(shape: float, logs: Array) -> tuple[float, float, float]:
    """The sum of the weights d^shape, and the mean and variance of log d under them."""
    total = first = second = 0.0
    for value in logs:
        weight = math.exp(shape * value)
        total, first, second = total + weight, first + weight * value, second + weight * value**2
    return total, first / total, second / total - (first / total) ** 2
