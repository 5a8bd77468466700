"""The standard tests, beside the cost of drawing their data and beside the usual ways."""

from collections.abc import Iterator

import numpy as np
import statsmodels.api as sm
from timing import Result, cpu_seconds, duration, show, speed_up

from sizepower.dgps.dgp import Dgp
from sizepower.numerics.samples import Samples
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure

RNG = np.random.default_rng(1)


def per_sample(test, data, size):
    return cpu_seconds(lambda: test.run(Samples(data, np.arange(size)), None), repeats=7) / size


def normality(size=1024, n=100):
    tests = [part() for part in kinds(Procedure).values() if part.subject == "normality"]
    x = RNG.standard_normal((size, n))

    def statistics():
        samples = Samples.of(x)
        return [test.evaluate(samples) for test in tests]

    ours, drawing = (
        cpu_seconds(work, 7) / size for work in (statistics, lambda: RNG.standard_normal(x.shape))
    )
    what = f"All {len(tests)} normality statistics, n = {n}, over drawing the sample"
    return Result(
        what, f"{duration(ours)} against {duration(drawing)}", ours / drawing, 40, at_most=True
    )


def robust_regression(size=1024, n=100):
    model = Dgp.model_validate(
        {"kind": "linear_model", "regressors": dict.fromkeys("abc", "normal")}
    )
    data, test = (
        model.draw_named(RNG, size, n),
        Procedure.model_validate({"kind": "ols", "hypothesis": "a", "covariance": "hc3"}),
    )
    x = np.stack([np.ones((size, n)), data["a"], data["b"], data["c"]], axis=2)
    theirs = (
        cpu_seconds(
            lambda: [sm.OLS(data["y"][r], x[r]).fit(cov_type="HC3").pvalues for r in range(200)]
        )
        / 200
    )
    what = f"OLS with HC3, n = {n}, three regressors"
    return speed_up(what, per_sample(test, data, size), "statsmodels", theirs, 50)


def refitting(y, slope, clusters, resamples):
    """The wild cluster bootstrap in plain NumPy, for sorted clusters of one size."""
    x = np.column_stack([np.ones(len(y)), slope])

    def t_ratio(response):
        b = np.linalg.lstsq(x, response)[0]
        scores = (x * (response - x @ b)[:, None]).reshape(clusters, -1, 2).sum(axis=1)
        bread = np.linalg.inv(x.T @ x)
        return b[1] / np.sqrt((bread @ scores.T @ scores @ bread)[1, 1])

    signs = (np.repeat(RNG.choice([-1, 1], clusters), len(y) // clusters) for _ in range(resamples))
    again = np.array([t_ratio(y.mean() + v * (y - y.mean())) for v in signs])
    return np.mean(np.abs(again) >= abs(t_ratio(y)))


def wild_bootstrap(size=29, clusters=30, resamples=399):
    """The size is that of a batch in a run."""
    model = Dgp.model_validate(
        {"kind": "linear_model", "regressors": {"x": "normal"}, "cluster_sizes": 30}
    )
    data, calibration = (
        model.draw_named(RNG, size, clusters),
        {"kind": "wild_bootstrap", "resamples": resamples},
    )
    test = Procedure.model_validate(
        {"kind": "ols", "hypothesis": "x", "covariance": "cluster", "calibration": calibration}
    )
    theirs = cpu_seconds(lambda: refitting(data["y"][0], data["x"][0], clusters, resamples))
    what = f"A wild cluster bootstrap test, {clusters} clusters of 30, {resamples} resamples"
    return speed_up(what, per_sample(test, data, size), "a NumPy loop", theirs, 100)


def measure() -> Iterator[Result]:
    yield from (normality(), robust_regression(), wild_bootstrap())


if __name__ == "__main__":
    show(measure())
