"""What the procedures on a system of series share."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import as_list
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.regression.covariances import Covariance

PERSISTENCE = "persistence"
"""An output: the largest first autocorrelation among the series that bear on a test's size."""
AUTOCORRELATION = "autocorrelation"
"""An output: how much the errors are correlated over time, which is 0 if they are independent."""
_FEWEST_REVERSIONS = 20  # of n (1 - persistence), below which a series behaves like a random walk


class OfSeveralSeries(Procedure):
    """Takes named samples as columns, and has keys that name some of the series."""

    multivariate = True
    series_keys: ClassVar[tuple[str, ...]] = ()
    takes_every_series: ClassVar[bool] = True
    """Whether it also takes the series that no key names."""

    def resolved(self, design: Design) -> Self:
        if self.filter.reads:
            return super().resolved(design)
        given = {key: getattr(self, key) for key in self.series_keys}
        for key, names in given.items():
            for name in as_list(names):
                if isinstance(name, str):
                    design.numbers_named(name, key)
        wanted = [name for names in given.values() for name in as_list(names)]
        variable, positions = design.columns(self.variable, wanted, every=self.takes_every_series)
        changes: dict[str, Any] = {
            key: [positions[name] for name in names]
            if isinstance(names, tuple)
            else positions[names]
            for key, names in given.items()
        }
        return self.replace(variable=variable, **changes)

    def check(self, design: Design) -> None:
        for key in self.series_keys:
            design.columns(None, as_list(getattr(self, key)), key)
        super().check(design)


def require_no_clusters(covariance: Covariance) -> None:
    if covariance.needs_clusters:
        raise InputError("a time series has no clusters", "covariance")


def persistence(series: Array) -> Array:
    """The largest first autocorrelation among rows (size, d, n) with mean 0."""
    return np.asarray(autocorrelation(series, 1).max(axis=1))


def if_persistent(design: Design, outcome: Outcome, what: str) -> Iterator[Caveat]:
    """A warning if the typical sample has series that are close to a random walk."""
    values = outcome.outputs.get(PERSISTENCE, ())
    if len(values) and design.n * (1 - np.median(values)) < _FEWEST_REVERSIONS:
        yield Caveat(
            f"The {what} are so persistent for this n that the size may be wrong. Compare it with "
            "`residual_bootstrap`.",
            REJECTIONS,
        )


def autocorrelation(series: Array, lag: int) -> Array:
    """The autocorrelation of each row (..., n) with mean 0."""
    return np.asarray(np.vecdot(series[..., lag:], series[..., :-lag]) / np.vecdot(series, series))


def has_dependent_errors(design: Design, outcome: Outcome) -> bool:
    """Whether the typical autocorrelation is beyond 0.05, allowing for its bias and its noise."""
    if not len(values := outcome.outputs.get(AUTOCORRELATION, ())):
        return False
    bias, noise = 4 / design.n, 6 / np.sqrt(design.n * len(values))
    return bool(abs(np.median(values)) > 0.05 + bias + noise)
