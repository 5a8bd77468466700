"""An NIG fit with its cdf on 400 points, beside SciPy's."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, stats
from timing import Result, cpu_seconds, show, speed_up

from sizepower.families.generalised_hyperbolic.nig import Nig
from sizepower.numerics.samples import Samples

N, RESAMPLES, PEER_SAMPLES = 400, 200, 5


def scipy_parameters(log_zeta, q):
    """SciPy's (a, b, loc, scale) of the NIG with mean 0 and variance 1."""
    zeta = np.exp(log_zeta)
    delta = np.sqrt(zeta) / np.cosh(q)
    return zeta * np.cosh(q), zeta * np.sinh(q), -delta * np.sinh(q), delta


def scipy_fit_and_cdf(z):
    def loss(point):
        return -stats.norminvgauss.logpdf(z, *scipy_parameters(*point)).mean()

    fit = optimize.minimize(loss, [0.4, 0.0], bounds=[(-5, 6), (-5, 5)])
    return -fit.fun * len(z), stats.norminvgauss.cdf(z, *scipy_parameters(*fit.x))


def fit_and_cdf(x):
    fit = Nig().fit(Samples.of(x))
    return fit.loglik, Nig().probabilities(x, fit.parameters)[0]


def measure() -> Iterator[Result]:
    x = Nig(zeta=1.3, rho=-0.2).simulate(np.random.default_rng(1), RESAMPLES, N, {})
    few = x[:PEER_SAMPLES]
    for z, loglik, cdf in zip(few, *fit_and_cdf(few), strict=True):
        their_loglik, their_cdf = scipy_fit_and_cdf(z)
        assert loglik > their_loglik - 1e-5
        np.testing.assert_allclose(cdf, their_cdf, atol=1e-3)
    theirs = cpu_seconds(lambda: [scipy_fit_and_cdf(z) for z in few]) / len(few)
    ours = cpu_seconds(lambda: fit_and_cdf(x)) / len(x)
    what = f"An NIG fit with its cdf, n = {N}, per sample of a batch of {RESAMPLES}"
    yield speed_up(what, ours, "SciPy", theirs, 200)


if __name__ == "__main__":
    show(measure())
