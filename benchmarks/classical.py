"""The textbook tests at n = 500, beside SciPy or statsmodels on the same samples."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.tsa.stattools import adfuller
from timing import Result, cpu_seconds, show, speed_up

from sizepower.numerics.samples import Samples
from sizepower.procedures.procedure import Procedure

N, SIZE = 500, 128
PEERS = {
    "jarque_bera": ("SciPy's batch", lambda x: stats.jarque_bera(x, axis=1)),
    "dagostino_pearson": ("SciPy's batch", lambda x: stats.normaltest(x, axis=1)),
    "shapiro_wilk": ("SciPy's batch", lambda x: stats.shapiro(x, axis=1)),
    "lilliefors": ("statsmodels", lambda x: [diagnostic.lilliefors(row) for row in x]),
    "ljung_box": ("statsmodels", lambda x: [diagnostic.acorr_ljungbox(row, [10]) for row in x]),
    "arch_lm": ("statsmodels", lambda x: [diagnostic.het_arch(row, 10) for row in x]),
    "dickey_fuller": ("statsmodels", lambda x: [adfuller(row) for row in x]),
}


def compare(kind: str, x: np.ndarray) -> Result:
    test, (peer, run) = Procedure.model_validate(kind), PEERS[kind]
    ours = cpu_seconds(lambda: test.evaluate(Samples.of(x)))
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        theirs = cpu_seconds(lambda: run(x), repeats=1)
    return speed_up(f"`{kind}`, n = {N}, per sample", ours / SIZE, peer, theirs / SIZE, None)


def measure() -> Iterator[Result]:
    x = np.random.default_rng(1).standard_normal((SIZE, N))
    return (compare(kind, x) for kind in PEERS)


if __name__ == "__main__":
    show(measure())
