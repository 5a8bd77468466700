"""What the tests with a closed-form statistic of one series share."""

from abc import abstractmethod

import numpy as np

from sizepower.numerics.arrays import (
    Array,
    Text,
    failures,
    finite_rows,
    first_cause,
    has_failed,
    no_failures,
)
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import constant_samples
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test


class ClosedFormTest(Test):
    """A test whose statistic, and any p-value, have a closed form."""

    has_pvalue = True

    @abstractmethod
    def statistic(self, samples: Samples) -> Array: ...

    def pvalue(self, statistic: Array, n: int) -> Array | None:
        return None

    def compute(self, samples: Samples) -> Outcome:
        error = self.unusable(samples)
        with np.errstate(all="ignore"):
            statistic = np.where(has_failed(error), np.nan, self.statistic(samples))
            return Outcome(error, statistic, self.pvalue(statistic, samples.n))

    def unusable(self, samples: Samples) -> Text:
        """The cause for each sample that has no statistic."""
        return _infinite_or_constant(samples)

    def greatest(self, n: int) -> float | None:
        """A bound on the statistic in samples of length n, if it has one."""
        return None

    def extremes(self, n: int) -> Outcome | None:
        if (greatest := self.greatest(n)) is None:
            return None
        return Outcome(no_failures(1), np.array([greatest]), self.pvalue(np.array([greatest]), n))


@shared
def _infinite_or_constant(samples: Samples) -> Text:
    infinite = failures(~finite_rows(samples.x), "the sample is not finite")
    return first_cause(infinite, constant_samples(samples.x))
