"""The bootstrap with one resample for each replication (Giacomini, Politis and White, 2013)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.ranks import midranks

# A rank correlation counts if it is this large, and this many standard errors from 0.
_STRONG, _CERTAIN = 0.2, 4.0


@dataclass(frozen=True, eq=False)
class WarpSpeed:
    """A cell's statistics, each judged against the resampled ones of the whole cell."""

    statistic: Array
    resampled: Array
    """NaN where the resample failed."""
    tail: Tail
    bartlett: ChiSquare | None = None
    """If given, the pool only supplies the mean for a Bartlett correction to this distribution."""

    @cached_property
    def pool(self) -> Array:
        return np.sort(self.resampled[~np.isnan(self.resampled)])

    @cached_property
    def pvalues(self) -> Array:
        if self.bartlett:
            return self.bartlett.rescaled_sf(self.statistic, np.maximum(self.pool, 0).mean())
        return monte_carlo.pooled_pvalues(self.statistic, self.pool, self.tail)

    @cached_property
    def follows_the_samples(self) -> bool:
        """Whether a resample's statistic clearly depends on its sample's, in level or in size."""
        drawn = ~np.isnan(self.resampled)
        if (count := np.count_nonzero(drawn)) < 2:
            return False
        pairs = np.array([self.statistic[drawn], self.resampled[drawn]])
        sizes = np.abs(pairs - np.median(self.pool))
        with np.errstate(invalid="ignore"):
            correlations = [np.corrcoef(*midranks(values))[0, 1] for values in (pairs, sizes)]
        return bool(np.any(np.abs(correlations) > max(_STRONG, _CERTAIN / np.sqrt(count))))

    def rejection(self, level: float) -> Estimate:
        """The rejection rate. Each replication affects it through its resample too."""
        rate = monte_carlo.mean(monte_carlo.rejects(self.pvalues, level))
        return Estimate(rate.value, rate.influence + self.influence_of_pool(level))

    def influence_of_pool(self, level: float) -> Array:
        """What each replication's resample does to the rejection rate."""
        drawn = ~np.isnan(self.resampled)
        influence = np.zeros(len(drawn))
        law, resampled = self.bartlett, self.resampled[drawn]
        effect = self._on_mean(law, resampled, level) if law else self._on_tails(resampled, level)
        influence[drawn] = (effect - effect.mean()) / drawn.mean()
        return influence

    def _on_tails(self, resampled: Array, level: float) -> Array:
        return monte_carlo.effects_on_rate(
            self.statistic, self.pvalues, resampled, self.tail, level
        )

    def _on_mean(self, law: ChiSquare, resampled: Array, level: float) -> Array:
        """A large resample raises the mean by which every statistic is divided."""
        positive = np.maximum(resampled, 0)
        doubt = monte_carlo.Z_95 * monte_carlo.mean(positive).se
        at_greater, at_less = (
            monte_carlo.rejects(law.rescaled_sf(self.statistic, mean), level).mean()
            for mean in (positive.mean() + doubt, positive.mean() - doubt)
        )
        return np.asarray((at_greater - at_less) / (2 * doubt or 1) * positive)
