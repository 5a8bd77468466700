"""The measures of an estimator, against closed forms, and a user's own measures."""

import numpy as np
import pandas as pd
import pytest
from exact import assert_near
from plugin_studies import ran, values, warnings_of
from scipy import stats

import sizepower as sp

N, COUNT, MU = 10, 20_000, 2.0
CODE = """
@sp.dgp(truth=lambda *, mu, **_: {"mu": mu})
def shifted(rng, size, n, *, mu: float = 2):
    return mu + rng.standard_normal((size, n))

@sp.estimator
def mean(x, *, bias: float = 0):
    n = x.shape[1]
    return {"mu": x.mean(axis=1) + bias, "se:mu": x.std(axis=1, ddof=1) / n**0.5, "df:mu": n - 1}

@sp.estimator
def half(x):
    return {"mu": x[:, : x.shape[1] // 2].mean(axis=1)}
"""
PROCEDURES = "{biased: {kind: mean, bias: 0.3}, half: half}"
SD, BIAS = N**-0.5, 0.3
LENGTH = 2 * stats.t.isf(0.025, N - 1) * stats.chi.mean(N - 1) / (N * (N - 1)) ** 0.5
EXACT = {
    "sd:mu": SD,
    "mse:mu": SD**2 + BIAS**2,
    "mae:mu": stats.foldnorm.mean(BIAS / SD, scale=SD),
    "median_bias:mu": BIAS,
    "relative_bias:mu": BIAS / MU,
    "model_se:mu": SD,
    "se_error:mu": 0,
    "length@0.95:mu": LENGTH,
    "centred_coverage@0.95:mu": 0.95,
    "coverage@0.95:mu": stats.ncf.cdf(stats.f.isf(0.05, 1, N - 1), 1, N - 1, (BIAS / SD) ** 2),
    "efficiency:mu:half": 2,
}
# The errors of Morris, White and Crowther (2019, Table 6), which hold for normal estimates.
EXACT_SE = {
    "sd:mu": SD / (2 * COUNT) ** 0.5,
    "mse:mu": ((2 * SD**4 + 4 * SD**2 * BIAS**2) / COUNT) ** 0.5,
    "median_bias:mu": SD * (np.pi / 2 / COUNT) ** 0.5,
    "model_se:mu": SD / (2 * (N - 1) * COUNT) ** 0.5,
    "se_error:mu": (1 / (2 * (N - 1) * COUNT) + 1 / (2 * COUNT)) ** 0.5,
    "centred_coverage@0.95:mu": (0.95 * 0.05 / COUNT) ** 0.5,
    "efficiency:mu:half": 2 * 2 * ((1 - 0.5) / COUNT) ** 0.5,
}


def run(folder, measures, code="", dgps="{d: shifted}", count=200):
    return ran(folder, CODE + code, PROCEDURES, dgps, f"measures: {list(measures)}", count, N)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return run(tmp_path_factory.mktemp("large"), EXACT, count=COUNT)


@pytest.mark.parametrize("measure", EXACT)
def test_a_measure_and_its_error_have_their_closed_forms(large, measure):
    row = large.summary().set_index(["procedure", "measure"]).loc["biased", measure]
    assert_near(row, EXACT[measure])
    assert row["se"] < 0.03
    if measure in EXACT_SE:
        assert row["se"] == pytest.approx(EXACT_SE[measure], rel=0.15)


def test_the_measures_follow_their_definitions_on_few_replications(tmp_path):
    small = run(tmp_path, EXACT, count=7)
    rows, found = small.replications(), values(small)["biased"]
    outputs = pd.DataFrame(map(dict, rows["outputs"]))
    mu, other = (outputs.loc[rows["procedure"] == p, "mu"] for p in ("biased", "half"))
    model_se = (outputs["se:mu"] ** 2).mean() ** 0.5
    assert found["sd:mu"] == pytest.approx(mu.std(ddof=1))
    assert found["median_bias:mu"] == pytest.approx(mu.median() - MU)
    assert found["se_error:mu"] == pytest.approx(model_se / mu.std(ddof=1) - 1)
    assert found["efficiency:mu:half"] == pytest.approx(other.var() / mu.var())


def test_a_cell_without_standard_errors_has_no_measure_of_them(large):
    assert not {"model_se:mu", "length@0.95:mu"} & {*values(large)["half"].index}


def test_a_truth_of_zero_has_no_relative_bias(tmp_path):
    found = run(tmp_path, ["relative_bias:mu"], dgps="{d: {kind: shifted, mu: 0}}")
    assert np.isnan(values(found)["biased", "relative_bias:mu"])
    assert "no relative bias" in warnings_of(found)


OWN = """
@sp.measure
def above(outputs, truth):
    return np.mean(outputs["mu"] > truth["mu"])
"""


def test_an_own_measure_gets_its_error_by_resampling_and_recomputes_nothing(tmp_path):
    run(tmp_path, [], count=2000)
    found = run(tmp_path, ["above", "mae:mu"], OWN, count=2000)
    assert found.computed == 0
    rate, se = (values(found, column)["biased", "above"] for column in ("value", "se"))
    assert_near({"value": rate, "se": se}, stats.norm.cdf(BIAS / SD))
    assert se == pytest.approx((rate * (1 - rate) / 2000) ** 0.5, rel=0.12)

    edited = run(tmp_path, ["above"], OWN.replace(">", "<"), count=2000)
    assert edited.computed == 0
    assert values(edited)["biased", "above"] == pytest.approx(1 - rate)


def test_a_faulty_own_measure_costs_only_its_own_value(tmp_path):
    found = run(tmp_path, ["above"], OWN.replace("np.mean(", "1 // 0 + np.mean("))
    assert np.isnan(values(found)["biased", "above"])
    assert np.isfinite(values(found)["biased", "bias:mu"])
    assert "ZeroDivisionError" in warnings_of(found)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("efficiency:mu", "efficiency:OUTPUT:PROCEDURE"),
        ("efficiency:mu:hafl", "half"),
        ("length:mu", "length@PROBABILITY:OUTPUT"),
        ("abvoe", "Did you mean 'above'"),
    ],
)
def test_a_bad_measure_is_refused_before_any_work(tmp_path, measure, message):
    with pytest.raises(sp.InputError, match=f"measures.*{message}"):
        run(tmp_path, [measure], OWN)
    assert not list(tmp_path.glob("out/replications/*"))


def test_a_misspelt_truth_is_named(tmp_path):
    found = run(tmp_path, [], dgps="{d: {kind: shifted, truth: {Mu: 3}}}")
    assert "'Mu', which is not one of the estimates. Did you mean 'mu'?" in warnings_of(found)


def test_swapped_ends_of_an_interval_are_named(tmp_path):
    code = "@sp.estimator\ndef mine(x):\n    m = x[:, 0]\n"
    code += "    return {'location': m, 'lower@0.9:location': m + 1, 'upper@0.9:location': m - 1}\n"
    assert "ends are swapped" in warnings_of(
        ran(tmp_path, code, more="measures: length@0.9:location")
    )


def test_a_run_stops_by_the_precision_of_a_plug_ins_usual_measure(tmp_path):
    more = "precision: {se: 0.005, measures: rmse:mu}"
    found = ran(tmp_path, CODE, "{p: mean}", "{d: shifted}", more, 100_000, N)
    assert 0.004 < values(found, "se")["p", "rmse:mu"] <= 0.005
