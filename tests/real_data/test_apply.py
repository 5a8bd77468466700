import gzip
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from runs import COMMAND, PLUGINS
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.tsa.stattools import acf
from support import calibrated, one, procedure

import sizepower as sp
from sizepower.numerics.autocorrelations import autocorrelations
from sizepower.real_data.parts import Observed
from sizepower.real_data.study import load_real_data_study
from sizepower.study.shipped import studies

STUDY = """\
models: {garch: {kind: garch, mean: chosen}}
families: {normal: normal, t: t}
procedures:
  lr: {kind: likelihood_ratio, restricted: normal, general: t, filter: garch}
  sc: {kind: information_criterion, candidates: [normal, t], filter: garch}
  fit: {kind: kolmogorov_smirnov, candidate: t, filter: garch}
  normal: {kind: jarque_bera, calibration: {kind: simulated_null, replications: 500}}
"""


@pytest.mark.filterwarnings("ignore:acorr_lm")
def test_the_description_is_that_of_scipy_and_statsmodels(study, returns):
    found = sp.apply(study(""), returns)
    described, tests = found.description.loc["r"], found.diagnostics.loc["r"]
    assert described["sd"] == pytest.approx(returns.std())
    assert described["kurtosis"] == pytest.approx(stats.kurtosis(returns, fisher=False))
    assert described["acf1_squares"] == pytest.approx(acf(returns**2)[1])
    assert tests["pvalue"]["Jarque-Bera"] == pytest.approx(stats.jarque_bera(returns).pvalue)
    box = acorr_ljungbox(returns, [10]).iloc[0]
    assert tests["pvalue"]["Ljung-Box(10)"] == pytest.approx(box["lb_pvalue"])
    assert tests["statistic"]["ARCH-LM(10)"] == pytest.approx(het_arch(returns, nlags=10)[0])


def test_the_robust_band_is_the_spread_of_an_autocorrelation_under_arch():
    rng = np.random.default_rng(1)
    volatility = np.repeat([1.0, 4.0], [450, 50])
    values, errors = np.array(
        [autocorrelations(volatility * rng.standard_normal(500), 1) for _ in range(1000)]
    )[:, :, 0].T
    assert values.std() > 1.5 / 500**0.5
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)


def test_the_chosen_mean_goes_into_the_models(study, returns):
    dependent = returns + 0.6 * returns.shift(fill_value=0)
    found = sp.apply(study(STUDY), dependent, ["~procedures.fit"])
    assert list(found.means.query("chosen").index) == ["MA(1)"]
    ma1 = found.estimates.loc["r", "garch", "ma1"]
    assert abs(ma1["estimate"] - 0.6) < 3 * ma1["se"] < 0.2


@pytest.mark.parametrize("kind", ["parametric_bootstrap", "bartlett_bootstrap"])
def test_a_bootstrap_agrees_with_a_simulations_within_its_stated_error(study, kind):
    x = np.random.default_rng(5).standard_normal(60)
    test = {"restricted": {"kind": "normal"}, "general": {"kind": "skewed_normal"}}
    test["calibration"] = {"kind": kind, "resamples": 200}
    file = study(f"procedures: {json.dumps({'lr': {'kind': 'likelihood_ratio', **test}})}")
    row = sp.apply(file, pd.Series(x), ["bootstrap=warp_speed"]).results.loc["lr"]
    others = calibrated(procedure("likelihood_ratio", **test), Observed.of(x), 60, 60).pvalue
    assert row["draws"] == 200
    assert abs(row["pvalue"] - others.mean()) < 3.5 * others.std()
    assert row["mc_se"] == pytest.approx(others.std(), rel=0.3)


def test_workers_change_nothing(study, returns):
    inline = sp.apply(study(STUDY), returns)
    spread = sp.apply(study(STUDY), returns, ["cluster=local"], workers=2)
    assert inline.results["draws"].dropna().to_dict() == {"fit": 199, "normal": 500}
    pd.testing.assert_frame_equal(inline.results, spread.results, check_exact=True)
    pd.testing.assert_frame_equal(inline.estimates, spread.estimates, check_exact=True)


def test_a_simulation_study_runs_as_it_stands(study, returns, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    file = study("""\
n: 50
plugins: [mine.py]
dgps: {a: normal, b: {kind: t, nu: 5}}
sweep: {dgps.b.nu: [5, 8]}
families: {normal: normal, t: t}
procedures:
  z: mean_is_zero
  box: {kind: ljung_box, dgps: {a: {lags: 2}, b: {lags: 3}}}
  given: {kind: jarque_bera, calibration: {kind: critical_values, values: {0.05: 5.99}}}
  sc: {kind: information_criterion, candidates: [normal, t]}
""")
    found = sp.apply(file, returns / 100, ["procedures.box.dgps.b.lags=500"])
    rows = found.results
    assert rows["statistic"]["z"] == pytest.approx(abs(stats.ttest_1samp(returns, 0).statistic))
    own = procedure("ljung_box", lags=2).evaluate(one(returns))
    assert rows["pvalue"]["box (as on a)"] == pytest.approx(own.pvalue[0])
    assert "n must be at least 502" in rows["error"]["box (as on b)"]
    assert rows["decision"]["given"] == "reject at 5%"
    assert found.failed().empty
    assert "data.filter=garch" in found.warnings[0]
    assert len(sp.apply(file, returns / 100, filter="garch").warnings) == 1


def test_several_series_go_to_the_multivariate_tests(study, returns):
    frame = pd.DataFrame({"a": returns, "b": returns.to_numpy()[::-1]})
    found = sp.apply(study("procedures: {m: mardia_skewness, jb: jarque_bera}"), frame)
    own = procedure("mardia_skewness").evaluate(one(frame))
    assert found.results["statistic"]["m"] == own.statistic[0]
    assert "takes one series" in found.results["error"]["jb"]
    assert list(found.description.index) == ["a", "b"]
    assert set(found.figures()) == {"series", "scatter", "densities", "qq", "autocorrelations"}


@pytest.mark.parametrize("name", studies())
def test_every_shipped_study_can_be_applied_or_names_its_sweep(name):
    try:
        assert load_real_data_study(name).parts().procedures
    except sp.InputError as error:
        assert "give it one value" in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    ("change", "overrides", "message"),
    [
        (lambda r: r.cumsum() + 500, [], "holds prices"),
        (lambda r: r.shift(), [], "no finite return at 2020-01-02"),
        (lambda r: r[::-1], [], "must increase"),
        (lambda r: r[:10], [], "too few rows"),
        (lambda r: r * 0, [], "constant"),
        (lambda r: r.to_numpy(), [], "pandas Series"),
        (lambda r: r, ["procedures.sc.criterion=sc,aic"], "give it one value"),
        (lambda r: r, ["data.colum=2"], "Did you mean 'column'"),
        (lambda r: r, ["means.among=[konstant]"], "means.among.0"),
        (lambda r: r, ["data.filter=garh"], "data.filter"),
        (lambda r: pd.concat({"a": r, "b": r**3}, axis=1), [], "no procedure"),
    ],
)
def test_bad_input(study, returns, change, overrides, message):
    with pytest.raises(sp.InputError, match=message):
        sp.apply(study(STUDY), change(returns), overrides)


def test_every_format_holds_the_results(study, returns):
    found = sp.apply(study(STUDY), returns, ["~procedures.fit"])
    for format in "terminal", "markdown", "latex", "html":
        assert f"{found.results['statistic']['lr']:#.4g}" in found.text(format)
    assert found.text("html").count("<img") == 5
    (table,) = json.loads(found.text("json", "results"))
    assert table["rows"][0]["pvalue"] == found.results["pvalue"]["lr"]
    assert table["rows"][1]["pvalue"] is None


def test_the_general_study_serves_both_commands_on_the_series_that_arch_ships():
    file = Path(sp500.__file__).with_name("sp500.csv.gz")
    arguments = {"overrides": ["cluster=inline"], "start": 2016, "end": 2017}
    found = sp.apply("examples/returns", file, **arguments)
    # Table 3.1 of the thesis on ARCLD
    assert found.description["sd"]["Adj Close"] == pytest.approx(0.6556, abs=1e-4)
    assert not found.results["error"].any()
    assert set(sp.backtest("examples/returns", file, **arguments).results["days"]) == {252}


def test_flags_and_keys_choose_among_stacked_series_and_tables(study, returns, tmp_path):
    returns = returns / 100
    prices = 100 * np.exp(returns.cumsum())
    stacked = "".join(
        f"{(day - pd.Timestamp('1960')).days},{a},{b},{price ** (1 + (a + b != '甲y'))}\n"
        for day, price in prices.items()
        for a in "甲乙"
        for b in "xy"
    )
    file = tmp_path / "prices.csv"
    file.write_text(f"Date,X\n20000,1\n20001,2\n\nDate,A,B,Close\n{stacked}", encoding="gbk")
    options = {"table": 2, "encoding": "gbk", "date_origin": "stata", "where": ["A=甲", "B=y"]}
    by_keys = sp.apply(study(f"data: {json.dumps(options, ensure_ascii=False)}"), file)
    flags = "--table 2 --encoding gbk --date-origin stata --where A=甲 --where B=y --format json"
    line = [*COMMAND, "apply", study(""), file, "--name", "description", *flags.split()]
    by_flags = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    assert by_keys.description["sd"]["Close"] == pytest.approx(returns[1:].std())
    assert by_flags[0]["rows"][0]["sd"] == pytest.approx(returns[1:].std())


def test_the_command_reads_a_gzipped_file(study, returns, tmp_path):
    prices = 100 * np.exp(returns.cumsum() / 100).rename("Close").rename_axis("Date")
    (file := tmp_path / "prices.csv.gz").write_bytes(gzip.compress(prices.to_csv().encode()))
    flags = ["--column", "close", "--end", "2020", "--name", "description", "--format", "json"]
    done = subprocess.run(
        [*COMMAND, "apply", study("data: {unit: percent}"), file, *flags],
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout)[0]["rows"][0]["sd"] == pytest.approx(returns["2020"][1:].std())
    assert "Used column 'Close'" in done.stderr
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(sp.InputError, match="damaged"):
        sp.read_prices(file)
