"""Published tables that rest on the standard tests."""

import pandas as pd
import pytest
from support import ROOT

import sizepower as sp

INLINE = {"seed": 7, "cluster": "inline"}


def published(name):
    return pd.read_csv(ROOT / "tests" / "known_answers" / f"{name}.csv")


def assert_agrees(folder, study, table):
    table.to_csv(folder / "published.csv", index=False)
    sp.run(
        INLINE | study | {"published": str(folder / "published.csv")},
        out=folder / "out",
        progress=False,
    )
    verdicts = pd.read_csv(folder / "out" / "comparison.csv")["verdict"]
    assert (verdicts == "agrees").sum() >= 0.97 * (table["standing"] == "reproducible").sum() > 0


@pytest.mark.parametrize("name", ["s01", "s04"])
def test_clustered_intervals_of_zeileis_koell_and_graham(tmp_path, name):
    """The simulation that is stored in the R package sandwich."""
    table = published("zeileis2020").query("table == @name")

    def normal(variance):
        return {"kind": "normal", "scale": variance**0.5}

    def model(rho):
        is_long = name == "s01"
        return {
            "kind": "linear_model",
            "cluster_sizes": 5,
            "regressors": {"x1": normal(0.75)} | ({"x3": "normal"} if is_long else {}),
            "cluster_regressors": {"x1": normal(0.25)} | ({"x2": "normal"} if is_long else {}),
            "coefficients": {"x1": 0.85} | ({"x2": 0.5, "x3": 0.7} if is_long else {}),
            "errors": normal(1 - rho),
        } | ({"cluster_errors": normal(rho)} if rho else {})

    covariances = {"standard": "classical", "basic": "hc0", "CL-1": "cluster"}
    covariances["CL-0"] = {"kind": "cluster", "correction": "clusters"}
    study = {
        "replications": 2000,
        "n": table["n"].unique().tolist(),
        "dgps": {label: model(float(label.removeprefix("gaussian_rho"))) for label in table["dgp"]},
        "procedures": {
            label: {"kind": "ols", "covariance": own, "distribution": "normal"}
            for label, own in covariances.items()
        },
        "measures": table["measure"].unique().tolist(),
    }
    assert_agrees(tmp_path, study, table)


@pytest.mark.parametrize("name", ["fuller", "ers", "hansen_16.1", "hansen_16.3"])
def test_the_critical_values_of_unit_root_tests(tmp_path, name):
    """Those of Fuller, of Elliott, Rothenberg and Stock, and of Hansen, whose n is cut to 1,000."""
    table = published("unit_roots").query("table == @name")
    table = table.assign(
        n=table["n"].clip(upper=1000), replications=table["replications"].fillna(10_000)
    )
    kinds = {"df": "dickey_fuller", "dfgls": "dfgls", "kpss": "kpss", "eg2": "engle_granger"}
    walk = {
        "kind": "random_walk",
        "dgp": {"kind": "multivariate_normal", "d": 1 + (name == "hansen_16.3")},
    }
    procedures = {}
    for label, dgp in zip(table["procedure"], table["dgp"], strict=True):
        kind, trend = label.split("_")
        procedures[label] = {
            "kind": kinds[kind],
            "trend": trend,
            "lags": 0,
            "calibration": "none",
            "dgps": dgp,
        }
    study = {
        "replications": 6000,
        "n": table["n"].unique().tolist(),
        "dgps": {label: walk if label == "random_walk" else "normal" for label in table["dgp"]},
        "procedures": procedures,
        "measures": table["measure"].unique().tolist(),
    }
    assert_agrees(tmp_path, study, table)


def test_angrist_and_pischke(tmp_path):
    arguments = ["seed=7", "replications=4000", "cluster=inline"]
    verdicts = sp.reproduce("angrist2009", arguments, out=tmp_path, progress=False)["verdict"]
    assert (verdicts == "agrees").sum() >= 88


def test_the_list_is_searched_by_a_word():
    assert {"white", "reset", "ols", "linear_model"} <= {*sp.catalogue("regression")["name"]}
    assert {*sp.catalogue("Desgagne")["name"]} == {"z_epd", "x_apd", "dlo_laplace"}
    assert {"dfgls", "dickey_fuller"} <= {*sp.catalogue("unit root")["name"]}
    assert (sp.catalogue("procedures")["subject"] == "normality").sum() == 21
