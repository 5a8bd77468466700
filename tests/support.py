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


def named(**entries):
    """One named sample, as a batch."""
    return Samples({name: np.array([values]) for name, values in entries.items()}, np.arange(1))


def draw_named(process, size, n, seed=1):
    return Samples(
        process.draw_batch(np.random.default_rng(seed), size, n, range(size)), np.arange(size)
    )


def assert_rows_stand_alone(test, samples):
    """Each sample has the outcome in its batch that it has alone, to the last bit."""
    batch = test.run(samples, None)
    for row in range(samples.size):
        alone, own = (
            test.run(samples.take(slice(row, row + 1)), None),
            batch.take(slice(row, row + 1)),
        )
        assert alone.error[0] == own.error[0]
        if alone.usable[0]:
            np.testing.assert_equal((alone.statistic, alone.pvalue), (own.statistic, own.pvalue))
            np.testing.assert_equal(
                alone.outputs, {name: own.outputs[name] for name in alone.outputs}
            )
    return batch
