"""The two characteristic-function tests at d = 16 and n = 200, beside pingouin and plain NumPy."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
import pingouin
from timing import Result, cpu_seconds, show, speed_up

from sizepower.dgps.elliptical import MultivariateNormal
from sizepower.numerics.samples import Samples
from sizepower.procedures.multivariate.bhep import Bhep
from sizepower.procedures.multivariate.fan import Fan

SIZE, N, D = 64, 200, 16
BETAS = 0.5, 1.0, 2.0
GRIDS = (20, 0.25), (30, 0.17), (50, 0.1)


def draw(size, n, d):
    return MultivariateNormal(d=d).draw(np.random.default_rng(1), size, n)


def ours(tests, x):
    samples = Samples.of(x)
    return [test.evaluate(samples) for test in tests]


def with_pingouin(x):
    for sample in x:
        for _ in BETAS:
            pingouin.multivariate_normality(sample)


def with_numpy(x):
    """Only the means of the cosines and sines: the quadratic form is left out."""
    sums = x.sum(axis=2)
    for m, step in GRIDS:
        angles = sums[:, :, None] * (step * np.arange(1, m + 1))
        np.cos(angles).mean(axis=1), np.sin(angles).mean(axis=1)


def peak_megabytes(tests, x):
    tracemalloc.start()
    ours(tests, x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def measure() -> Iterator[Result]:
    x = draw(SIZE, N, D)

    def each(work, *arguments):
        return cpu_seconds(lambda: work(*arguments, x), repeats=5) / SIZE

    betas = [Bhep(beta=beta) for beta in BETAS]
    what = "BHEP test at three betas, d = 16, n = 200, with standardisation"
    yield speed_up(what, each(ours, betas), "three calls of pingouin", each(with_pingouin), 10)

    grids = [Fan(m=m, step=step, standardise=False) for m, step in GRIDS]
    what = "Fan's test on three grids, d = 16, n = 200"
    yield speed_up(what, each(ours, grids), "NumPy's cosine and sine", each(with_numpy), 10)

    what, peak = "BHEP test, d = 2, n = 20,000", peak_megabytes(betas, draw(1, 20_000, 2))
    yield Result(what, "peak MB of arrays", peak, 1000, at_most=True)


if __name__ == "__main__":
    show(measure())
