"""Multivariate studies from YAML to tables."""

import pandas as pd
import pytest

import sizepower as sp
from sizepower.errors import InputError
from sizepower.procedures.multivariate.bhep import Bhep

STUDY = """
replications: 300
n: 30
dgps:
  null: {kind: multivariate_normal, d: 3, correlation: 0.5}
  shifted: {kind: multivariate_normal, d: 3, correlation: 0.5, shift: 5}
procedures:
  bhep: {kind: bhep, hypothesis: "null", calibration: {kind: simulated_null, replications: 499}}
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)

    def run(*overrides):
        overrides = ["cluster=inline", *overrides]
        return sp.run(tmp_path / "study.yaml", overrides, out=tmp_path / "run", progress=False)

    return run


def test_the_null_is_simulated_once_on_its_own_streams_and_then_reused(run, tmp_path, monkeypatch):
    computed, compute = [], Bhep.compute
    monkeypatch.setattr(
        Bhep, "compute", lambda self, s: computed.append(s.x[:, 0, 0].copy()) or compute(self, s)
    )

    def distinct_samples(*overrides):
        computed.clear()
        run(*overrides)
        return {value for batch in computed for value in batch}

    first = distinct_samples()
    assert len(first) == 499 + 2 * 300
    assert len(distinct_samples("replications=400") - first) == 2 * 100
    assert sum(map(len, computed)) < 499
    assert len(pd.read_parquet(tmp_path / "run" / "replications")) == 2 * 400


def test_the_noise_of_the_null_widens_the_standard_error(run):
    rates = run().summary().query("measure == 'reject@0.05'").set_index("dgp")
    assert rates.value["null"] < 0.12 < 0.5 < rates.value["shifted"]
    assert (rates.se > 1.05 * (rates.value * (1 - rates.value) / 300) ** 0.5).all()


def test_a_null_of_another_dimension_is_refused_before_the_run(run, tmp_path):
    with pytest.raises(InputError, match=r"procedures\.bhep\.hypothesis.*'shifted'.*dimension 3"):
        run("dgps.shifted.d=2")
    assert not (tmp_path / "run").exists()


def test_the_power_against_a_mixture_is_the_published_one(tmp_path):
    overrides = ["cluster=inline", "replications=256"]
    comparison = sp.reproduce("bedendo2000/table5", overrides, out=tmp_path, progress=False)
    assert len(comparison) == 54
    differing = comparison.query("verdict != 'agrees'")
    assert set(differing.dgp + " " + differing.procedure) <= {
        "mix_high_d4 wf_mix_beta1",
        "mix_high_d4 wf_mix_beta2",
    }
