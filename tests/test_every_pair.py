"""Every built-in procedure meets every built-in DGP, and works or is refused with a reason."""

import re

import numpy as np
import pytest
from audit import examples
from support import dgp, procedure

from sizepower.cell import Cell, Labels
from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.models.garch.kinds import Garch
from sizepower.models.model import Model
from sizepower.parts import kinds
from sizepower.procedures.design import Design
from sizepower.procedures.procedure import Procedure
from sizepower.runner.computing import reference_cells
from sizepower.runner.workload import Workload

CHEAPER = {"resamples": 39, "draws": 500}


def example(kind):
    fields = kinds(Procedure)[kind].model_fields
    built = procedure(
        **examples.procedure(kind) | {k: v for k, v in CHEAPER.items() if k in fields}
    )
    calibration = getattr(built, "calibration", None)
    for count in {"resamples", "replications"} & set(
        getattr(type(calibration), "model_fields", ())
    ):
        built = built.replace(calibration=calibration.replace(**{count: 39}))
    return built


def outcomes(cell, *spans):
    references = {
        r.labels.point: Workload([r], {}).outcomes((0,), range(r.replications))[0]
        for r in reference_cells([cell])
    }
    return [Workload([cell], references).outcomes((0,), span)[0] for span in spans]


def cell_of(test, process):
    design = Design(process, 300)
    process.check_n(design.n)
    test.check(test.seen(design))
    return Cell(Labels(process.kind, design.n, test.kind, ""), 1, design, test, 4)


@pytest.mark.parametrize("kind", kinds(Procedure, plugins=False))
def test_a_procedure_takes_each_dgp_or_says_why_not(kind):
    test, ran = example(kind), 0
    usual = examples.usual_data(test)
    names = [name for name in kinds(Dgp, plugins=False) if name not in ("bernoulli", "dummy")]
    processes = {name: dgp(**examples.dgp(name)) for name in names}
    if test.subject == "uniformity":
        processes = {}
    for name, process in (processes | ({usual["kind"]: dgp(**usual)} if usual else {})).items():
        try:
            cell = cell_of(test, process)
        except InputError as refusal:
            assert re.search("dimension|named samples|entries|variable", str(refusal)), name  # noqa: PT017
            continue
        batch, alone = outcomes(cell, range(4), range(2, 3))
        if kind == "kimse" and name.endswith("_literal"):
            # With a standard deviation of 0.01, both standardised families stay on their bounds.
            assert set(batch.error) == {"the two fits do not differ measurably"}
            continue
        assert batch.usable.all(), (name, batch.error)
        for field in "statistic", "pvalue", "choice", "outputs":
            np.testing.assert_equal(
                getattr(batch.take(slice(2, 3)), field), getattr(alone, field), name
            )
        ran += 1
    assert ran >= (1 if usual else len(names) - 7 - 2 * (kind == "kimse"))


@pytest.mark.parametrize("name", ["lave", *(k for k in kinds(Model, plugins=False))])
def test_any_filter_comes_before_a_test(name):
    cell = cell_of(procedure("jarque_bera", filter=name), dgp("garch", **Garch.typical))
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
        cell_of(test, dgp("garch", **Garch.typical, errors={"kind": "t", "nu": 8})), range(2)
    )
    assert outcome.usable.all(), outcome.error
    assert (outcome.outputs["failed_resamples"] < 0.2).all()
