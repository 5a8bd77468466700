"""Neither `precision` nor `solve` claims an accuracy that it lacks."""

import math

import pytest
from combinations.combined import IMPORTS, numbers_of, regression

import sizepower as sp

PLUGINS = """
@sp.estimator
def rare(x, *, usual: float = 0, size: float = 1):
    return {"event": usual + size * (x[:, 0] > 2.878)}  # with probability 0.002

@sp.dgp
def with_fixed(rng, size, n, fixed, *, shift: float = 0.5):
    return shift * np.abs(fixed.standard_normal(n)) + rng.standard_normal((size, n))
"""


@pytest.mark.parametrize(("usual", "size"), [(0, 1), (1, -1), (7, 2)])
def test_a_run_without_events_does_not_stop_a_mean(tmp_path, usual, size):
    study = {"replications": 100_000, "precision": {"se": 0.0005}, "n": 5, "dgps": {"d": "normal"}}
    procedures = {"r": {"kind": "rare", "usual": usual, "size": size}}
    mean = numbers_of(tmp_path, study | {"procedures": procedures}, PLUGINS)["r", "d", "mean:event"]
    rows = sp.Run(tmp_path / "out", 0, 0).replications()
    assert {outputs[0][1] for outputs in rows["outputs"][:512]} == {usual}
    assert 0 < mean.se <= 0.0005
    assert mean.value == pytest.approx(usual + 0.002 * size, abs=0.0015)


def test_a_mean_that_never_varied_is_warned_of(tmp_path):
    study = {"replications": 10_000, "precision": {"se": 0.01}, "n": 5, "dgps": {"d": "normal"}}
    found = numbers_of(
        tmp_path, study | {"procedures": {"r": {"kind": "rare", "size": 100}}}, PLUGINS
    )
    assert "same in every replication" in found["r", "d", "mean:event"].warnings


OLS = {"kind": "ols", "hypothesis": "x"}


@pytest.mark.parametrize(
    ("dgp", "test", "key", "between", "is_jagged"),
    [
        (regression(fixed=True, coefficients={"x": 0.4}), OLS, "n", (10, 300), True),
        (regression(fixed="x", coefficients={"x": 0.4}), OLS, "n", (10, 300), True),
        ("with_fixed", "t_test", "n", (5, 300), True),
        (regression(coefficients={"x": 0.4}), OLS, "n", (10, 300), False),
        (
            regression(fixed=True, coefficients={"x": 0.4}),
            OLS,
            "dgps.d.coefficients.x",
            (0, 2),
            False,
        ),
    ],
)
def test_fixed_draws_that_change_with_n_give_no_interval(
    tmp_path, dgp, test, key, between, is_jagged
):
    (tmp_path / "mine.py").write_text(IMPORTS + PLUGINS)
    study = {"cluster": "inline", "plugins": str(tmp_path / "mine.py"), "n": 40}
    study |= {"dgps": {"d": dgp}, "procedures": {"t": test}}
    options = {"precision": 0.02, "out": tmp_path / "out", "progress": False}
    (answer,) = sp.solve(study, key, 0.8, between, **options).itertuples()
    assert ("jagged" in answer.note, math.isnan(answer.low)) == (is_jagged, is_jagged)
