"""The DGPs and procedures that turn work on one series into replications. No study names them."""

import functools
import hashlib
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import InstanceOf

from sizepower.dgps.dgp import Dgp
from sizepower.numerics.arrays import Array, failures, finite_rows, first_cause, no_failures
from sizepower.numerics.autocorrelations import autocorrelations
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import centred
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.resampling import Resampling
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure, Reference
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.risk.predictive import LackingError
from sizepower.procedures.risk.rolling import roll
from sizepower.procedures.test import Test


class Observed(Dgp):
    """Every replication is the observed series."""

    kind = "observed"

    values: bytes
    shape: tuple[int, ...]

    @classmethod
    def of(cls, x: Array) -> Self:
        return cls(values=np.asarray(x, dtype=np.float64).tobytes(), shape=x.shape)

    @property
    def samples(self) -> Samples:
        return _batch_of_one(self.values, self.shape)

    @property
    def dimension(self) -> int:
        return self.samples.dimension

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return np.broadcast_to(self.samples.x, (size, *self.shape))

    def definition(self) -> dict[str, Any]:
        return {"kind": self.kind, "values": hashlib.sha256(self.values).hexdigest()}


@functools.lru_cache(maxsize=4)
def _batch_of_one(values: bytes, shape: tuple[int, ...]) -> Samples:
    """Kept, so that each process fits the null of a bootstrap once."""
    return Samples.of(np.frombuffer(values).reshape(1, *shape))


class Resamples(Dgp):
    """Every replication is a resample of the observed series."""

    kind = "resampled"

    series: Observed
    scheme: InstanceOf[Resampling]

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return np.asarray(self.scheme.draw(self.series.samples, 0, rng, size))

    def definition(self) -> dict[str, Any]:
        return {"kind": self.kind, "series": self.series.identity, "scheme": self.scheme.identity}


class _Unsummarised(Procedure):
    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return []


class BeforeResampling(_Unsummarised):
    """The statistic of a bootstrap test."""

    kind = "before_resampling"

    test: Test

    def compute(self, samples: Samples) -> Outcome:
        assert isinstance(self.test.calibration, Bootstrap)
        return self.test.calibration.observed(self.test, samples)


class SampleMoments(_Unsummarised):
    """The usual moments, and the first autocorrelation of the values and of their squares."""

    kind = "description"

    def compute(self, samples: Samples) -> Outcome:
        x = samples.x
        z = centred(x) / x.std(axis=1, keepdims=True)
        outputs = {
            "n": np.full(samples.size, float(samples.n)),
            "mean": x.mean(axis=1),
            "sd": x.std(axis=1, ddof=1),
            "skewness": np.mean(z**3, axis=1),
            "kurtosis": np.mean(z**4, axis=1),
            "min": x.min(axis=1),
            "max": x.max(axis=1),
            "acf1": np.array([autocorrelations(row, 1)[0][0] for row in x]),
            "acf1_squares": np.array([autocorrelations(row**2, 1)[0][0] for row in x]),
        }
        return Outcome(no_failures(samples.size), outputs=outputs)


class DailyRisk(_Unsummarised):
    """Replication k forecasts the return that follows the first `window` + k."""

    kind = "daily_risk"

    forecast: Forecast
    probabilities: tuple[float, ...]
    window: int
    refit: int
    seed: int

    def references(self, design: Design) -> list[Reference]:
        return self.forecast.references(replace(design, n=self.window))

    def compute(self, samples: Samples) -> Outcome:
        series, first = (
            _first_series(samples, self.seed),
            self.window + int(samples.replications[0]),
        )
        days, outputs = range(first, first + samples.size), {}
        for probability in self.probabilities:
            rolled = roll(self.forecast.at(probability), series, self.window, self.refit, days)
            outputs[f"var@{probability}"] = rolled.var(probability)[0]
            with suppress(LackingError):
                outputs[f"es@{probability}"] = rolled.es(probability)[0]
        is_broken = ~finite_rows(np.column_stack(list(outputs.values())))
        error = first_cause(rolled.error[0], failures(is_broken, "the forecast is not finite"))
        return Outcome(
            error, outputs={k: np.where(is_broken, np.nan, x) for k, x in outputs.items()}
        )


class OnTheSeries(_Unsummarised):
    """A backtest with the forecasts that `DailyRisk` makes, even if they draw at random."""

    kind = "on_the_series"

    test: Test
    seed: int

    def references(self, design: Design) -> list[Reference]:
        return self.test.references(design)

    def run(self, samples: Samples, design: Design) -> Outcome:
        return self.test.run(_first_series(samples, self.seed), design)

    def compute(self, samples: Samples) -> Outcome:
        return self.test.compute(_first_series(samples, self.seed))


@shared
def _first_series(samples: Samples, seed: int) -> Samples:
    """The series, with streams of the seed alone, so that no later return changes a forecast."""
    return Samples(samples.x[:1], np.arange(1), f"seed {seed}", samples.references)
