"""Out-of-sample forecasts and the tests that compare them."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import SPA
from scipy import stats
from support import dgp, draw, one, procedure

import sizepower as sp
from sizepower.models.filter import Filter
from sizepower.parts import Scope, within

SYSTEM = {"kind": "vector_autoregression", "coefficients": [[0.3, 0, 0], [0, 0.8, 0], [0, 0, 0.5]]}
NAMED = SYSTEM | {"names": ["y", "x", "z"]}
FILTER = {"kind": "out_of_sample", "response": "y", "models": [["y"], ["y", "x"]], "window": 40}


def refitted(x, model, window, scheme):
    for t in range(window, len(x)):
        past = x[t - window if scheme == "rolling" else 0 : t]
        regressors = np.column_stack([np.ones(len(past)), past[:, model]])
        yield x[t, 0] - regressors[-1] @ np.linalg.lstsq(regressors[:-1], past[1:, 0])[0]


@pytest.mark.parametrize("scheme", ["rolling", "recursive"])
@pytest.mark.parametrize(("root", "window"), [(0.5, 30), (1.04, 30), (0.5, 5)])
def test_the_errors_are_those_of_a_refit_on_each_date(scheme, root, window):
    process = dgp(**SYSTEM | {"coefficients": [[root, 0, 0], [0.1, 0.8, 0], [0, 0, 1]]})
    x, models = draw(process, 1, 200).x[0], [[], [1], [2, 0, 1]]
    keys = {"response": 0, "models": models, "window": window, "scheme": scheme}
    moved = (x + 1e5) * [1e150, 1e-150, 1]
    errors, failure = Filter.model_validate({"kind": "out_of_sample", **keys}).made(moved[None])
    expected = np.transpose([list(refitted(x, model, window, scheme)) for model in models])
    assert failure[0] == ""
    np.testing.assert_allclose(errors[0] / 1e150, expected, rtol=1e-5, atol=1e-6)


def test_a_collinear_window_fails_its_sample():
    x = draw(dgp(**SYSTEM), 2, 100).x.copy()
    x[1, 20:70, 1] = 0.1
    keys = FILTER | {"response": 0, "models": [[1]]}
    assert [bool(cause) for cause in Filter.model_validate(keys).made(x)[1]] == [False, True]


def test_clark_west_is_a_one_sided_t_test():
    e = np.random.default_rng(1).normal(size=(50, 2))
    adjusted = e[:, 0] ** 2 - e[:, 1] ** 2 + (e[:, 0] - e[:, 1]) ** 2
    outcome, t = procedure("clark_west").evaluate(one(e)), stats.ttest_1samp(adjusted, 0).statistic
    assert (outcome.statistic[0], outcome.pvalue[0]) == pytest.approx((t, stats.norm.sf(t)))


@pytest.mark.parametrize(("n", "block"), [(150, 1), (150, 8), (151, 8)])
def test_spa_has_archs_variances_and_pvalues(n, block):
    losses = np.random.default_rng(2).normal(
        [0.1, 0, 0.15, 0.3, 0.6, 1], [1, 1, 2, 1, 1, 3], (n, 6)
    )
    arch = SPA(losses[:, 0], losses[:, 1:], block, reps=8000, studentize=False, seed=1)
    arch.compute()
    calibration = {"kind": "stationary_bootstrap", "block": block, "resamples": 7999}
    for recentre in "lower", "consistent", "upper":
        test = procedure(
            "spa", loss="given", studentised=False, recentre=recentre, calibration=calibration
        )
        assert test.run(one(losses), None).pvalue[0] == pytest.approx(
            arch.pvalues[recentre], abs=0.025
        )
    gains = (losses[:, :1] - losses[:, 1:]).mean(axis=0)
    studentised = procedure("spa", loss="given", calibration=calibration).evaluate(one(losses))
    assert studentised.statistic[0] == pytest.approx(
        np.max(gains * np.sqrt(n / arch._loss_diff_var))
    )


def run(tmp_path, procedures, dgps=NAMED, **keys):
    study = {"n": 100, "replications": 30, "dgps": {"null": dgps}, "procedures": procedures}
    return sp.run(study | keys, "cluster=inline", out=tmp_path, progress=False)


def test_any_procedure_gets_the_errors_from_named_or_plain_samples(tmp_path):
    with within(Scope()):

        @sp.estimator
        def last(e):
            return {"e": e[:, -1], "n": np.full(len(e), e.shape[1])}

        by_position = FILTER | {"response": 0, "models": [[0], [0, 1]]}
        for process, filter in (NAMED, FILTER), (SYSTEM, by_position):
            ran = run(tmp_path, {"last": {"kind": "last", "filter": filter}}, process)
            replay = sp.replay(ran, 2)
            x = pd.DataFrame(replay.sample).to_numpy()
            expected = [[*refitted(x, model, 40, "rolling")][-1] for model in ([0], [0, 1])]
            assert [replay.outcome[k] for k in ("e.0", "e.1", "n")] == pytest.approx(
                [*expected, 60]
            )


@pytest.mark.parametrize(
    ("test", "models", "warning"),
    [
        ("diebold_mariano", [[], ["x"]], "does not hold for nested models"),
        ("diebold_mariano", [["z"], ["x"]], None),
        ("clark_west", [["z"], ["x"]], "nests the first"),
        ("spa", [[], ["x"], ["z"]], "does not hold for nested models"),
        ("jarque_bera", [["y"]], "does not allow for the estimates"),
        ("lilliefors", [["y"]], "does not allow for the estimates"),
    ],
)
def test_a_test_warns_of_forecasts_that_it_does_not_allow_for(
    tmp_path, caplog, test, models, warning
):
    summary = run(
        tmp_path, {"test": {"kind": test, "filter": FILTER | {"models": models}}}
    ).summary()
    assert summary["value"].notna().all()
    assert warning in caplog.text if warning else not caplog.text


def test_a_simulated_null_with_a_dgp_makes_its_forecasts_too(tmp_path, caplog):
    calibration = {"kind": "simulated_null", "dgp": "null", "replications": 4000}
    tests = {
        k: {"kind": k, "filter": FILTER, "calibration": calibration}
        for k in ("clark_west", "diebold_mariano")
    }
    sizes = run(tmp_path, tests, replications=2000).summary()["value"]
    assert sizes.tolist() == pytest.approx([0.05] * 2, abs=0.017)
    assert not caplog.text


def test_what_cannot_follow_the_filter_is_refused(tmp_path):
    for definition, message in (
        ({"kind": "ols"}, "a filter gives plain series"),
        ({"kind": "jarque_bera"}, "takes one series"),
        ({"kind": "clark_west", "filter": FILTER | {"window": 100}}, "leaves none"),
        ({"kind": "clark_west", "filter": FILTER | {"window": 99}}, "leaves 1 observations"),
        ({"kind": "clark_west", "filter": FILTER | {"response": "w"}}, "unknown variable 'w'"),
        ({"kind": "clark_west", "calibration": "parametric_bootstrap"}, "fits no null"),
    ):
        with pytest.raises(sp.InputError, match=message):
            run(tmp_path, {"test": {"filter": FILTER} | definition})


def test_they_run_on_real_series_with_their_bootstraps():
    returns = pd.DataFrame(draw(dgp(**SYSTEM), 1, 200).x[0], columns=["a", "b", "c"])
    filter = FILTER | {"response": 0, "models": [[1], [0], [2]]}
    procedures = {
        "spa": {"kind": "spa", "filter": filter},
        "granger": {"kind": "granger", "cause": 1, "effect": 0, "calibration": "wild_bootstrap"},
    }
    results = sp.apply(
        {"procedures": procedures, "cluster": "inline"}, returns, progress=False
    ).results
    assert results["draws"].tolist() == [199, 199]
    assert results["pvalue"]["spa"] < 0.2 < results["pvalue"]["granger"]
