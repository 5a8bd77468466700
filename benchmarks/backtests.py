"""All the backtests beside Kupiec's alone, and the DGPs of finance beside plain NumPy."""

import tempfile
from collections.abc import Iterator

import numpy as np
from pydantic import TypeAdapter
from scipy import special
from timing import Result, cpu_seconds, duration, show, speed_up

import sizepower as sp
from sizepower.dgps.dgp import Sampled

GARCH = {"kind": "garch", "omega": 0.05, "alpha": 0.08, "beta": 0.9}
BACKTESTS = (
    *("kupiec", "christoffersen_independence", "christoffersen_coverage", "traffic_light"),
    *("severity_ratio", "dynamic_quantile", "du_escanciano", "acerbi_szekely", "berkowitz"),
    *("duration", "exceedance_residuals"),
)
SIZE, N, BURN_IN = 256, 1000, 500
DATA = np.random.default_rng(0).standard_t(6, 2500)


def study_seconds(kinds, refit, replications):
    forecast = {"kind": "parametric", "model": {"kind": "garch", "errors": "t"}}
    keys = {"forecast": forecast, "window": 500, "refit": refit}
    study = {
        "n": 750,
        "replications": replications,
        "cluster": "inline",
        "dgps": {"garch": GARCH | {"errors": {"kind": "t", "nu": 6}}},
        "procedures": {kind: {"kind": kind, **keys} for kind in kinds},
    }

    def run():
        with tempfile.TemporaryDirectory() as folder:
            sp.run(study, out=folder, progress=False)

    return cpu_seconds(run, repeats=1)


def backtests() -> Iterator[Result]:
    for refit, replications in (1, 20), (25, 400):
        alone, every = (study_seconds(k, refit, replications) for k in (BACKTESTS[:1], BACKTESTS))
        what = f"{len(BACKTESTS)} backtests of one GARCH-t forecast, `refit: {refit}`"
        detail = f"{duration(every)} against {duration(alone)} for Kupiec's alone"
        yield Result(what, detail, every / alone, 1.25, at_most=True)


def stochastic_volatility(rng):
    z, w = rng.standard_normal((2, N, SIZE))
    e, h = 0.2 * (-0.4 * z + np.sqrt(1 - 0.4**2) * w), np.empty((N, SIZE))
    h[0] = rng.normal(0, 0.2 / np.sqrt(1 - 0.95**2), SIZE)
    for t in range(1, N):
        h[t] = 0.95 * h[t - 1] + e[t - 1]
    return (np.exp(h / 2) * z).T


def markov_switching(rng):
    u, is_loud = rng.random((N, SIZE)), np.empty((N, SIZE), bool)
    is_loud[0] = u[0] < 2 / 7
    for t in range(1, N):
        is_loud[t] = u[t] < np.where(is_loud[t - 1], 0.95, 0.02)
    return (np.where(is_loud, 2.0, 1.0) * rng.standard_normal((N, SIZE))).T


def garch(rng, omega=lambda t: 0.05):
    x, h = rng.standard_normal((BURN_IN + N, SIZE)), np.full(SIZE, 2.5)
    for t, date in enumerate(x):
        date *= np.sqrt(h)
        h = omega(t) + 0.08 * date**2 + 0.9 * h
    return x[BURN_IN:].T


def clayton(rng):
    frailty = rng.standard_gamma(0.5, (SIZE, N, 1))
    return special.ndtri((1 + rng.standard_exponential((SIZE, N, 2)) / frailty) ** -0.5)


def resampled(rng):
    dates, is_new = rng.integers(len(DATA), size=(N, SIZE)), rng.random((N, SIZE)) < 0.1
    for t in range(1, N):
        dates[t] = np.where(is_new[t], dates[t], dates[t - 1] + 1)
    return DATA[dates.T % len(DATA)]


DGPS = {
    "stochastic_volatility": ({"phi": 0.95, "sigma": 0.2, "rho": -0.4}, stochastic_volatility),
    "markov_switching": (
        {
            "regimes": ["normal", {"kind": "normal", "scale": 2}],
            "transitions": [[0.98, 0.02], [0.05, 0.95]],
        },
        markov_switching,
    ),
    "structural_break": (
        {"before": GARCH, "after": GARCH | {"omega": 0.1}},
        lambda rng: garch(rng, lambda t: 0.05 if t < BURN_IN + N // 2 else 0.1),
    ),
    "trend": (
        {"coefficients": [1, 2]},
        lambda rng: rng.standard_normal((SIZE, N)) + (1 + 2 * np.arange(1, N + 1) / N),
    ),
    "copula": ({"family": "clayton", "tau": 0.5, "marginals": ["normal"] * 2}, clayton),
    "resampled": ({"data": DATA.tolist(), "block": 10}, resampled),
    "fitted": ({"data": DATA.tolist(), "model": {"kind": "garch", "alpha": 0.08}}, garch),
}


def dgps() -> Iterator[Result]:
    rng = np.random.default_rng(1)
    for kind, (keys, plain) in DGPS.items():
        dgp = TypeAdapter(Sampled).validate_python({"kind": kind, **keys})
        ours = cpu_seconds(lambda dgp=dgp: dgp.draw(rng, SIZE, N), repeats=20) / SIZE
        theirs = cpu_seconds(lambda plain=plain: plain(rng), repeats=20) / SIZE
        yield speed_up(f"`{kind}`, a sample of {N:,}", ours, "NumPy", theirs, 1)


def measure() -> Iterator[Result]:
    yield from dgps()
    yield from backtests()


if __name__ == "__main__":
    show(measure())
