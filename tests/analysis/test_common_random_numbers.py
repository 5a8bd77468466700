"""With `common_random_numbers`, every DGP gets the same streams."""

import numpy as np
import pytest
from plugin_studies import ran
from scipy import stats

import sizepower as sp
from sizepower.numerics.streams import stream
from sizepower.runner.drawing import Drawer
from sizepower.study.study import load_study

COMMON = {"common_random_numbers": True, "cluster": "inline"}


def drawn(first, second, n=300, **keys):
    study = {"n": n, "dgps": {"a": first, "b": second}, "procedures": {"t": "t_test"}}
    cells = load_study(study | COMMON | keys).cells
    return [Drawer(cell).batch(range(250, 262))[0] for cell in cells]


def test_a_power_curve_is_three_times_smoother(tmp_path):
    def roughness(is_common):
        study = {
            "n": 20,
            "dgps": {"d": "normal"},
            "procedures": {"t": "t_test"},
            "sweep": {"dgps.d": [{"kind": "normal", "location": k / 40} for k in range(20)]},
        }
        keys = COMMON | {"common_random_numbers": is_common}
        run = sp.run(study | keys, out=tmp_path / str(is_common), progress=False)
        return np.sqrt(np.mean(np.diff(run.summary()["value"], 2) ** 2))

    assert roughness(False) > 3 * roughness(True)


@pytest.mark.parametrize("generator", ["pcg64", "philox"])
def test_a_parameter_that_transforms_the_shocks_leaves_them_the_same(generator):
    t = {"kind": "skewed_t", "nu": 5, "gamma": 0.8}
    plain, moved = drawn(t, t | {"location": 2, "scale": 3}, generator=generator)
    np.testing.assert_allclose(moved, 2 + 3 * plain)
    garch = {"kind": "garch", "omega": 1, "alpha": 0.1, "beta": 0.5, "burn_in": 0, "errors": t}
    (_, x) = drawn(t, garch, generator=generator)
    variances = (x / plain) ** 2
    np.testing.assert_allclose(variances[:, 1:], 1 + (0.1 * x**2 + 0.5 * variances)[:, :-1])


@pytest.mark.parametrize("generator", ["pcg64", "philox"])
@pytest.mark.parametrize(
    ("first", "change", "least"),
    [
        ({"kind": "t", "nu": 5}, {"nu": 7}, 0.97),
        ({"kind": "skewed_t", "nu": 5, "gamma": 0.9}, {"nu": 6, "gamma": 0.85}, 0.9),
        ({"kind": "exponential_power", "p": 1.2}, {"p": 1.5}, 0.97),
        ({"kind": "nig", "zeta": 1, "rho": 0}, {"zeta": 1.3}, 0.95),
    ],
)
def test_draws_stay_close_as_a_shape_changes(first, change, least, generator):
    a, b = drawn(first, first | change, generator=generator)
    assert stats.spearmanr(a.ravel(), b.ravel()).statistic > least


@pytest.mark.parametrize(
    ("method", "arguments", "law"),
    [
        *(("standard_gamma", (a,), stats.gamma(a)) for a in (0.2, 1, 1.3, 40)),
        ("gamma", (2, 3), stats.gamma(2, scale=3)),
        ("chisquare", (3,), stats.chi2(3)),
        *(("standard_t", (df,), stats.t(df)) for df in (1, 2.5, 30)),
    ],
)
def test_the_coupled_samplers_have_their_distributions(method, arguments, law):
    sampler = getattr(stream(method, arguments, is_common=True), method)
    assert stats.kstest(sampler(*arguments, (500, 400)).ravel(), law.cdf).pvalue > 1e-3
    assert isinstance(sampler(*arguments), float)
    assert sampler(np.full((2, 3), arguments[0]), *arguments[1:]).shape == (2, 3)


def test_plug_ins_and_resamples_share_the_streams(tmp_path):
    code = """
@sp.dgp
def wider(rng, size, n):
    return {"x": 5 * rng.standard_normal((size, n)), "spare": np.zeros((size, 9, n))}
"""
    test = "kind: t_test, calibration: {kind: parametric_bootstrap, resamples: 39}"
    procedures = f"{{a: {{{test}, dgps: a}}, b: {{{test}, dgps: b, variable: x}}}}"
    more = "common_random_numbers: true"
    run = ran(tmp_path, code, procedures, "{a: normal, b: wider}", more, count=300, n=200)
    first, second = run.replications()["pvalue"].to_numpy().reshape(2, -1)
    np.testing.assert_array_equal(first, second)


def test_adjusted_power_allows_for_the_shared_samples(tmp_path):
    dgps = {"null": "normal", "near": {"kind": "normal", "location": 0.05}}
    test = {"kind": "t_test", "alternative": "greater"}
    study = {"n": 10, "dgps": dgps, "nulls": ["null"], "procedures": {"t": test}}
    run = sp.run(study | COMMON | {"sweep": {"seed": [*range(100)]}}, out=tmp_path, progress=False)
    rows = run.summary().query("measure == 'adjusted@0.05'")
    assert np.sqrt(np.mean(rows["se"] ** 2)) == pytest.approx(rows["value"].std(), rel=0.25)
    assert rows["se"].mean() < 0.8 * (0.068 * 0.932 / 1000) ** 0.5
