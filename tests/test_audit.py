"""A quick, seeded part of `make audit`."""

import pytest
from audit import (
    combinations,
    errors,
    intervals,
    invariance,
    neighbours,
    rates,
    sizes,
    spellings,
    verdicts,
)
from audit.studies import judged

from sizepower.dgps.iid import Iid
from sizepower.families.normal import Normal
from sizepower.measures.accuracy import OfErrors
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import no_failures
from sizepower.parts import catalogue, kinds
from sizepower.procedures.null import Distribution, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test


def assert_all_pass(findings):
    findings = list(findings)
    assert findings
    assert not [str(finding) for finding in findings if not finding.passed]


@pytest.fixture
def register():
    """Registers parts for one test. Built-in ones that are imported meanwhile must stay."""
    added = []
    yield lambda part: added.append(catalogue.register(part))
    for part in added:
        catalogue._BUILT_IN.remove(part)
    catalogue._built_in.cache_clear()


def test_every_test_has_a_null():
    definitions = sizes.tests()
    assert kinds(Test, plugins=False).keys() <= definitions.keys()
    for filter in sizes.FILTERS:
        left_out = definitions.keys() - sizes.study(filter, 100, 1, 1, definitions)["procedures"]
        assert ("jarque_bera" in left_out, bool(left_out)) == (False, filter != "none")


class Widest(Test):
    """The least that a new test defines, with a null that nothing can be drawn from."""

    kind = "widest"

    @property
    def null(self):
        return Null()

    def compute(self, samples):
        return Outcome(no_failures(samples.size), abs(samples.x).max(axis=1))


class WidestOfNormal(Widest):
    @property
    def null(self):
        return Distribution(dgp=Iid(), candidate=Normal())


def test_a_new_test_joins_the_audit_and_needs_a_null(register):
    register(Widest)
    with pytest.raises(LookupError, match="'widest' has no null"):
        sizes.study("none", 100, 1, 1, sizes.tests())
    register(WidestOfNormal)
    chosen = {"widest": sizes.tests()["widest"]}
    rows = sizes.measure(1, [200], ["none", "arma"], 1000, definitions=chosen, inline=True)
    assert rows["calibration"].tolist() == ["simulated_null", "parametric_bootstrap"]
    assert_all_pass(sizes.findings(rows))


@pytest.mark.parametrize("filter", ["none", "garch"])
def test_sizes(filter):
    slow = "bhep", "severity_ratio", "kupiec", "christoffersen", "dickey_fuller"
    slow += ("dfgls", "engle_granger", "epps_pulley")
    slow += ("acerbi_szekely", "berkowitz", "du_escanciano", "duration", "dynamic", "exceedance")
    chosen = {label: test for label, test in sizes.tests().items() if not label.startswith(slow)}
    rows = sizes.measure(1, [400], [filter], 600, definitions=chosen, inline=True)
    assert_all_pass(sizes.findings(rows))


def test_a_wrong_size_is_found():
    wrong = {
        "kind": "t_test",
        "calibration": {"kind": "critical_values", "values": {0.05: [-1, 1]}},
    }
    rows = sizes.measure(1, [50], ["none"], 500, definitions={"wrong": wrong}, inline=True)
    assert [finding.passed for finding in sizes.findings(rows)] == [False]


def test_intervals():
    chosen = {label: case for label, case in intervals.cases().items() if " of t, " in label}
    assert_all_pass(intervals.findings(1, chosen, inline=True))


def test_errors():
    cells = [cell for cell in errors.EXACT if cell[0] in ("two", "one", "ml", "both")]
    cells.remove(("ml", "interquartile_range"))  # its resampling is slow
    assert_all_pass(errors.findings(1, cells, seeds=60, inline=True))


@pytest.mark.slow
def test_invariance():
    quick = "t_test", "jarque_bera", "ljung_box", "mardia", "ols"
    chosen = {label: case for label, case in invariance.cases().items() if label.startswith(quick)}
    assert_all_pass(invariance.findings(1, chosen))


def cases_of(*labels):
    return [case for case in combinations.cases() if case.label in labels]


@pytest.mark.slow
def test_neighbours_change_nothing():
    assert_all_pass(neighbours.findings(1, replays=10))


@pytest.mark.slow
def test_spellings_agree():
    assert_all_pass(spellings.findings(1))


def test_verdicts_have_their_error_rates():
    assert_all_pass(verdicts.findings([(500, 1000)]))


@pytest.mark.slow
def test_combinations_keep_their_size_and_power():
    (case,) = cases_of("t_test, one-sided")
    assert_all_pass(rates.findings_of(1, case))


def test_a_warning_passes_only_where_it_is_expected():
    warning = "Warp speed pools the resamples of all samples"
    assert judged("size of ols with wild_bootstrap, warp_speed", "50%", False, [warning]).passed
    assert not judged("size of ols with wild_bootstrap, full", "5%", True, [warning]).passed


class UnderstatedError(OfErrors):
    kind = "understated"

    def of_errors(self, errors):
        return monte_carlo.Estimate(errors.mean(), 0.25 * errors)


def test_a_new_measure_joins_the_audit_and_a_wrong_error_is_found(register):
    register(UnderstatedError)
    cells = [cell for cell in errors.without_exact_value() if cell[1].startswith("understated")]
    assert cells == [("both", "understated:location")]
    assert [finding.passed for finding in errors.findings(1, cells, 20, inline=True)] == [False]
