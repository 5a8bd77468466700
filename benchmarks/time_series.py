"""Tests of time series, beside statsmodels, arch and plain NumPy loops."""

from collections.abc import Iterator

import numpy as np
from arch.bootstrap import SPA
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from timing import Result, cpu_seconds, show, speed_up

from sizepower.numerics.samples import Samples
from sizepower.procedures.procedure import Procedure

WINDOW = 120


def sup_wald_by_refits(x):
    n, design = len(x), np.column_stack([np.ones(len(x)), x[:, 1:]])

    def squares(dates):
        return np.linalg.lstsq(design[dates], x[dates, 0])[1][0]

    dates = range(int(0.15 * n), n - int(0.15 * n) + 1)
    split = min(squares(slice(j)) + squares(slice(j, None)) for j in dates)
    return (n - 2 * design.shape[1]) * (squares(slice(None)) / split - 1)


def clark_west_by_refits(x):
    errors, design = [], np.column_stack([np.ones(len(x)), x[:, 1]])
    for t in range(WINDOW, len(x)):
        y = x[t - WINDOW + 1 : t, 0]
        slopes = np.linalg.lstsq(design[t - WINDOW : t - 1], y)[0]
        errors.append([x[t, 0] - y.mean(), x[t, 0] - design[t - 1] @ slopes])
    first, second = np.transpose(errors)
    d = first**2 - second**2 + (first - second) ** 2
    return d.mean() / d.std(ddof=1) * len(d) ** 0.5


def arch_spa(x):
    SPA(x[:, 0], x[:, 1:], block_size=6, reps=499, seed=1).compute()


FORECASTS = {"kind": "out_of_sample", "response": 0, "models": [[], [1]], "window": WINDOW}
BLOCKS = {"kind": "stationary_bootstrap", "block": 6, "resamples": 499}
# What is timed, our test, the shape of a batch, the peer and its function, and the target.
JOBS = [
    (
        "`johansen`, three series, n = 200",
        {"kind": "johansen"},
        (256, 200, 3),
        "statsmodels",
        lambda x: coint_johansen(x, 0, 1),
        20,
    ),
    (
        "`sup_wald`, two regressors, n = 200",
        {"kind": "sup_wald"},
        (256, 200, 3),
        "a NumPy loop",
        sup_wald_by_refits,
        100,
    ),
    (
        "`clark_west`, 600 rolling forecasts",
        {"kind": "clark_west", "filter": FORECASTS},
        (256, WINDOW + 600, 2),
        "a NumPy loop",
        clark_west_by_refits,
        100,
    ),
    (
        "`spa`, 100 models, n = 200, 499 resamples",
        {"kind": "spa", "loss": "given", "calibration": BLOCKS},
        (16, 200, 101),
        "arch",
        arch_spa,
        5,
    ),
]


def measure() -> Iterator[Result]:
    for what, definition, shape, peer, function, target in JOBS:
        test = Procedure.model_validate({"calibration": "asymptotic"} | definition)
        x = np.random.default_rng(1).standard_normal(shape)

        def ours(test=test, x=x):
            test.run(Samples.of(test.filter.made(x)[0] if test.filter.reads else x), None)

        theirs = cpu_seconds(lambda f=function, x=x: list(map(f, x[:8]))) / 8
        yield speed_up(what, cpu_seconds(ours) / len(x), peer, theirs, target)


if __name__ == "__main__":
    show(measure())
