import numpy as np
import pandas as pd
import pytest
from support import one, procedure

import sizepower as sp

STUDY = """\
models: {garch: {kind: garch, mean: chosen}}
forecasts:
  normal: {kind: parametric, model: garch}
  filtered: {kind: filtered_historical, model: garch}
  plain: {kind: filtered_historical, model: {kind: normal}}
backtest: {window: 200, probabilities: 0.05}
"""


def test_historical_simulation_is_a_rolling_quantile(study, returns):
    found = sp.backtest(study(STUDY), returns, ["backtest.start=2021", "backtest.refit=50"])
    rolled = returns.rolling(200).apply(lambda x: np.quantile(x, 0.05, method="hazen"), raw=True)
    days = found.forecasts.xs("plain", level="forecast").loc[0.05]
    assert list(days.index) == list(returns["2021"].index)
    np.testing.assert_allclose(days["var"], rolled.shift()["2021"])
    assert found.next_day["var"][0.05, "plain"] == pytest.approx(rolled.iloc[-1])
    assert found.results["failures"][0.05, "plain"] == (returns < rolled.shift())["2021"].sum()


def test_no_forecast_sees_its_own_day_or_a_later_one(study, returns):
    # The new future is so dependent that it would change the choice of the mean.
    other = returns.where(np.arange(400) < 260, 5 * returns.cumsum())
    ours, theirs = (
        sp.backtest(study(STUDY), x, ["backtest.refit=7"]).forecasts[["var", "es"]]
        for x in (returns, other)
    )
    known = ours.index.get_level_values("date") <= returns.index[260]
    pd.testing.assert_frame_equal(ours[known], theirs[known], check_exact=True)
    assert not ours[~known].equals(theirs[~known])


def test_it_is_the_procedure_that_simulations_run_whatever_the_workers(study, returns):
    overrides = ["models.garch.mean=zero", "backtest.window=100"]
    inline = sp.backtest(study(STUDY), returns, overrides)
    spread = sp.backtest(study(STUDY), returns, [*overrides, "cluster=local"], workers=2)
    pd.testing.assert_frame_equal(inline.forecasts, spread.forecasts, check_exact=True)
    forecast = {"kind": "parametric", "model": {"kind": "garch"}}
    test = procedure("christoffersen_coverage", forecast=forecast, window=100, probability=0.05)
    assert inline.results["coverage"][0.05, "normal"] == test.evaluate(one(returns)).statistic[0]
    assert list(inline.figures()) == ["var_0.05"]


def test_days_without_a_forecast_are_counted_and_explained(study, returns):
    stale = returns.where((np.arange(400) < 100) | (np.arange(400) > 320), 0.0)
    found = sp.backtest(study(STUDY), stale, ["models.garch.mean=zero"])
    row = found.results.loc[0.05, "normal"]
    assert 0 < row["days"] < 200
    assert row["error"] in found.text()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["~forecasts"], "forecasts: a backtest needs"),
        (["backtest.window=400"], "backtest.window: a window of 400 leaves none"),
        (["backtest.window=8"], "backtest.window: for 'filtered'"),
        (["backtest.start=2030"], "backtest.start: the returns end"),
        (["backtest.start=2020-02"], "the window needs 200"),
        (["backtest.probabilities=0.99"], "backtest.probabilities"),
        (["forecasts.normal.model=garh"], "forecasts.normal.model"),
        (["data.filter=garch"], "future returns"),
    ],
)
def test_bad_input(study, returns, overrides, message):
    with pytest.raises(sp.InputError, match=message):
        sp.backtest(study(STUDY), returns, overrides)


def test_a_study_for_real_data_is_not_run():
    with pytest.raises(sp.InputError, match="use `apply` or `backtest`"):
        sp.check("examples/returns")
