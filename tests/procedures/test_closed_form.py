"""What all the tests with a closed form share, under each calibration."""

import numpy as np
import pytest
from peers import calibrated
from support import dgp, draw, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design

NORMALITY = ["jarque_bera", "dagostino_pearson", "shapiro_wilk", "lilliefors"]
KINDS = [*NORMALITY, "ljung_box", "arch_lm", "dickey_fuller", "t_test"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulated_null_has_the_right_size_and_rejects_in_the_right_tail(kind):
    test = procedure(kind, calibration={"kind": "simulated_null", "replications": 4000})
    null = dgp("normal", scale=3, location=0 if kind == "t_test" else 7)
    alternative = dgp("raw_scipy", name="expon")
    if kind == "dickey_fuller":
        null = dgp("random_walk")
    elif kind in ("ljung_box", "arch_lm"):
        alternative = dgp("random_walk")
    size = np.mean(calibrated(test, null, 4000, 60).pvalue <= 0.05)
    assert size == pytest.approx(0.05, abs=3.5 * (2 * 0.05 * 0.95 / 4000) ** 0.5)
    assert np.mean(calibrated(test, alternative, 200, 60).pvalue <= 0.05) > 0.5


@pytest.mark.parametrize(
    ("kind", "bootstrap"),
    [(kind, "parametric_bootstrap") for kind in [*NORMALITY, "t_test"]]
    + [(kind, "residual_bootstrap") for kind in ["ljung_box", "arch_lm"]],
)
def test_the_bootstrap_has_the_right_size(kind, bootstrap):
    test = procedure(kind, calibration={"kind": bootstrap, "resamples": 39})
    pvalues = calibrated(test, dgp("normal", scale=3), 600, 40).pvalue
    assert np.mean(pvalues <= 0.25) == pytest.approx(0.25, abs=3.5 * (0.25 * 0.75 / 600) ** 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_depends_on_neither_the_batch_nor_the_units(kind):
    test, x = procedure(kind), np.random.default_rng(5).standard_normal((70, 101))
    together = test.evaluate(Samples.of(x)).statistic
    for row in 0, 33, 69:
        assert test.evaluate(Samples.of(x[[row]])).statistic[0] == together[row]
    for unit in 1e-200, 1e200:
        np.testing.assert_allclose(test.evaluate(Samples.of(unit * x)).statistic, together)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_degenerate_sample_fails_alone(kind):
    x = np.random.default_rng(5).standard_normal((3, 50))
    x[0], x[1, 3] = 0.1, np.inf
    error = procedure(kind).evaluate(Samples.of(x)).error
    assert list(error) == ["the sample is constant", "the sample is not finite", ""]


@pytest.mark.parametrize("kind", KINDS)
def test_the_least_n_works_and_less_is_refused(kind):
    test, normal = procedure(kind), dgp("normal")
    least = test.least_n(Design(normal, 100))
    assert test.evaluate(draw(normal, 50, least)).usable.all()
    with pytest.raises(InputError, match=f"n must be at least {least}"):
        test.check(Design(normal, least - 1))


@pytest.mark.parametrize("kind", [*NORMALITY, "dickey_fuller", "t_test"])
def test_a_bootstrap_that_does_not_impose_the_null_is_refused(kind):
    with pytest.raises(InputError, match="do not satisfy the null"):
        procedure(kind, calibration="residual_bootstrap").check(Design(dgp("normal"), 100))
