"""Designs in which a time-series procedure would mislead get a warning or a refusal."""

import pytest

import sizepower as sp

WALKS = {"kind": "vector_autoregression", "coefficients": [[1, 0], [0, 1]]}
STATIONARY = {"kind": "vector_autoregression", "coefficients": [[0.5, 0], [0, 0.5]]}


def arma(**terms):
    return {"kind": "arma", "omega": 1, "mean": {"mu": 0, **terms}}


def summary_of(dgp, procedure, folder, **keys):
    study = {"n": 100, "replications": 100, "dgps": {"d": dgp}, "procedures": {"p": procedure}}
    return sp.run(study | keys, "cluster=inline", out=folder, progress=False).summary()


@pytest.mark.parametrize(
    ("dgp", "test", "warning"),
    [
        (WALKS | {"errors": arma(ma=[-0.6])}, {"kind": "johansen"}, "too few `lags`"),
        (WALKS | {"intercept": 1}, {"kind": "johansen", "trend": "none"}, "does not allow"),
        (arma(ar=[0.5]), {"kind": "cusum"}, "errors are autocorrelated"),
    ],
)
def test_a_wrong_size_gets_a_warning(dgp, test, warning, tmp_path, caplog):
    summary = summary_of(dgp, test | {"calibration": "asymptotic"}, tmp_path)
    assert summary["value"][0] > 0.2
    assert warning in caplog.text


def test_a_break_cannot_reorder_named_series(tmp_path):
    sides = {"before": STATIONARY | {"names": [*"ab"]}, "after": STATIONARY | {"names": [*"ba"]}}
    with pytest.raises(sp.InputError, match="in order"):
        summary_of({"kind": "structural_break", **sides}, "johansen", tmp_path)


def test_a_plug_ins_response_of_the_wrong_length_has_no_bias(tmp_path, caplog):
    (file := tmp_path / "own.py").write_text(
        "import sizepower as sp\n"
        "@sp.estimator\n"
        "def own(x, *, shock: int = 0, response: int = 0, horizon: int = 3):\n"
        "    return {'irf': x[:, :horizon, response]}\n"
    )
    keys = {"kind": "own", "shock": 0, "response": 0, "horizon": 3}
    summary = summary_of(STATIONARY, keys, tmp_path / "out", plugins=[str(file)])
    biases = summary[summary["measure"].str.startswith("bias:")]["value"]
    assert len(biases) == 3
    assert biases.isna().all()
    assert "4 values, not 3" in caplog.text
