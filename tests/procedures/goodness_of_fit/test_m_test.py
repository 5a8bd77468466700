import numpy as np
import pytest
from support import calibrated, dgp, draw, family, known_answers, one, procedure

from sizepower.models.garch import Garch
from sizepower.numerics.samples import Samples

PROCESS = dgp("garch", omega=0.05, alpha=0.08, beta=0.88, errors={"kind": "t", "nu": 6})


@pytest.mark.parametrize("moments", [2, 4, 6])
def test_it_matches_the_reference(moments):
    (case,) = [c for c in known_answers("hambuckers2017")["cases"] if c["kind"] == "m_test_iid_t"]
    test = procedure("m_test", candidate=family("t"), moments=moments)
    (statistic,) = test.evaluate(one(case["inputs"]["sample"])).statistic
    assert statistic == pytest.approx(case["expected"][f"q={moments}"], abs=case["tolerance"])


def test_it_tells_the_right_errors_of_a_garch_from_the_wrong():
    samples = draw(PROCESS, 300, 1000)
    right, wrong = (
        procedure("m_test", candidate=Garch(errors=errors)).evaluate(samples)
        for errors in ("t", "normal")
    )
    assert right.usable.all()
    # The outer-product form rejects somewhat too often in finite samples.
    assert 0.03 < (right.pvalue <= 0.05).mean() < 0.13
    assert (wrong.pvalue <= 0.05).mean() > 0.9


def test_it_takes_a_null_with_nothing_to_estimate():
    outcome = procedure("m_test", candidate=PROCESS, moments=3).evaluate(draw(PROCESS, 500, 300))
    assert outcome.statistic.mean() == pytest.approx(3, abs=0.35)


def test_it_depends_on_neither_the_scale_nor_the_batch():
    test, samples = procedure("m_test", candidate=Garch(errors="t")), draw(PROCESS, 5, 501)
    usual = test.evaluate(samples).statistic
    assert test.evaluate(samples.take(slice(3, 4))).statistic == usual[3]
    for factor in 0.01, 100:
        scaled = test.evaluate(Samples.of(factor * samples.x)).statistic
        assert scaled == pytest.approx(usual, rel=1e-4)


def test_by_default_it_keeps_its_level_where_the_chi_square_does_not():
    process, test = dgp("t", nu=6), procedure("m_test", candidate=family("t", scale="free"))
    quick = test.replace(calibration=test.calibration.replace(resamples=19))
    usual, asymptotic = (
        np.mean(calibrated(each, process, 600, 50).pvalue <= 0.05)
        for each in (quick, test.replace(calibration="asymptotic"))
    )
    assert 0.025 < usual < 0.08 < asymptotic
