"""DGPs that rest on a price file."""

import json
import logging
import shutil

import numpy as np
import pytest
from support import ROOT

import sizepower as sp
from sizepower.models import fitted
from sizepower.study.study import load_study

PRICES = ROOT / "tests/prices/dialects"
STUDY = """
n: 100
replications: 8
cluster: inline
dgps:
  fit: {kind: fitted, data: {file: prices.csv, unit: percent}, model: normal}
  blocks: {kind: trend, coefficients: 0, dgp: {kind: resampled, data: prices.csv, block: 5}}
procedures:
  ml: {kind: maximum_likelihood, candidate: {kind: normal, location: free, scale: free}}
"""


@pytest.fixture
def study(tmp_path):
    shutil.copy(PRICES / "clean.csv", tmp_path / "prices.csv")
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


def contents(study):
    return [cell.content for cell in load_study(study).cells]


def test_check_and_the_report_show_the_estimates_which_are_the_truth(study, caplog):
    returns = 100 * sp.read_returns(study.parent / "prices.csv")
    with caplog.at_level(logging.INFO, "sizepower"):
        sp.check(study)
    run = sp.run(study, out=study.parent / "run", progress=False)
    summary = run.summary().query("dgp == 'fit'").set_index("measure")["value"]
    truth = summary["mean:scale"] - summary["bias:scale"]
    assert truth == pytest.approx(returns.std(ddof=0))
    (study.parent / "prices.csv").unlink()
    for text in caplog.text, sp.report(run).read_text():
        assert f"scale = {truth:.6g}" in text


def test_the_key_follows_the_values_and_not_the_file_or_the_fit(study, monkeypatch):
    before, estimate = contents(study), fitted._estimate
    (study.parent / "prices.csv").rename(study.parent / "other.csv")
    study.write_text(STUDY.replace("prices.csv", "other.csv"))

    def nudged(*arguments):
        fit = estimate(*arguments)
        return fit._replace(estimates={k: np.nextafter(v, 9) for k, v in fit.estimates.items()})

    monkeypatch.setattr(fitted, "_estimate", nudged)
    assert contents(study) == before


def test_a_changed_or_missing_file_is_noticed_first(study, caplog):
    run, file = sp.run(study, out=study.parent / "run", progress=False), study.parent / "prices.csv"
    before = contents(study)
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    assert not {*before} & {*contents(study)}
    with pytest.raises(sp.InputError, match=r"returns in prices\.csv have changed"):
        sp.replay(run, 0, dgp="fit")
    sp.run(study, out=run.path, progress=False)
    assert "prices.csv have changed since the last run" in caplog.text
    file.unlink()
    with pytest.raises(sp.InputError, match=r"dgps\.fit\.data.*prices\.csv cannot be read"):
        sp.run(study, out=study.parent / "other", progress=False)
    assert not (study.parent / "other").exists()


def test_a_users_part_keeps_a_name_that_a_new_dgp_has(tmp_path):
    (tmp_path / "own.py").write_text(
        "import scipy.stats, sizepower as sp\n"
        "@sp.family\ndef copula(): return scipy.stats.laplace()\n"
        "@sp.dgp\ndef twice(rng, size, n, *, of: sp.Dgp): return 2 * of.draw(rng, size, n)\n"
    )
    dgps = {"trend": {"kind": "copula"}, "own": {"kind": "twice", "of": "trend"}}
    keys = {"n": 9, "plugins": "own.py", "dgps": dgps, "procedures": {"t": "t_test"}}
    (tmp_path / "study.yaml").write_text(json.dumps(keys))
    assert [c.design.dgp.kind for c in load_study(tmp_path / "study.yaml").cells] == [
        "iid",
        "twice",
    ]
