"""Parts of three published tables, with built-in procedures alone."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import sizepower as sp

ANSWERS = ROOT / "tests/known_answers"


def hansen2005():
    """Table 2 of "A test for superior predictive ability"."""

    def losses(worst, better):
        shifts = np.r_[0, -better, worst * np.arange(1, 100) / 99]
        variance = np.exp(np.arctan(shifts)) / 2
        return {"kind": "multivariate_normal", "mean": shifts / 200**0.5, "variance": variance}

    calibration = {"kind": "stationary_bootstrap", "block": 1, "resamples": 199}
    spa = {"kind": "spa", "loss": "given", "calibration": calibration}
    return {
        "n": 200,
        "dgps": {f"worst{a}_better{b}": losses(a, b) for a in (0, 5) for b in range(6)},
        "procedures": {
            f"{name}_{recentre[0]}": spa | {"studentised": name == "spa", "recentre": recentre}
            for name in ("rc", "spa")
            for recentre in ("lower", "consistent", "upper")
        },
    }


def montiel_olea2021():
    """Table 1 of "Local projection inference is simpler and more robust than you think"."""
    arma = {"kind": "arma", "omega": 1, "burn_in": 0}
    return {
        "n": 240,
        "dgps": {f"rho{rho:.2f}": arma | {"mean": {"mu": 0, "ar": [rho]}} for rho in (0, 0.95, 1)},
        "procedures": {"lp_la": {"kind": "local_projection", "horizon": 60}},
        "measures": ["coverage@0.9:irf", "median_length@0.9:irf"],
    }


def bayer_hanck2013():
    """Tables 4 and 5 of "Combining non-cointegration tests"."""

    def system(c):
        pull, push = (f"${{ratio:{sign * c},${{cell:n}}}}" for sign in (1, -1))
        return {
            "kind": "vector_autoregression",
            "coefficients": [[f"${{sum:1,{push}}}", pull], [0, 1]],
            "errors": {"kind": "multivariate_normal", "covariance": [[3, 1.5], [1.5, 1]]},
            "burn_in": 30,
        }

    keys = {"trend": "linear", "lags": 0, "calibration": "asymptotic"}
    return {
        "n": [50, 100, 150, 200],
        "dgps": {"A_null": system(0), "A_c15": system(15)},
        "nulls": "A_null",
        "procedures": {
            "johansen_max": {"kind": "johansen", "statistic": "max", **keys},
            "engle_granger": {"kind": "engle_granger", **keys},
        },
    }


def compared(design, folder, **keys):
    study = design() | {"published": ANSWERS / f"{design.__name__}.csv", "cluster": "inline"} | keys
    sp.run(study, out=folder, progress=False)
    return pd.read_csv(folder / "comparison.csv")


@pytest.mark.parametrize(
    ("design", "replications"),
    [(hansen2005, 100), (montiel_olea2021, 300), (bayer_hanck2013, 1500)],
)
def test_the_table_agrees(design, replications, tmp_path):
    cells = compared(design, tmp_path, replications=replications)
    assert cells["value"].notna().all()
    assert (cells["verdict"] != "differs").mean() >= 0.95
