"""The test of superior predictive ability, and the reality check."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from sizepower.errors import InputError
from sizepower.models.filter import Filter
from sizepower.numerics.arrays import Array, Text, failures, no_failures
from sizepower.numerics.batches import Batch
from sizepower.numerics.blocks import lag_weights, mean_block, stationary_dates
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.calibration.stationary import StationaryBootstrap
from sizepower.procedures.caveat import Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.scheme import Evaluate, Scheme, SchemeName
from sizepower.procedures.test import Test
from sizepower.procedures.time_series.out_of_sample import OutOfSample

Loss = Literal["squared", "absolute", "given"]

_ROUNDING = 1e-14
_TOO_LARGE = 1.5  # a size of 7.5% at the level 5%


@register
class Spa(Test):
    """Hansen's (2005) test that no rival forecasts better than the benchmark.

    The first column belongs to the benchmark. Let d_k be its loss less that of rival k, with mean
    m_k, and let w_k^2 be the variance of sqrt(n) m_k under the stationary bootstrap. The statistic
    is the largest sqrt(n) m_k / w_k, or 0 if that is negative. The calibration
    `stationary_bootstrap` resamples whole dates, recentres each mean, and keeps w_k as it is.

    With `studentised: false` and `recentre: upper`, it is White's (2000) reality check.
    """

    kind = "spa"
    display_name = "SPA"
    depends_on = ("location",)
    multivariate = True
    variants = {"reality check": {"studentised": False, "recentre": "upper"}}

    loss: Loss = "squared"
    """The loss of a forecast: its `squared` or its `absolute` error. With `given`, the data are the
    losses."""
    studentised: bool = True
    """If false, the statistic is the largest sqrt(n) m_k, which may be negative."""
    recentre: Literal["consistent", "lower", "upper"] = "consistent"
    """What is taken from a resampled mean. `upper` takes m_k, and `lower` takes max(m_k, 0).
    `consistent` takes m_k if it is at least -w_k sqrt(2 log log n / n), and otherwise 0."""

    @property
    def block(self) -> float | None:
        return self.calibration.block if isinstance(self.calibration, StationaryBootstrap) else None

    def compute(self, samples: Samples) -> Outcome:
        gains = _gains(samples, self.loss, self.block)
        return Outcome(gains.error, self.largest(gains, slice(None), gains.mean[:, None])[:, 0])

    @np.errstate(all="ignore")
    def largest(self, gains: _Gains, rows: slice, means: Array) -> Array:
        """The statistics of some samples, from means of shape (rows, any, rivals)."""
        root = math.sqrt(gains.d.shape[1])
        if self.studentised:
            return np.asarray(
                np.maximum(root * np.max(means / gains.spread[rows, None], axis=2), 0)
            )
        return np.asarray(root * means.max(axis=2) * gains.unit[rows, None])

    def centre(self, gains: _Gains, row: int) -> Array:
        mean, n = gains.mean[row], gains.d.shape[1]
        reach = {"lower": 0.0, "consistent": math.sqrt(2 * math.log(math.log(n)) / n)}
        if self.recentre == "upper":
            return np.asarray(mean)
        return np.where(mean >= -gains.spread[row] * reach[self.recentre], mean, 0.0)

    @cached_property
    def null(self) -> Null:
        return _NoRivalIsBetter(test=self)

    def examples(self, dimension: int) -> Examples:
        def errors(benchmark: float) -> dict[str, object]:
            return {"kind": "multivariate_normal", "variance": [benchmark, 1, 1]}

        return Examples(errors(2), errors(1), n=200)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if not isinstance(self.calibration, StationaryBootstrap):
            return
        rivals = design.dimension - 1 if self.studentised else 1
        for level in design.levels:
            if _rough_size(design.n, rivals, self.block, level) > _TOO_LARGE * level:
                yield Caveat(
                    "The variances of the losses are noisy in so short a sample, with these blocks "
                    "and rivals, so the test may reject too often. Raise n or lower `block`.",
                    (rejection_at(level),),
                )

    def least_residuals(self, design: Design) -> int:
        return 4

    def check(self, design: Design) -> None:
        if design.dimension < 2:
            raise InputError(
                f"'{self.kind}' needs a benchmark and its rivals: data of dimension 2 or more, or "
                "the filter `out_of_sample`"
            )
        if self.loss == "given" and self.filter.reads:
            raise InputError("the filter gives errors, so use `squared` or `absolute`", "loss")
        super().check(design)

    @property
    def footprint(self) -> int:
        if not isinstance(self.calibration, StationaryBootstrap):
            return super().footprint
        return 4 + super().footprint // 100  # a resample is only a mean for each rival


def _rough_size(n: int, rivals: int, block: float | None, level: float) -> float:
    """The size with independent rivals, if each w_k^2 is a biased chi-square."""
    weights = lag_weights(n, mean_block(block, n))
    share, freedom = 1 - (1 + 2 * weights.sum()) / n, n / (1 + 2 * np.sum(weights**2))
    critical = special.ndtri((1 - level) ** (1 / rivals))
    return float(1 - special.stdtr(freedom, critical * math.sqrt(share)) ** rivals)


class _Gains(NamedTuple):
    """The benchmark's losses less each rival's, in the `unit` of each sample."""

    d: Array
    mean: Array
    spread: Array
    """w, which is infinite for a rival that is the benchmark itself."""
    unit: Array
    error: Text


@shared
@np.errstate(all="ignore")
def _gains(samples: Samples, loss: Loss, block: float | None) -> _Gains:
    n, unit = samples.n, np.abs(samples.x).max(axis=(1, 2))
    x = samples.x / unit[:, None, None]
    losses = x if loss == "given" else x**2 if loss == "squared" else np.abs(x)
    d = losses[:, :, :1] - losses[:, :, 1:]
    mean = d.mean(axis=1)
    variance = _resampled_variance(d - mean[:, None], mean_block(block, n))
    is_same = ~(np.abs(d).max(axis=1) > _ROUNDING)
    is_broken = (~(variance > _ROUNDING**2) & ~is_same).any(axis=1) | is_same.all(axis=1)
    error = failures(is_broken, "a difference in losses is constant")
    spread = np.where(is_same, np.inf, np.sqrt(variance))
    return _Gains(d, mean, spread, unit ** (2 if loss == "squared" else 1), error)


def _resampled_variance(deviations: Array, block: float) -> Array:
    """The weighted sum of all autocovariances, which is a weighted sum of the periodogram."""
    n = deviations.shape[1]
    if block == 1:
        return np.asarray(np.mean(deviations**2, axis=1))
    # The weights at the lags j and n - j are equal, so the circular autocovariances serve.
    window = np.fft.rfft(np.r_[1, lag_weights(n, block)]).real
    window[1 : (n + 1) // 2] *= 2
    spectrum = np.fft.rfft(deviations, axis=1)
    return np.asarray(
        np.sum(window[:, None] * (spectrum.real**2 + spectrum.imag**2), axis=1) / n**2
    )


@dataclass(frozen=True, kw_only=True)
class _NoRivalIsBetter(Null):
    test: Spa

    schemes: tuple[SchemeName, ...] = ("stationary",)
    prefers: Literal["bootstrap"] = "bootstrap"
    bootstrap: str | None = "stationary_bootstrap"

    def in_blocks(self, block: float | None) -> Scheme:
        return _RecentredMeans(self.test)

    def doubt_after(self, filter: Filter) -> str | None:
        if not isinstance(filter, OutOfSample):
            return super().doubt_after(filter)
        is_nested = any(
            filter.nests(0, k) or filter.nests(k, 0) for k in range(1, len(filter.models))
        )
        return "The bootstrap of `spa` does not hold for nested models" if is_nested else None


@dataclass(frozen=True)
class _RecentredMeans(Scheme):
    """Gives the statistics of the resamples from their means alone."""

    test: Spa

    @property
    def identity(self) -> str:
        return "blocks"

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        raise NotImplementedError("the null is imposed on the means, and no sample is built")

    def outcomes(
        self, evaluate: Evaluate, samples: Samples, rows: list[int], wanted: list[range]
    ) -> Outcome:
        test, statistics = self.test, []
        gains = _gains(samples, test.loss, test.block)
        for row in rows:
            means = np.vstack([_means(samples, test.loss, test.block, row, s) for s in wanted])
            centred = (means - test.centre(gains, row))[None]
            statistics.append(test.largest(gains, slice(row, row + 1), centred)[0])
        statistic = np.concatenate(statistics)
        return Outcome(no_failures(len(statistic)), statistic)


@shared
def _means(samples: Samples, loss: Loss, block: float | None, row: int, stage: range) -> Array:
    """The mean gains in each resample of a stage, which all the forms of the test share."""
    n, count = samples.n, len(stage)
    rng = samples.rng(row, "blocks", stage.start)
    dates = stationary_dates(rng, count, n, n, mean_block(block, n)) + n * np.arange(count)[:, None]
    times = np.bincount(dates.ravel(), minlength=count * n).reshape(count, n)
    return np.asarray(times / n @ _gains(samples, loss, block).d[row])
