"""Figures of one sample, and of densities."""

import json

import numpy as np
import pandas as pd
import pytest
from plugin_studies import ran
from runs import inline, write
from scipy import stats
from statsmodels.tsa.stattools import acf

import sizepower as sp

STUDY = {
    "replications": 5,
    "n": 300,
    "dgps": {
        "garch": {"kind": "garch", "omega": 0.1, "alpha": 0.2, "beta": 0.7},
        "heavy": {"kind": "iid", "errors": {"kind": "t", "nu": 5}},
        "pair": {"kind": "multivariate_normal", "d": 2, "correlation": 0.5},
    },
    "families": {"open": "t"},
    "procedures": {"a": "hotelling", "b": "hotelling"},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return inline(write(tmp_path_factory.mktemp("samples"), json.dumps(STUDY)))


def axes(run, dgp, **layout):
    return sp.figures(run, where={"dgp": dgp}, **layout)["figure"].axes


def sample(run, dgp, replication=0):
    return sp.replay(run, replication, dgp=dgp, procedure="a").sample


def test_a_series_is_the_replications_sample_with_its_residuals(run):
    x, residuals = (
        axis.lines[0].get_ydata()
        for axis in axes(run, "garch", kind="series", replication=3, filter="lave")
    )
    np.testing.assert_array_equal(x, sample(run, "garch", 3))
    np.testing.assert_array_equal(np.sign(residuals), np.sign(x[200:]))


def test_a_correlogram_has_the_lags_that_were_asked_for(run):
    for axis, power in zip(axes(run, "garch", kind="correlogram", lags=33), (1, 2), strict=True):
        expected = acf(sample(run, "garch") ** power, nlags=33)[1:]
        np.testing.assert_allclose([bar.get_height() for bar in axis.patches], expected)


def test_a_scatter_plot_shows_the_two_coordinates(run):
    (axis,) = axes(run, "pair", kind="scatter")
    np.testing.assert_array_equal(axis.lines[0].get_xydata(), sample(run, "pair"))


def test_a_density_is_that_of_the_dgps_family(run):
    (axis,) = sp.figures(run, kind="density", families="heavy")["figure"].axes
    x, y = axis.lines[0].get_data()
    np.testing.assert_allclose(y, stats.t(5, scale=0.6**0.5).pdf(x))


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"kind": "density", "families": "open"}, "needs a value for nu"),
        ({"kind": "density", "families": "hevy"}, "Did you mean 'heavy'"),
        ({"kind": "scatter", "where": {"dgp": "garch"}}, "0 pairs of columns"),
        ({"kind": "series", "replication": 5}, "from 0 to 4"),
        ({"kind": "correlogram", "lags": 300}, "too short"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(run, layout, message):
    with pytest.raises(sp.InputError, match=message):
        sp.figures(run, **layout)


def test_real_data_take_their_lags_from_the_study_or_the_caller():
    returns = pd.Series(np.random.default_rng(1).standard_normal(200), name="r")
    study = {"figures": {"a": {"kind": "correlogram", "lags": 7}}, "cluster": "inline"}
    found = sp.apply(study, returns, progress=False)
    for lags, count in (None, 7), (40, 40):
        assert len(found.figures(lags)["autocorrelations"].axes[0].patches) == count
    np.testing.assert_array_equal(found.figures()["series"].axes[0].lines[0].get_ydata(), returns)


TELLTALE = """
open("imported", "w").close()

@sp.dgp
def own(rng, size, n):
    return {"y": rng.normal(size=(size, n)), "w": rng.random((size, n))}

@sp.dgp
def bernoulli(rng, size, n):  # in place of the built-in one
    return rng.normal(size=(size, n))

@sp.estimator(vectorized=False)
def mine(x):
    return {"v": 1.0}
"""


def test_figures_and_reports_import_no_plug_in_unless_asked(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    declared = "figures: {look: {kind: series, replication: 2}}"
    dgps = "{own: own, usual: normal, replaced: bernoulli}"
    run = ran(tmp_path, TELLTALE, dgps=dgps, more=declared, count=5)
    expected = {
        (dgp, k): sp.replay(run, k, dgp=dgp).sample
        for dgp in ("own", "usual", "replaced")
        for k in (0, 2, 4)
    }
    (imported := tmp_path / "imported").unlink()

    def first_series(dgp, replication, **options):
        shown = axes(run, dgp, kind="series", replication=replication, **options)
        return shown[0].lines[0].get_ydata()

    sp.report(run)
    assert len(sp.figures(run)["look"].axes) == 4
    for k in 0, 2:
        np.testing.assert_array_equal(first_series("own", k), expected["own", k]["y"])
        np.testing.assert_array_equal(first_series("replaced", k), expected["replaced", k])
    np.testing.assert_array_equal(first_series("usual", 4), expected["usual", 4])
    for dgp in "own", "replaced":
        with pytest.raises(sp.InputError, match="--plugins"):
            first_series(dgp, 4)
    (run.path / "samples.parquet").write_bytes(b"damaged")
    assert not sp.figures(run)
    assert "'look', which is left out" in caplog.text
    assert not imported.exists()
    np.testing.assert_array_equal(first_series("own", 4, plugins=True), expected["own", 4]["y"])
