"""Beta-Skew-t-EGARCH in lanes, beside SciPy's L-BFGS-B on a compiled scalar likelihood."""

import itertools
import math
from collections.abc import Iterator

import numba
import numpy as np
from scipy import optimize
from timing import Result, cpu_seconds, show, speed_up

from sizepower.models.egarch.model import BetaSkewTEgarch, BetaSkewTEgarch2
from sizepower.models.egarch.recursion import GAMMA, next_components, shock_of, theta_at
from sizepower.models.egarch.search import as_points, first_start
from sizepower.numerics.samples import Samples
from sizepower.numerics.special import digamma

N, SERIES, PEER_SERIES = 500, 4000, 100
EXPERIMENT_1 = BetaSkewTEgarch(omega=0.1, phi1=0.95, kappa1=0.05, kappa_star=0.02, nu=10, gamma=0.8)

# The engine's coordinates: omega, atanh phi1, kappa1, kappa*, atanh phi2, kappa2, 1/nu, log gamma.
PHI, KAPPA = (-math.atanh(0.9999), math.atanh(0.9999)), (-1, 1)
TWO = np.array([(-np.inf, np.inf), PHI, KAPPA, KAPPA, PHI, KAPPA, (1 / 500, 1 / 2.1), (-3, 3)])
ONE = TWO * np.array([1, 1, 1, 1, 0, 0, 1, 1])[:, None]
# L-BFGS-B needs coordinates of like curvature.
UNITS = np.array([2.0, 5.0, 0.3, 0.2, 5.0, 0.6, 1.0, 1.0])


@numba.njit(error_model="numpy", fastmath={"contract"})
def scalar_likelihood(y, point):
    """The same filter and backward sweep as the engine's, on one series."""
    theta, n = theta_at(point), len(y)
    z, a, b = np.empty(n), np.zeros(n + 1), np.zeros(n + 1)
    lambda_sum = log_base_sum = 0.0
    for t in range(n):
        log_scale = theta.omega + a[t] + b[t]
        z[t] = y[t] * math.exp(-log_scale)
        shock = shock_of(z[t], theta)
        a[t + 1], b[t + 1] = next_components(a[t], b[t], shock, theta)
        lambda_sum += log_scale
        log_base_sum += math.log(1 + shock.excess)

    nu, gamma = theta.nu, math.exp(point[GAMMA])
    by_a = by_b = by_omega = by_phi1 = by_kappa1 = by_star = by_phi2 = by_kappa2 = 0.0
    by_mu = by_nu = by_log_gamma = 0.0
    for t in range(n - 1, -1, -1):
        shock = shock_of(z[t], theta)
        by_v = by_a * shock.a_by_v + by_b * theta.kappa2
        by_lambda = shock.v - 1 + by_v * shock.v_by_lambda
        by_log_w = (nu + 1) / 2 * shock.share - by_v * shock.v * (1 - shock.share)
        by_omega += by_lambda
        by_phi1 += by_a * a[t] * (1 - theta.phi1**2)
        by_kappa1 += by_a * (shock.v - 1)
        by_star += by_a * shock.fall * shock.v
        by_phi2 += by_b * b[t] * (1 - theta.phi2**2)
        by_kappa2 += by_b * (shock.v - 1)
        by_mu += by_v * shock.v_by_mu - shock.weight * shock.x
        by_nu += by_log_w * (1 / nu) + by_v * shock.v * (1 / (nu + 1))
        by_log_gamma += math.copysign(2, shock.x) * by_log_w
        by_a, by_b = theta.phi1 * by_a + by_lambda, theta.phi2 * by_b + by_lambda

    width = gamma + 1 / gamma
    mean = math.sqrt(nu / math.pi) * math.exp(math.lgamma((nu - 1) / 2) - math.lgamma(nu / 2))
    by_nu += (n + by_mu * theta.mu) * (1 / nu + digamma((nu - 1) / 2) - digamma(nu / 2)) / 2
    by_nu += n / (nu * (nu - 1)) - log_base_sum / 2
    by_log_gamma += by_mu * mean * width - n * (gamma - 1 / gamma) / width
    value = n * math.log(mean * (nu - 1) / (nu * width)) - lambda_sum - (nu + 1) / 2 * log_base_sum
    dynamics = by_omega, by_phi1, by_kappa1, by_star, by_phi2, by_kappa2
    return value, np.array((*dynamics, -nu * nu * by_nu, by_log_gamma))


def scipy_ratio(y, start):
    def loss(scaled):
        value, gradient = scalar_likelihood(y, scaled * UNITS)
        return -value / N, -gradient * UNITS / N

    # Tolerances as loose as the engine's: about 1e-4 in the likelihood ratio.
    settings = {"jac": True, "method": "L-BFGS-B", "options": {"ftol": 1e-9, "gtol": 1e-4}}
    one = optimize.minimize(loss, start / UNITS, bounds=ONE / UNITS[:, None], **settings)
    two = optimize.minimize(loss, one.x, bounds=TWO / UNITS[:, None], **settings)
    return 2 * N * (one.fun - two.fun)


def our_ratios(y, float32=False):
    samples = Samples(y, np.arange(len(y)), float32=float32)
    one, two = (
        kind(search="null_start").fit(samples) for kind in (BetaSkewTEgarch, BetaSkewTEgarch2)
    )
    return np.where(one.converged & two.converged, 2 * (two.loglik - one.loglik), np.nan)


def against_scipy() -> Iterator[Result]:
    y = Samples.of(EXPERIMENT_1.draw(np.random.default_rng(1), SERIES, N)).x
    starts = as_points(first_start(y), SERIES)

    def peer():
        return np.array(list(map(scipy_ratio, y[:PEER_SERIES], starts, strict=False)))

    ours, theirs = cpu_seconds(lambda: our_ratios(y)) / SERIES, cpu_seconds(peer) / PEER_SERIES
    what = f"Beta-Skew-t-EGARCH, a pair of fits at n = {N}"
    yield speed_up(what, ours, "L-BFGS-B on compiled scalar code", theirs, 20)
    gaps = np.abs(our_ratios(y[:PEER_SERIES]) - peer())
    share = np.mean(gaps[~np.isnan(gaps)] < 0.01)
    yield Result("Their likelihood ratios", "percent within 0.01 of those", 100 * share)
    single = cpu_seconds(lambda: our_ratios(y, float32=True)) / SERIES
    yield speed_up("The same pair in float32", single, "float64", ours, None)


def effect_of_float32() -> Iterator[Result]:
    """On resamples as a bootstrap draws them: from the null's fit to each of 400 samples."""
    changes = {}, {"phi1": 0.98}, {"kappa1": 0.1}, {"nu": 5}, {"gamma": 1.2}
    designs = {
        "the designs of Müller and Bayer's Table 2": [EXPERIMENT_1.replace(**c) for c in changes],
        "almost no clustering": [EXPERIMENT_1.replace(kappa1=0.01, kappa_star=0)],
    }
    null, rng = BetaSkewTEgarch(search="null_start"), np.random.default_rng(2)
    for (name, processes), n in itertools.product(designs.items(), (500, 1000)):
        x = np.concatenate([process.draw(rng, 400 // len(processes), n) for process in processes])
        fit = null.fit(Samples.of(x))
        y = np.vstack(
            [null.simulate(rng, 60, n, fit.row(i)) for i in np.flatnonzero(fit.converged)]
        )
        single, double = our_ratios(y, float32=True), our_ratios(y)
        changed = np.mean(np.isnan(single) != np.isnan(double))
        what = f"Percent of ratios that float32 moves by over 0.01: {name}, n = {n:,}"
        detail = f"{len(y):,} resamples, of which {changed:.2%} fail in only one precision"
        yield Result(what, detail, 100 * np.mean(np.abs(single - double) > 0.01), 0.2, at_most=True)


def measure() -> Iterator[Result]:
    yield from against_scipy()
    yield from effect_of_float32()


if __name__ == "__main__":
    show(measure())
