"""The DGPs and procedures that turn work on one series into replications. No study names them."""

import functools
import hashlib
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import InstanceOf

from sizepower.dgps.dgp import Dgp
from sizepower.numerics.arrays import Array, no_failures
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


class Resampled(Dgp):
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
        series = _first_series(samples, self.seed)
        first = self.window + int(samples.replications[0])
        days = range(first, first + samples.size)
        risk = roll(self.forecast, series, self.probabilities, self.window, self.refit, days)
        outputs = {
            f"{name}@{probability}": values[0, :, column]
            for name, values in (("var", risk.value_at_risk), ("es", risk.expected_shortfall))
            for column, probability in enumerate(self.probabilities)
        }
        return Outcome(risk.error[0], outputs=outputs)


@shared
def _first_series(samples: Samples, seed: int) -> Samples:
    """The series, with streams of the seed alone, so that no later return changes a forecast."""
    return Samples(samples.x[:1], np.arange(1), f"seed {seed}", samples.references)
