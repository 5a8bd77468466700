"""Helpers that tests share."""

import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter

from sizepower.dgps.dgp import Sampled
from sizepower.families.family import Family
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.procedure import Procedure

ROOT = Path(__file__).parents[1]


def known_answers(name):
    """Known answers from other software, with their inputs."""
    return json.loads((ROOT / "tests" / "known_answers" / f"{name}.json").read_text())


def real_series(name):
    """The path of a real price series, which its licence keeps out of the repository."""
    path = ROOT.parent / "shared" / "data" / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"the real series {name} is not distributed with sizepower")
    return path


def family(kind, **parameters):
    return Family.model_validate({"kind": kind, **parameters})


def dgp(kind, **parameters):
    return TypeAdapter(Sampled).validate_python({"kind": kind, **parameters})


def procedure(kind, **parameters):
    return Procedure.model_validate({"kind": kind, **parameters})


def draw(process, size, n, seed=1):
    return Samples.of(process.draw(np.random.default_rng(seed), size, n))


def one(sample):
    return Samples.of(np.array([sample], dtype=float))


def calibrated(test, process, size, n, seed=1):
    """The test's outcome on fresh samples, after the simulations that it asks for."""
    design, rng = Design(process, n), np.random.default_rng(seed)
    test.check(design)
    references = {
        null.key: null.procedure.run(Samples.of(null.dgp.draw(rng, null.replications, n)), design)
        for null in test.references(design)
    }
    return test.run(Samples(process.draw(rng, size, n), np.arange(size), "", references), design)
