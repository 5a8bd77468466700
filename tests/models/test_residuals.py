"""What is true of a filter's residuals, against the estimates from very long samples."""

import pytest
from support import dgp, draw, procedure

from sizepower.procedures.design import Design

T6 = {"kind": "t", "nu": 6}
GARCH = {"omega": 0.3, "alpha": 0.1, "beta": 0.8}
AR = {"mu": 2, "ar": [0.5]}
AR1 = {"kind": "arma", "mean": {"ar": 1}}
CONSTANT = {"kind": "arma", "mean": "constant"}
ANY_T = {"kind": "t", "location": "free", "scale": "free"}
EGARCH = {"omega": 1, "phi1": 0.9, "kappa1": 0.05, "kappa_star": 0, "nu": 6, "gamma": 1}


@pytest.mark.parametrize(
    ("process", "filter", "candidate"),
    [
        (dgp("garch", **GARCH, mean=AR), AR1, {"kind": "garch"}),
        (dgp("garch", **GARCH, mean=AR), AR1 | {"omega": 4}, {"kind": "garch"}),
        (dgp("garch", **GARCH, mean=AR), CONSTANT, {"kind": "garch", "mean": {"ar": 1}}),
        (dgp("garch", **GARCH, errors=T6), "garch", ANY_T),
        (dgp("garch", **GARCH, errors=T6 | {"scale": 1.1}), "gjr", ANY_T),
        (dgp("arma", omega=9, mean=AR, errors=T6), AR1, ANY_T),
        (dgp("t", nu=6, location=3, scale=2), CONSTANT, ANY_T),
        (dgp("t", nu=6, location=3, scale=2), CONSTANT | {"omega": 1}, ANY_T),
        (dgp("beta_skew_t_egarch", **EGARCH), "beta_skew_t_egarch", ANY_T),
    ],
)
def test_estimates_on_residuals_tend_to_the_stated_truth(process, filter, candidate):
    fit = procedure("maximum_likelihood", candidate=candidate, filter=filter)
    truth = fit.true_values(Design(process, 40_000))
    estimates = fit.evaluate(draw(process, 4, 40_000)).outputs
    assert set(truth) == set(fit.output_names)
    for name, value in truth.items():
        assert estimates[name].mean() == pytest.approx(value, rel=0.1, abs=0.01), name


@pytest.mark.parametrize(
    ("process", "filter"),
    [
        (dgp("normal"), "lave"),
        (dgp("normal", location=1), "garch"),
        (dgp("gjr", **GARCH, phi=0.1), "garch"),
        (dgp("garch", **GARCH, mean=AR), {"kind": "garch", "mean": "constant"}),
        (
            dgp("garch", **GARCH, errors={"kind": "skewed_t", "nu": 5, "gamma": 0.7}),
            {"kind": "garch", "errors": "t"},
        ),
        (dgp("beta_skew_t_egarch", **EGARCH), "garch"),
        (dgp("variance_break", ratio=4), "garch"),
    ],
)
def test_a_filter_that_misses_the_dgp_leaves_no_truth(process, filter):
    design, candidates = Design(process, 500), {"t": ANY_T, "garch": {"kind": "garch"}}
    assert not procedure("maximum_likelihood", candidate=ANY_T, filter=filter).true_values(design)
    selector = procedure("information_criterion", candidates=candidates, filter=filter)
    assert not selector.true_choices(design)
