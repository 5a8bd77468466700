"""Indirect inference on moving averages of the powers of returns."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from sizepower.families.generalised_lambda import GeneralisedLambda, skewness_and_kurtosis
from sizepower.families.lambda_core import raw_moment
from sizepower.models.conditional_lambda.model import ConditionalLambda
from sizepower.numerics.arrays import Array, Index, Parameters, finite_rows
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.indirect.grid import Abc
from sizepower.procedures.estimation.indirect.summaries import EWMAS
from sizepower.procedures.estimation.indirect.table import AbcTable
from sizepower.procedures.estimator import INTERVAL_MEASURES, Estimator
from sizepower.procedures.outcome import Outcome

_DIFFERENCE = 1e-4


@register
class IndirectInference(Abc, Estimator):
    """The draw of the ABC grid (see `abc_grid`) whose `ewma_moments` are nearest the sample's.

    The distance is unweighted, so the second moment all but decides it, and the estimate is in
    effect one draw from the ABC posterior. `maximum_likelihood` is the estimator to use on data.
    The static law with four moments also gets sandwich standard errors, whose 95% intervals
    cover only 62% to 96% of the time at n = 1,200.
    """

    kind = "indirect_inference"

    moments: Literal[2, 4] = 4
    """The highest power that is matched."""
    moment_formulas: Literal["exact", "misprinted"] = "exact"
    """How `plugin:skewness` and `plugin:kurtosis` are computed: rightly, or as in the thesis."""

    def conclude(
        self, x: Array, table: AbcTable, grids: list[Index], factor: Array
    ) -> dict[str, Array]:
        matched = [table.columns[name] for name in EWMAS[: self.moments - 1]]
        nearest = np.empty(len(x), dtype=np.intp)
        for row, (grid, observed) in enumerate(zip(grids, self.ewmas(x), strict=True)):
            gaps = [column[grid] - value for column, value in zip(matched, observed, strict=False)]
            nearest[row] = grid[np.square(gaps).sum(axis=0).argmin()]
        estimates = self.drawn(table, nearest, factor)
        if not isinstance(self.candidate, GeneralisedLambda) or self.moments < 4:
            return estimates
        in_table = {name: table.columns[name][nearest] for name in self.priors}
        if self.rescales:
            in_table["scale"] = estimates["scale"] / factor
        variances = np.diagonal(self.covariance(x, in_table), axis1=1, axis2=2).T
        return estimates | {
            f"se:{name}": np.sqrt(variance) * (factor if name == "scale" else 1)
            for name, variance in zip(in_table, variances, strict=True)
        }

    def covariance(self, x: Array, estimates: Parameters) -> Array:
        """The static law's sandwich (D'D)^-1 D' Sigma D (D'D)^-1, in the order of `estimates`.

        D is the derivative of the matched moments. Sigma is their covariance, taken from the
        sample and doubled for the one simulated path. The result is NaN if a lambda is -1/4 or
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
        return np.asarray(2 * weight * influence @ influence.transpose(0, 2, 1))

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
        if isinstance(self.candidate, GeneralisedLambda) and self.moments == 4:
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
