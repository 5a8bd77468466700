"""Tests of normality, uniformity and the Laplace distribution, against PoweR and SciPy."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import assert_rows_stand_alone, calibrated, dgp, draw, known_answers, one, procedure

from sizepower.errors import InputError
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.normality.order_statistics import (
    _expected_order_statistics,
)

POWER = known_answers("goodness_of_fit")
KINDS = [*POWER["statistics"], "cramer_von_mises_normal"]
# PoweR has two degrees of freedom for the first, and the smaller tail for the second.
OTHER_PVALUES = "bontemps_meddahi", "gel_miao_gastwirth"


@pytest.mark.parametrize("kind", POWER["statistics"])
def test_against_power(kind):
    known, test = POWER["statistics"][kind], procedure(kind)
    assert test.rejects_in == known["tail"]
    for name, sample in POWER["samples"].items():
        outcome = test.evaluate(one(sample[known["input"]]))
        assert outcome.statistic[0] == pytest.approx(known["value"][name], rel=known["tolerance"])
        if test.has_pvalue and known["pvalue"][name] and kind not in OTHER_PVALUES:
            assert outcome.pvalue[0] == pytest.approx(known["pvalue"][name], rel=1e-6)


def test_cramer_von_mises_against_scipy():
    x = np.array(POWER["samples"]["n57"]["x"])
    theirs = stats.cramervonmises(x, "norm", (x.mean(), x.std(ddof=1))).statistic
    assert procedure("cramer_von_mises_normal").evaluate(one(x)).statistic[0] == pytest.approx(
        theirs
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_sizes_of_the_default_and_of_its_own_pvalue(kind):
    test = procedure(kind)
    null = test.null.dgp_of(1)
    if test.calibration.kind == "simulated_null":
        assert np.mean(calibrated(test, null, 8000, 9).pvalue <= 0.05) == pytest.approx(
            0.05, abs=0.01
        )
    if test.has_pvalue:
        own = test.evaluate(draw(null, 2000, 400)).pvalue
        assert np.mean(own <= 0.05) == pytest.approx(0.05, abs=0.02)
    assert_rows_stand_alone(test.replace(calibration="none"), draw(null, 5, 37))


def test_a_far_outlier_keeps_its_digits():
    x = np.r_[np.random.default_rng(1).standard_normal(2999), 1e6]
    theirs = stats.anderson(x, method="interpolate").statistic
    for sign in 1, -1:
        assert procedure("anderson_darling_normal").evaluate(one(sign * x)).statistic[
            0
        ] == pytest.approx(theirs, rel=1e-10)


@pytest.mark.parametrize(("n", "i"), [(5, 5), (20, 3), (5000, 1)])
def test_expected_order_statistics_against_quadrature(n, i):
    def moment(x):
        return x * stats.beta.pdf(special.ndtr(x), i, n + 1 - i) * stats.norm.pdf(x)

    exact, _ = integrate.quad(moment, -10, 10, points=[-4, -3, 0])
    assert _expected_order_statistics(n)[i - 1] == pytest.approx(exact, abs=1e-7)


def test_uniformity_takes_no_filter_and_no_value_outside_the_unit_interval():
    assert "outside [0, 1]" in procedure("greenwood").evaluate(one([0.1, 0.5, 1.2])).error[0]
    assert procedure("zhang_zc_uniform").evaluate(one([0, 0.5, 1])).usable[0]
    with pytest.raises(InputError, match="residuals do not lie"):
        procedure("greenwood", filter="garch").check(Design(dgp("normal"), 200))
