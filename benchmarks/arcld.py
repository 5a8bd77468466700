"""The ARCLD likelihood beside inversion by SciPy, and the thesis's Monte Carlo study in full."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np
from scipy import optimize, special
from timing import Result, cpu_seconds, duration, show, speed_up

import sizepower as sp
from sizepower.models.conditional_lambda.sound import SoundScale
from sizepower.numerics.samples import Samples

N, SIZE = 1200, 100
TRUTH = SoundScale(sigma=0.01, alpha2=0.05, beta2=0.9, lambda3=-0.1, lambda4=-0.15)
TABLES = "table2.1", "table2.2", "table2.3"


def scipy_loglik(returns, sigma, alpha2, beta2, lambda3, lambda4):
    mean = 1 / (1 + lambda3) - 1 / (1 + lambda4)
    square = 1 / (1 + 2 * lambda3) + 1 / (1 + 2 * lambda4)
    variance = square - 2 * special.beta(1 + lambda3, 1 + lambda4) - mean**2

    def gap(u, w):
        return u**lambda3 - (1 - u) ** lambda4 - w

    total, h = 0.0, sigma**2
    for r in returns:
        dispersion = (variance / h) ** 0.5
        u = optimize.brentq(gap, 1e-15, 1 - 1e-15, args=(mean - r * dispersion,))
        slope = -lambda3 * u ** (lambda3 - 1) - lambda4 * (1 - u) ** (lambda4 - 1)
        total += np.log(dispersion / slope)
        h = sigma**2 * (1 - alpha2 - beta2) + alpha2 * r**2 + beta2 * h
    return total


def measure() -> Iterator[Result]:
    x = TRUTH.draw(np.random.default_rng(1), SIZE, N)
    first = x[0].tolist()
    assert np.isclose(TRUTH.log_densities(x[:1], {}).sum(), scipy_loglik(first, **TRUTH.fixed))
    theirs = cpu_seconds(lambda: scipy_loglik(first, **TRUTH.fixed))
    ours = cpu_seconds(lambda: TRUTH.log_densities(x, {}).sum(axis=1)) / SIZE
    yield speed_up("An ARCLD log-likelihood, n = 1,200", ours, "SciPy's brentq", theirs, 50)

    fit = cpu_seconds(lambda: SoundScale().fit(Samples.of(x)), repeats=1) / SIZE
    yield Result("Maximum likelihood for arcld1_sound, n = 1,200, in ms", duration(fit), 1e3 * fit)

    started = time.process_time()
    for table in TABLES:
        with tempfile.TemporaryDirectory() as out:
            sp.run(f"arcld/{table}", ["cluster=inline"], out=out, progress=False)
    seconds = time.process_time() - started
    what = "The 72,000 fits of the ARCLD thesis's Tables 2.1 to 2.3, in CPU-seconds"
    yield Result(what, "with their three reference tables", seconds, 120, at_most=True)


if __name__ == "__main__":
    show(measure())
