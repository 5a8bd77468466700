"""Indirect inference on moving averages of the powers of returns."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from sizepower.families.generalised_lambda import GeneralisedLambda, skewness_and_kurtosis
from sizepower.families.lambda_core import raw_moment
from sizepower.models.conditional_lambda.model import ConditionalLambda
from sizepower.numerics.arrays import Array, Index, Parameters, finite_rows
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.indirect.distances import dated_distances, mean_powers, powers
from sizepower.procedures.estimation.indirect.grid import Abc
from sizepower.procedures.estimation.indirect.summaries import EWMAS
from sizepower.procedures.estimation.indirect.table import AbcTable
from sizepower.procedures.estimator import INTERVAL_MEASURES, Estimator
from sizepower.procedures.outcome import Outcome

_DIFFERENCE = 1e-4
_VALUES_AT_ONCE = 100_000


@register
class IndirectInference(Abc, Estimator):
    """Indirect inference that matches exponentially weighted moments.

    The estimate is the draw kept by `abc_grid` whose `ewma_moments` are nearest to the sample's.
    The distance is unweighted, so the second moment dominates it, and the estimate is in effect one
    draw from the ABC posterior. Use `maximum_likelihood` for real data. The static distribution
    with four moments also gets sandwich standard errors, whose 95% intervals cover only 62% to 96%
    of the time at n = 1,200.
    """

    kind = "indirect_inference"
    depends_on = ("location",)

    moments: Literal[2, 4] = 4
    """The order of the highest moment to match."""
    moment_formulas: Literal["exact", "misprinted"] = "exact"
    """How `plugin:skewness` and `plugin:kurtosis` are computed: correctly, or as in the thesis."""

    distance: Literal["averages", "dated"] = "averages"
    """Whether to compare the moving averages by their means over time, or date by date. The
    simulated paths are independent of the sample, so `dated` favours calm ones, whose tails are too
    light.
    """
    paths: int = Field(default=1, ge=1, le=1000)
    """The number of simulated paths that are averaged for each kept draw."""

    def conclude(
        self, samples: Samples, table: AbcTable, grids: list[Index], factor: Array
    ) -> dict[str, Array]:
        x, nearest = samples.x, np.empty(samples.size, dtype=np.intp)
        matched = [table.columns[name] for name in EWMAS[: self.moments - 1]]
        for row, (grid, observed) in enumerate(zip(grids, self.ewmas(x), strict=True)):
            if self.distance == "averages" and self.paths == 1:
                gaps = [
                    column[grid] - value for column, value in zip(matched, observed, strict=False)
                ]
                distances = np.square(gaps).sum(axis=0)
            else:
                distances = self._from_new_paths(x[row], table, grid, samples.rng(row, "paths"))
            nearest[row] = grid[distances.argmin()]
        estimates = self.drawn(table, nearest, factor)
        if not self._has_errors:
            return estimates
        in_table = {name: table.columns[name][nearest] for name in self.priors}
        if self.rescales:
            in_table["scale"] = estimates["scale"] / factor
        variances = np.diagonal(self.covariance(x, in_table), axis1=1, axis2=2).T
        return estimates | {
            f"se:{name}": np.sqrt(variance) * (factor if name == "scale" else 1)
            for name, variance in zip(in_table, variances, strict=True)
        }

    def _from_new_paths(
        self, x: Array, table: AbcTable, grid: Index, rng: np.random.Generator
    ) -> Array:
        """The distance of each kept draw, simulated again from uniforms that they all share."""
        uniforms, distances = rng.random((self.paths, len(x))), []
        for rows in np.array_split(grid, min(len(grid), 1 + len(grid) * len(x) // _VALUES_AT_ONCE)):
            draws = {name: table.columns[name][rows] for name in self.priors}
            gaps = mean_powers(self.simulated, draws, uniforms, self.moments) - powers(
                x, self.moments
            )
            if self.distance == "dated":
                distances.append(dated_distances(gaps, self.decay, self.first_date(len(x))))
            else:
                distances.append(np.square(np.sum(gaps * self.weights(len(x)), axis=2)).sum(axis=0))
        return np.asarray(np.nan_to_num(np.concatenate(distances), nan=np.inf))

    @property
    def _has_errors(self) -> bool:
        is_static = isinstance(self.candidate, GeneralisedLambda)
        return is_static and self.moments == 4 and self.distance == "averages"

    def covariance(self, x: Array, estimates: Parameters) -> Array:
        """The static case's sandwich (D'D)^-1 D' Sigma D (D'D)^-1, in the order of `estimates`.

        D is the derivative of the matched moments. Sigma is their covariance, taken from the
        sample, times 1 + 1 / paths for the simulation. The result is NaN if a lambda is -1/4 or
        below, and Sigma has a limit only while both are above -1/8.
        """
        assert isinstance(self.candidate, GeneralisedLambda)
        values = self.candidate.fixed | dict(estimates)

        def slope(name: str) -> Array:
            step = _DIFFERENCE * estimates[name]
            above, below = (_moments(**values | {name: values[name] + d}) for d in (step, -step))
            return np.asarray((above - below) / (2 * step[:, None]))

        slopes = np.stack([slope(name) for name in estimates], axis=-1)
        defined = finite_rows(slopes)
        bread = np.full((len(x), len(estimates), len(EWMAS)), np.nan)
        bread[defined] = np.linalg.pinv(slopes[defined])
        squares = x * x
        powers = np.stack([squares, squares * x, squares * squares], axis=1)
        influence = bread @ (powers - powers.mean(axis=2, keepdims=True))
        # Each date's weight enters the variance of a weighted mean by its square.
        weight = np.square(self.weights(x.shape[1])).sum() / x.shape[1]
        return np.asarray((1 + 1 / self.paths) * weight * influence @ influence.transpose(0, 2, 1))

    def derived(self, estimates: Parameters) -> dict[str, Array]:
        candidate = self.candidate
        assert isinstance(candidate, ConditionalLambda | GeneralisedLambda)
        values = candidate.fixed | {name: estimates[name] for name in candidate.free}
        lambda3 = (
            candidate.level(values)
            if isinstance(candidate, ConditionalLambda)
            else values["lambda3"]
        )
        formulas = skewness_and_kurtosis if self.moment_formulas == "exact" else _misprinted
        return dict(
            zip(("skewness", "kurtosis"), formulas(lambda3, values["lambda4"]), strict=True)
        )

    @property
    def output_names(self) -> tuple[str, ...]:
        return self.candidate.free

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if self.distance == "dated":
            yield Caveat(
                "`distance: dated` favours the calmest simulated path, so it finds tails that are "
                "too light, however long the sample is."
            )
        if self._has_errors:
            yield Caveat(
                "The standard errors of `indirect_inference` leave out the effect of the prior, "
                "and its intervals can cover far less often than they should.",
                INTERVAL_MEASURES,
            )

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return [*Estimator.measures(self, design, outcome), *super().measures(design, outcome)]


def _moments(location: float, scale: Any, lambda3: Any, lambda4: Any) -> Array:
    """E r^k for k = 2, 3 and 4, in the last axis."""
    skewness, kurtosis = skewness_and_kurtosis(lambda3, lambda4)
    m2, m3, m4 = scale**2, skewness * scale**3, kurtosis * scale**4
    second = m2 + location**2
    third = m3 + 3 * location * m2 + location**3
    fourth = m4 + 4 * location * m3 + 6 * location**2 * m2 + location**4
    return np.stack(np.broadcast_arrays(second, third, fourth), axis=-1)


def _misprinted(lambda3: Any, lambda4: Any) -> tuple[Array, Array]:
    """Each last term has the wrong sign, and the kurtosis divides by a raw second moment."""
    a1, a2, a3, a4 = (raw_moment(order, lambda3, lambda4) for order in (1, 2, 3, 4))
    skewness = -(a3 - 3 * a1 * a2 - 2 * a1**3) / (a2 - a1**2) ** 1.5
    return skewness, (a4 - 4 * a1 * a3 + 6 * a1**2 * a2 + 3 * a1**4) / a2**2
