"""The backtests that count exceedances."""

import numpy as np

from sizepower.numerics.arrays import no_failures
from sizepower.parts import register
from sizepower.procedures.examples import Examples, autoregression
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk import counts
from sizepower.procedures.risk.backtest import Backtest, ExceedanceTest
from sizepower.procedures.risk.counts import ZONES, Count, KupiecLaw, Transitions
from sizepower.procedures.risk.days import Days, Exceedances
from sizepower.procedures.selector import Selector


def _count(exceedances: Exceedances) -> Count:
    return Count(exceedances.count, np.full(exceedances.size, exceedances.days))


def _transitions(exceedances: Exceedances) -> Transitions:
    def number(entries: np.ndarray) -> np.ndarray:
        return np.bincount(exceedances.row[entries], minlength=exceedances.size)

    last = exceedances.days - 1
    repeated, followed = number(exceedances.pairs(1)[0]), number(exceedances.day < last)
    preceded = number(exceedances.day > 0)
    return Transitions(Count(repeated, followed), Count(preceded - repeated, last - followed))


class CountTest(ExceedanceTest):
    def extremes(self, n: int) -> Outcome:
        """No exceedance, nothing else, one run of them, and one on every other day."""
        day = np.arange(n - self.window)
        is_below = np.array([day < 0, day >= 0, day < len(day) // 2, day % 2 == 0])
        days = Days.of_a_normal_forecast(len(day), self.probability)
        return self.judge(days.with_returns(0, np.where(is_below, -np.inf, np.inf)))


@register
class Kupiec(CountTest):
    """Kupiec's (1995) test that exceedances of the VaR occur at the right rate.

    An exceedance is a return below the VaR. The likelihood ratio is compared with chi-square(1).
    """

    kind = "kupiec"

    law: KupiecLaw = "chi_square"
    """The distribution for the p-value: `chi_square`, or `swapped`, which evaluates the cdf at 1
    with LR / log 10 degrees of freedom. `swapped` is a mistake, offered only to reproduce it."""

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        ratio = counts.kupiec(_count(exceedances), self.probability, self.law)
        return Outcome(no_failures(exceedances.size), *ratio)

    def own_size(self, days: int, level: float) -> tuple[float, float]:
        if self.law == "swapped":
            return super().own_size(days, level)
        return counts.kupiec_size(days, self.probability, level), 0.0


@register
class ChristoffersenIndependence(CountTest):
    """Christoffersen's (1998) test that exceedances of the VaR do not cluster in time.

    The likelihood ratio is compared with chi-square(1).
    """

    kind = "christoffersen_independence"
    display_name = "Christoffersen (independence)"

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        ratio = counts.independence(_transitions(exceedances))
        return Outcome(no_failures(exceedances.size), *ratio)

    def examples(self, dimension: int) -> Examples:
        return super().examples(dimension)._replace(alternative=autoregression(0.85))


@register
class ConditionalCoverage(CountTest):
    """Christoffersen's (1998) joint test of the rate and the independence of exceedances.

    The likelihood ratio is compared with chi-square(2).
    """

    kind = "christoffersen_coverage"
    display_name = "Christoffersen (conditional coverage)"

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        count, transitions = _count(exceedances), _transitions(exceedances)
        ratio = counts.conditional_coverage(count, transitions, self.probability)
        return Outcome(no_failures(exceedances.size), *ratio)


@register
class TrafficLight(Backtest, Selector):
    """The Basel traffic light: green, yellow or red, according to the number of exceedances."""

    kind = "traffic_light"

    def judge(self, days: Days) -> Outcome:
        zones = counts.traffic_light(_count(days.exceedances), self.probability)
        return Outcome(no_failures(days.size), choice=zones)

    @property
    def choices(self) -> tuple[str, ...]:
        return ZONES
