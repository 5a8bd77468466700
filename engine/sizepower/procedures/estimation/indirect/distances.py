"""How far the moving averages of simulated paths lie from those of a sample."""

import numpy as np

from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.conditional_lambda.model import ConditionalLambda
from sizepower.models.conditional_lambda.recursion import UNIFORMS
from sizepower.numerics.arrays import Array, Parameters
from sizepower.numerics.compiler import kernel


def mean_powers(candidate: Candidate, draws: Parameters, uniforms: Array, highest: int) -> Array:
    """r^2 up to r^highest on each date, averaged over the paths that the rows of `uniforms` drive.

    All the draws share the uniforms. The shape is (powers, draws, dates).
    """
    count = len(next(iter(draws.values())))
    total = np.zeros((highest - 1, count, uniforms.shape[1]))
    for u in uniforms:
        if isinstance(candidate, ConditionalLambda):
            path = candidate.paths(UNIFORMS, np.tile(u, (count, 1)), draws).returns
        else:
            assert isinstance(candidate, Family)
            path = candidate.law(draws).quantile(u[None])
        _add_powers(total, path)
    return total / len(uniforms)


def powers(x: Array, highest: int) -> Array:
    """The powers 2 to `highest` of one sample, with shape (powers, 1, dates)."""
    return np.asarray(x ** np.arange(2, highest + 1)[:, None, None])


@kernel
def _add_powers(total: Array, paths: Array) -> None:
    for draw in range(len(paths)):
        term = paths[draw].copy()
        for power in range(len(total)):
            for t in range(len(term)):
                term[t] *= paths[draw, t]
                total[power, draw, t] += term[t]


@kernel
def dated_distances(gaps: Array, decay: float, first_date: int) -> Array:
    """The sum of e_t^2 over the powers and the dates, where e_t is the moving average of `gaps`."""
    count, draws, n = gaps.shape
    distances = np.zeros(draws)
    for power in range(count):
        for draw in range(draws):
            average = total = 0.0
            for t in range(n):
                average = (1 - decay) * gaps[power, draw, t] + decay * average
                total += average * average * (t >= first_date)
            distances[draw] += total
    return distances
