"""Tests of normality with unknown mean and variance."""

import functools
import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.normal import Normal
from sizepower.models.residuals import FilterEstimates
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome

# Royston's (1992) corrections to the two outermost weights, as polynomials in 1 / sqrt(n).
_OUTER_WEIGHTS = (
    (0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)
_ROYSTON_MOST_N = 5000
_ALWAYS_REJECTS = 100  # from this n on, one outlier rejects at any level in use


class NormalityTest(ClosedFormTest):
    """Its statistic depends on neither location nor scale, so its simulated null is exact.

    For the same reason a fitted model leaves its limiting law alone (Kulperger and Yu, 2005).
    """

    def survives(self, estimated: FilterEstimates) -> bool:
        return not estimated.local

    def extremes(self, n: int) -> Outcome | None:
        """One outlier maximises skewness and kurtosis, and two halves minimise kurtosis."""
        if n > _ALWAYS_REJECTS:
            return None
        return self.compute(Samples.of(np.greater_equal.outer([0, n // 2 - 1], np.arange(n)) * 1.0))

    @property
    def null_candidate(self) -> Candidate:
        return Normal(location="free", scale="free")

    def least_residuals(self, design: Design) -> int:
        return 4


@register
class JarqueBera(NormalityTest):
    """JB = n (S^2 + (K - 3)^2 / 4) / 6, for skewness S and kurtosis K (Jarque and Bera, 1980).

    Its law tends slowly to the chi-square(2). `calibration: simulated_null` has the exact size.
    """

    kind = "jarque_bera"

    def statistic(self, samples: Samples) -> Array:
        skewness, kurtosis = _skewness_and_kurtosis(samples)
        return samples.n * (skewness**2 + (kurtosis - 3) ** 2 / 4) / 6

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(2, statistic))


@register
class DagostinoPearson(NormalityTest):
    """K^2, the sum of the squared normal scores of skewness and kurtosis, against chi-square(2).

    The scores are those of D'Agostino, Belanger and D'Agostino (1990), as in SciPy's `normaltest`.
    """

    kind = "dagostino_pearson"

    def statistic(self, samples: Samples) -> Array:
        (skewness, kurtosis), n = _skewness_and_kurtosis(samples), samples.n
        return _skewness_score(skewness, n) ** 2 + _kurtosis_score(kurtosis, n) ** 2

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(2, statistic))

    def least_residuals(self, design: Design) -> int:
        return 8


@register
class ShapiroWilk(NormalityTest):
    """W, the squared correlation of the ordered sample with normal weights. Small values reject.

    The weights and the p-value are Royston's (1992), as in SciPy and R. The p-value holds up to
    n = 5000; longer samples need `calibration: simulated_null`.
    """

    kind = "shapiro_wilk"

    @property
    def rejects_in(self) -> Tail:
        return "lower"

    def statistic(self, samples: Samples) -> Array:
        along = (_ordered(samples) * _shapiro_wilk_weights(samples.n)).sum(axis=1)
        return np.asarray(np.minimum(along**2 / samples.n, 1.0))

    def pvalue(self, statistic: Array, n: int) -> Array:
        y = np.log1p(-statistic)
        if n <= 11:
            y = -np.log(np.maximum(0.459 * n - 2.273 - y, 0))
            mean = polyval(n, (0.544, -0.39978, 0.025054, -0.0006714))
            log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
        else:
            mean = polyval(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
            log_sd = polyval(math.log(n), (-0.4803, -0.082676, 0.0030302))
        return np.asarray(special.ndtr((mean - y) / np.exp(log_sd)))

    def check(self, design: Design) -> None:
        super().check(design)
        too_long = design.n - self.filter.training > _ROYSTON_MOST_N
        if too_long and isinstance(self.calibration, Asymptotic):
            mend = "parametric_bootstrap" if self.is_filtered else "simulated_null"
            problem = f"the p-value of '{self.kind}' holds up to n = {_ROYSTON_MOST_N}"
            raise InputError(f"{problem}: use `{mend}`", "calibration")


@register
class Lilliefors(NormalityTest):
    """The Kolmogorov distance from the normal with the sample's mean and variance (divisor n - 1).

    Its law (Lilliefors, 1967) has no closed form. The default calibration is the simulated null,
    or after a model's filter the parametric bootstrap.
    """

    kind = "lilliefors"
    has_pvalue = False

    def statistic(self, samples: Samples) -> Array:
        n = samples.n
        cdf = special.ndtr(_ordered(samples) * math.sqrt((n - 1) / n))
        return np.asarray(np.abs(cdf - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n)

    def pvalue(self, statistic: Array, n: int) -> None:
        return None


def _standardised(samples: Samples) -> Array:
    def compute() -> Array:
        deviations = scaled(centred(samples.x))
        return np.asarray(deviations / np.sqrt(np.mean(deviations**2, axis=1, keepdims=True)))

    return samples.shared((__name__, "standardised"), compute)


def _ordered(samples: Samples) -> Array:
    return samples.shared((__name__, "ordered"), lambda: np.sort(_standardised(samples), axis=1))


def _skewness_and_kurtosis(samples: Samples) -> tuple[Array, Array]:
    z = _standardised(samples)
    squares = z * z
    return np.mean(squares * z, axis=1), np.mean(squares * squares, axis=1)


def _skewness_score(skewness: Array, n: int) -> Array:
    """D'Agostino (1970): a Johnson SU curve with the first four moments of the skewness."""
    sd = math.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
    kurtosis = 3.0 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3)
    kurtosis /= (n - 2) * (n + 5) * (n + 7) * (n + 9)
    w = math.sqrt(2 * (kurtosis - 1)) - 1
    return np.arcsinh(skewness / sd * math.sqrt((w - 1) / 2)) / math.sqrt(math.log(w) / 2)


def _kurtosis_score(kurtosis: Array, n: int) -> Array:
    """Anscombe and Glynn (1983): the cube root of a reciprocal chi-square with three moments."""
    mean = 3 * (n - 1) / (n + 1)
    sd = math.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5)))
    skewness = 6 * (n**2 - 5 * n + 2) / ((n + 7) * (n + 9))
    skewness *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    df = 6 + 8 / skewness * (2 / skewness + math.sqrt(1 + 4 / skewness**2))
    ratio = (1 - 2 / df) / (1 + (kurtosis - mean) / sd * math.sqrt(2 / (df - 4)))
    return (1 - 2 / (9 * df) - np.cbrt(ratio)) / math.sqrt(2 / (9 * df))


@functools.cache
def _shapiro_wilk_weights(n: int) -> Array:
    """Blom's normal scores with the outermost ones corrected, and a sum of squares of 1."""
    scores = -special.ndtri((np.arange(1, n // 2 + 1) - 0.375) / (n + 0.25))
    half = scores / math.sqrt(2 * np.sum(scores**2))
    outer = 2 if n > 5 else 1
    half[:outer] += [polyval(n**-0.5, correction) for correction in _OUTER_WEIGHTS[:outer]]
    half[outer:] *= math.sqrt((0.5 - np.sum(half[:outer] ** 2)) / np.sum(half[outer:] ** 2))
    return np.concatenate([-half, np.zeros(n % 2), half[::-1]])
