"""What the textbook tests share."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import Iid
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, failures, finite_rows, first_cause
from sizepower.numerics.samples import Samples
from sizepower.procedures.calibration.bootstrap import ResidualBootstrap
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Design
from sizepower.procedures.test import Test


class ClassicalTest(Test):
    """A test with a closed form, whose null is simulated from the normal."""

    null_is_independence: ClassVar[bool] = False
    """Whether drawing the observations with replacement imposes the null."""

    @abstractmethod
    def statistic(self, samples: Samples) -> Array: ...

    @abstractmethod
    def pvalue(self, statistic: Array, n: int) -> Array | None: ...

    def compute(self, samples: Samples) -> Outcome:
        x = samples.x
        error = first_cause(
            failures(~finite_rows(x), "the sample is not finite"),
            failures(x.min(axis=1) == x.max(axis=1), "the sample is constant"),
        )
        with np.errstate(all="ignore"):
            statistic = np.where(error == "", self.statistic(samples), np.nan)
            return Outcome(error, statistic, self.pvalue(statistic, samples.n))

    def null_dgp(self, design: Design) -> Dgp | None:
        # The law of a statistic of residuals depends on the volatility that was filtered out.
        return None if self.is_filtered else Iid()

    def check(self, design: Design) -> None:
        super().check(design)
        if isinstance(self.calibration, ResidualBootstrap) and not self.null_is_independence:
            mend = "parametric_bootstrap" if self.null_candidate else "simulated_null"
            problem = f"resampled residuals do not obey the null of '{self.kind}': use `{mend}`"
            raise InputError(problem, "calibration")


def scaled(x: Array) -> Array:
    """Each row over its largest absolute value, so that its powers cannot overflow."""
    return np.asarray(x / np.abs(x).max(axis=1, keepdims=True))


def centred(x: Array) -> Array:
    """Each row less its mean."""
    return np.asarray(x - x.mean(axis=1, keepdims=True))
