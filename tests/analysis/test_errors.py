"""Stopping at a precision, and size adjustment. The audit checks that the errors cover."""

import numpy as np
import pytest
from runs import inline, write
from scipy import stats
from support import dgp, procedure

from sizepower.analysis.precision import FIRST_LOOK, is_precise, next_look
from sizepower.cell import Cell, Labels
from sizepower.measures.measure import parse
from sizepower.measures.results import Results
from sizepower.numerics.arrays import no_failures
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.study.settings import Precision

N, SHIFT = 10, 0.6
STUDY = f"""
replications: 1000
n: {N}
dgps:
  null: normal
  shifted: {{kind: normal, location: {SHIFT}}}
nulls: null
families: {{normal: {{kind: normal, location: free}}}}
procedures:
  two: t_test
  one: {{kind: t_test, alternative: greater}}
  ml: {{kind: maximum_likelihood, candidate: normal, standard_errors: plain}}
measures: ["gain:two", "quantile@0.9:location", "coverage@0.9:location"]
"""
CELL = Cell(Labels("d", 9, "p", ""), 1, Design(dgp("normal"), 9), procedure("t_test"), 10**6)


def results(pvalue):
    return Results(CELL, Outcome(no_failures(len(pvalue)), pvalue, pvalue))


@pytest.mark.parametrize("target", [0.005, 0.01])
@pytest.mark.parametrize("rate", [0.01, 0.02, 0.05, 0.1, 0.2, 0.5])
def test_stopping_at_a_precision_leaves_little_bias(rate, target):
    rng, errors = np.random.default_rng(5), []
    for _ in range(500):
        pvalue, count = (rng.random(13_000) >= rate).astype(float), FIRST_LOOK
        while not is_precise(results(pvalue[:count]), Precision(se=target)):
            count = next_look(count)
        found = parse("reject@0.05").estimate(results(pvalue[:count]), None)
        assert found.se <= target
        errors.append(found.value - rate)
    assert abs(np.mean(errors)) < 0.2 * np.std(errors) + 2 * stats.sem(errors)


def test_where_a_cell_stops_depends_on_the_seed_alone(tmp_path):
    study = write(tmp_path, STUDY)
    precise = "replications=5000", "precision.se=0.01"
    fresh = inline(study, *precise).summary().query("measure == 'reject@0.05'")
    inline(study, "replications=4000", out="longer")
    assert inline(study, *precise, out="longer").summary().loc[fresh.index].equals(fresh)
    assert (fresh["se"] <= 0.01).all()
    assert set(fresh["replications"]) <= {512, 768, 1024, 1536, 2048, 3072}
    assert fresh["replications"].nunique() > 1


def test_size_adjustment_survives_p_values_that_underflow(tmp_path):
    study = """
    n: 500
    replications: 200
    dgps: {null: {kind: raw_scipy, name: lognorm, parameters: {s: 1}}}
    nulls: null
    procedures: {p: jarque_bera, statistic: {kind: jarque_bera, calibration: none}}
    """
    longer = "dgps.longer={kind:raw_scipy,name:lognorm,parameters:{s:1.6}}"
    run = inline(write(tmp_path, study), longer, "levels=[0.05,0.001]")
    power = run.summary().set_index("measure")["value"]
    assert power["adjusted@0.05"].iloc[0] == power["adjusted@0.05"].iloc[1] > 0.15
    assert power["adjusted@0.001"].isna().all()
