"""Calibration by given critical values and by a simulated null, on a statistic of known law."""

import numpy as np
import pytest
from scipy import stats
from support import calibrated, dgp

from sizepower.errors import InputError
from sizepower.numerics.arrays import failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.parts import Scope, within
from sizepower.procedures.design import Design
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test

NORMAL = dgp("normal")


class FirstObservation(Test):
    kind = "first_observation"

    tail: Tail = "upper"
    fails_above: float = 100.0

    @property
    def null(self):
        return Null()

    def compute(self, samples):
        failed = failures(samples.x[:, 1] > self.fails_above, "too large")
        return Outcome(failed, samples.x[:, 0], np.zeros(samples.size))

    @property
    def rejects_in(self):
        return self.tail


def given(values, **parameters):
    return FirstObservation(calibration={"kind": "critical_values", "values": values}, **parameters)


def simulated(replications, null="normal", **parameters):
    calibration = {"kind": "simulated_null", "dgp": null, "replications": replications}
    return FirstObservation(calibration=calibration, **parameters)


@pytest.mark.parametrize(
    ("tail", "value", "rate"), [("upper", 1, 0.2), ("lower", 1, 0.6), ("both", [-2, 0], 0.4)]
)
def test_only_statistics_strictly_beyond_a_critical_value_reject(tail, value, rate):
    test = given({0.05: value}, tail=tail)
    outcome = Outcome(failures(np.zeros(5, dtype=bool), ""), np.arange(-2.0, 3.0))
    assert test.calibration.rejection(test, outcome, 0.05).value == rate


def test_critical_values_drop_the_pvalue_that_they_overrule():
    assert calibrated(given({0.05: 1.0}), NORMAL, 3, 2).pvalue is None


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (given({0.1: 1.0}), "no critical value for the level 0.05"),
        (given({0.05: [1, 2]}), "needs one number"),
        (given({0.05: 1.0}, tail="both"), r"needs \[low, high\]"),
        (given({0.05: [2, 1]}, tail="both"), r"needs \[low, high\]"),
        (simulated(99, null=None), "no null of its own"),
        (simulated(99, null={"kind": "multivariate_normal", "d": 2}), "the null has dimension 2"),
        (simulated(19, tail="both"), "use 39 or more"),
    ],
)
def test_a_calibration_that_cannot_decide_is_refused(test, message):
    with pytest.raises(InputError, match=message):
        test.check(Design(NORMAL, 2))


@pytest.mark.parametrize(
    ("tail", "exact"),
    [
        ("upper", stats.norm.sf),
        ("lower", stats.norm.cdf),
        ("both", lambda z: stats.chi2.sf(z**2, 1)),
    ],
)
def test_simulated_pvalues_approach_the_exact_ones(tail, exact):
    outcome = calibrated(simulated(50_000, tail=tail), NORMAL, 200, 2)
    np.testing.assert_allclose(outcome.pvalue, exact(outcome.statistic), atol=0.015)


@pytest.mark.parametrize("tail", ["upper", "both"])
@pytest.mark.parametrize("location", [0.0, 1.7])
def test_the_standard_error_is_the_spread_of_the_rate_over_seeds(tail, location):
    test, process = simulated(1999, tail=tail), dgp("normal", location=location)
    outcomes = (calibrated(test, process, 4000, 2, seed) for seed in range(300))
    rates = [test.calibration.rejection(test, outcome, 0.05) for outcome in outcomes]
    spread = np.std([rate.value for rate in rates])
    assert np.mean([rate.se for rate in rates]) == pytest.approx(spread, rel=0.13)


def test_null_draws_that_fail_are_left_out_and_counted():
    outcome = calibrated(simulated(2000, fails_above=0), dgp("normal", location=-50), 5, 2)
    assert outcome.outputs["failed_null_draws"] == pytest.approx(1000, abs=100)
    hopeless = calibrated(simulated(99, fails_above=-20), dgp("normal", location=-50), 5, 2)
    assert set(hopeless.error) == {"every draw of the simulated null failed: too large"}


def test_one_null_serves_every_alternative_and_may_be_named_by_its_label():
    heavy = dgp("t", nu=5)
    with within(Scope(dgps={"null": heavy})):
        test = simulated(99, null=None)
        with pytest.raises(ValueError, match="Did you mean 'null'"):
            simulated(99, null="nul")
    (first,), (second,) = (test.references(Design(process, 9)) for process in (NORMAL, heavy))
    assert first.dgp == heavy
    assert first.key == second.key != test.references(Design(NORMAL, 10))[0].key
