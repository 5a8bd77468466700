"""GARCH(1,1)-t fits and a rolling backtest, beside the same loops over arch."""

from collections.abc import Iterator

import numpy as np
from arch import arch_model
from timing import Result, cpu_seconds, show, speed_up

from sizepower.models.garch import Garch
from sizepower.numerics.samples import Samples
from sizepower.procedures.risk.forecast import Parametric
from sizepower.procedures.risk.rolling import roll

PROCESS = Garch(omega=0.05, alpha=0.08, beta=0.9, errors={"kind": "t", "nu": 6})
MODEL = Garch(errors="t", start="backcast")
WINDOW, DAYS, PROBABILITY = 500, 250, 0.01


def arch_fit(x):
    return arch_model(x, mean="Zero", dist="t", rescale=False).fit(disp="off")


def arch_value_at_risk(x):
    fit = arch_fit(x)
    quantile = fit.model.distribution.ppf(PROBABILITY, [fit.params["nu"]])
    return quantile * np.sqrt(fit.forecast().variance.iloc[-1, 0])


def fits() -> Iterator[Result]:
    x, few = PROCESS.draw(np.random.default_rng(1), 256, 1000), 40
    ours = cpu_seconds(lambda: MODEL.fit(Samples.of(x))) / len(x)
    alone = cpu_seconds(lambda: [MODEL.fit(Samples.of(row[None])) for row in x[:few]]) / few
    theirs = cpu_seconds(lambda: [arch_fit(row) for row in x[:few]], repeats=2) / few
    yield speed_up("GARCH(1,1)-t fit, n = 1,000, in a batch of 256", ours, "arch", theirs, 30)
    yield speed_up("The same fit, one sample at a time", alone, "arch", theirs, 20)
    behind = [arch_fit(row).loglikelihood for row in x] - MODEL.fit(Samples.of(x)).loglik
    detail = "samples of 256 where arch's is higher by 1e-6"
    yield Result("Log-likelihood of those fits", detail, np.sum(behind > 1e-6), 0, at_most=True)


def backtest() -> Iterator[Result]:
    x, var = PROCESS.draw(np.random.default_rng(2), 1, WINDOW + DAYS), {}

    def ours():
        var["ours"] = roll(Parametric(model=MODEL), Samples.of(x), WINDOW).var(PROBABILITY).ravel()

    def theirs():
        var["arch"] = [arch_value_at_risk(x[0, day : day + WINDOW]) for day in range(DAYS)]

    what = f"GARCH-t backtest, {DAYS} daily refits on {WINDOW} returns"
    yield speed_up(what, cpu_seconds(ours), "arch", cpu_seconds(theirs, repeats=1), 20)
    gap = np.median(np.abs(var["ours"] / var["arch"] - 1))
    yield Result("VaR in that backtest", "median relative gap to arch's", gap, 1e-3, at_most=True)


def measure() -> Iterator[Result]:
    yield from fits()
    yield from backtest()


if __name__ == "__main__":
    show(measure())
