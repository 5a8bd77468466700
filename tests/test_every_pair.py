"""Every built-in procedure meets every built-in DGP, and works or is refused with a reason."""

import numpy as np
import pytest
from support import dgp, procedure

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.parts import kinds
from sizepower.procedures.procedure import Design, Procedure
from sizepower.runner.execution import reference_cells
from sizepower.runner.workload import Task, Workload
from sizepower.study.cell import Cell, Labels

T, NORMAL = {"kind": "t"}, {"kind": "normal"}
GARCH = {"omega": 0.05, "alpha": 0.08, "beta": 0.87}
ARCLD = {"sigma": 1, "alpha2": 0.05, "beta2": 0.9, "lambda4": -0.1}
EGARCH = {"omega": 0, "phi1": 0.95, "kappa1": 0.05, "kappa_star": 0.02, "nu": 8, "gamma": 0.9}
DGPS = {
    "acd": GARCH | {"nu0": -1, "nu1": 0.1, "nu2": 0, "skew0": 0, "skew1": 0.1, "skew2": 0},
    "arcld1_literal": ARCLD | {"sigma": 0.01, "lambda3": -0.1},
    "arcld1_sound": ARCLD | {"lambda3": -0.1},
    "arcld2_literal": ARCLD | {"sigma": 0.01, "omega3": -0.01, "alpha3": 0.05, "beta3": 0.9},
    "arcld2_sound": ARCLD | {"lambda3": -0.1, "alpha3": 0.2, "beta3": 0.8},
    "arma": {"omega": 1, "mean": {"mu": 0, "ar": [0.5], "ma": [0.2]}},
    "beta_skew_t_egarch": EGARCH,
    "beta_skew_t_egarch2": EGARCH | {"phi2": 0.5, "kappa2": 0.02},
    "contaminated": {"base": NORMAL, "share": 0.1, "contaminant": {"kind": "garch", **GARCH}},
    "garch": GARCH,
    "gjr": GARCH | {"phi": 0.05, "errors": {"kind": "nig", "zeta": 1, "rho": -0.2}},
    "mixture": {"weights": [0.3, 0.7], "components": [{"kind": "multivariate_normal", "d": 2}] * 2},
    "multivariate_normal": {"d": 3},
    "multivariate_t": {"d": 2, "nu": 5},
    "raw_scipy": {"name": "expon"},
    "variance_break": {"ratio": 4},
}
PRIORS = {name: {"beta": [3, 3], "times": -0.25} for name in ("lambda3", "lambda4")}
VALUES = {
    "candidate": T,
    "candidates": {"normal": NORMAL, "t": T},
    "classes": [{"normal": NORMAL, "t": T}],
    "restricted": NORMAL,
    "general": T,
    "first": T,
    "second": {"kind": "exponential_power"},
    "share": 0.1,
    "probability": 0.1,
    "forecast": {"kind": "parametric", "model": {"kind": "garch"}},
    "window": 250,
}
CHEAPER = {"resamples": 39, "refit": 50, "draws": 500}


def example(kind):
    fields = kinds(Procedure)[kind].model_fields
    given = {name: VALUES.get(name) for name, field in fields.items() if field.is_required()}
    if "priors" in fields:
        given |= {"candidate": {"kind": "generalised_lambda"}, "priors": PRIORS}
    built = procedure(kind, **given, **{k: v for k, v in CHEAPER.items() if k in fields})
    calibration = getattr(built, "calibration", None)
    for count in {"resamples", "replications"} & set(
        getattr(type(calibration), "model_fields", ())
    ):
        built = built.replace(calibration=calibration.replace(**{count: 39}))
    return built


def outcomes(cell, *spans):
    references = {
        r.labels.point: Workload([r], {}).run(Task((0,), range(r.replications))).outcomes[0]
        for r in reference_cells([cell])
    }
    return [Workload([cell], references).run(Task((0,), span)).outcomes[0] for span in spans]


def cell_of(test, process):
    design = Design(process, 300)
    process.check_n(design.n)
    test.check(design)
    return Cell(Labels(process.kind, design.n, test.kind, ""), 1, design, test, 4)


@pytest.mark.parametrize("kind", kinds(Procedure, plugins=False))
def test_a_procedure_takes_each_dgp_or_says_why_not(kind):
    test, ran = example(kind), 0
    for name in kinds(Dgp, plugins=False):
        process = dgp(name, **DGPS.get(name, {}))
        try:
            cell = cell_of(test, process)
        except InputError as refusal:
            assert "dimension" in str(refusal), name  # noqa: PT017
            continue
        batch, alone = outcomes(cell, range(4), range(2, 3))
        assert batch.usable.all(), (name, batch.error)
        for field in "statistic", "pvalue", "choice", "outputs":
            np.testing.assert_equal(
                getattr(batch.take(slice(2, 3)), field), getattr(alone, field), name
            )
        ran += 1
    assert ran >= len(kinds(Dgp, plugins=False)) - 3


@pytest.mark.parametrize(
    "name", ["lave", *(k for k in DGPS if "model" in str(kinds(Dgp)[k].__module__))]
)
def test_any_filter_comes_before_a_test(name):
    cell = cell_of(procedure("jarque_bera", filter=name), dgp("garch", **GARCH))
    batch, alone = outcomes(cell, range(4), range(2, 3))
    assert batch.usable.all(), batch.error
    assert batch.statistic[2] == alone.statistic[0]


@pytest.mark.parametrize("name", kinds(Family, plugins=False))
def test_any_family_is_the_errors_of_a_model_and_the_null_of_a_test(name):
    model = {"kind": "garch", "errors": name}
    test = procedure(
        "anderson_darling",
        candidate=model,
        calibration={"kind": "parametric_bootstrap", "resamples": 19},
    )
    (outcome,) = outcomes(
        cell_of(test, dgp("garch", **GARCH, errors={"kind": "t", "nu": 8})), range(2)
    )
    assert outcome.usable.all(), outcome.error
    assert (outcome.outputs["failed_resamples"] < 0.2).all()
