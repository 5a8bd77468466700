"""Table 2C of Marín and Sucarrat at n = 500, beside a plain SciPy loop of the same five fits."""

import tempfile
from collections.abc import Iterator

import numpy as np
from scipy import optimize, special
from timing import Result, cpu_seconds, show, speed_up

import sizepower as sp
from sizepower.study.study import load_study

STUDY, N = "marin2012/table2c", 500
GAMMA, P, NU = (0.6, 5), (1, 3), (4.0001, 50)


def skewed_loglik(z, gamma, absolute_mean, log_density):
    delta = gamma - 1 / gamma
    sigma = np.sqrt(1 + (1 - absolute_mean**2) * delta**2)
    u = sigma * z + absolute_mean * delta
    y = np.where(u < 0, u * gamma, u / gamma)
    return len(z) * np.log(2 * sigma / (gamma + 1 / gamma)) + log_density(y).sum()


def normal(z, gamma):
    return skewed_loglik(z, gamma, np.sqrt(2 / np.pi), lambda y: -(y**2 + np.log(2 * np.pi)) / 2)


def power(z, p, gamma=1.0):
    first = special.gamma(1 / p)
    a = np.sqrt(first / special.gamma(3 / p))
    mean, height = a * special.gamma(2 / p) / first, np.log(p / (2 * a * first))
    return skewed_loglik(z, gamma, mean, lambda y: height - np.abs(y / a) ** p)


def student(z, nu, gamma=1.0):
    beta = special.beta(0.5, nu / 2)
    mean, height = 2 * np.sqrt(nu - 2) / ((nu - 1) * beta), -np.log(np.sqrt(nu - 2) * beta)
    return skewed_loglik(
        z, gamma, mean, lambda y: height - (nu + 1) / 2 * np.log1p(y**2 / (nu - 2))
    )


FITS = [
    (normal, [1], [GAMMA]),
    (power, [2], [P]),
    (student, [10], [NU]),
    (power, [2, 1], [P, GAMMA]),
    (student, [10, 1], [NU, GAMMA]),
]


def scipy_loop(samples):
    for z in samples:
        for loglik, start, bounds in FITS:
            optimize.minimize(lambda at, f=loglik, z=z: -f(z, *at), start, bounds=bounds)


def whole_run(overrides):
    with tempfile.TemporaryDirectory() as out:
        sp.run(STUDY, [*overrides, "cluster=inline"], out=out, progress=False)


def measure() -> Iterator[Result]:
    dgps = {cell.design.dgp for cell in load_study(STUDY).cells}
    samples = np.concatenate([dgp.draw(np.random.default_rng(1), 20, N) for dgp in dgps])
    theirs = cpu_seconds(lambda: scipy_loop(samples)) / len(samples)
    replications = 10_000
    ours = cpu_seconds(lambda: whole_run([f"n={N}", f"replications={replications}"]), repeats=2)
    what = "Table 2C of Marín and Sucarrat, n = 500, per replication, from YAML to Parquet"
    yield speed_up(what, ours / (replications * len(dgps)), "SciPy's five fits", theirs, 100)


if __name__ == "__main__":
    show(measure())
