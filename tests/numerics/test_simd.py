"""A formula gives in each lane of a vector what NumPy gives."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sizepower.numerics.elementary import exp
from sizepower.numerics.simd import (
    LANES,
    PARTS,
    any_lane,
    by_lane,
    by_part,
    in_lanes,
    load,
    store,
    to_float64,
    where,
    zeros,
)

RNG = np.random.default_rng(1)


@numba.njit
def formula(x, y):
    chosen = where((x < y) & ~(x <= -1) | (y == 0.5), math.sqrt(abs(x)), -y)
    return (chosen + 2) * min(x, 0.25) / max(1, y) - x


def test_vectors_and_numbers_follow_one_formula():
    @numba.njit
    def in_vectors(x, y):
        result = np.empty(len(x))
        for i in range(0, len(x), LANES):
            store(result, i, formula(load(x, i), load(y, i)))
        return result

    x, y = RNG.integers(-8, 8, (2, 20 * LANES)) / 4
    chosen = np.where((x < y) & ~(x <= -1) | (y == 0.5), np.sqrt(abs(x)), -y)
    expected = (chosen + 2) * np.minimum(x, 0.25) / np.maximum(1, y) - x
    assert_allclose(in_vectors(x, y), expected, rtol=1e-15)
    assert_allclose(list(map(formula, x, y, strict=True)), expected, rtol=1e-15)


def test_float32_has_twice_the_lanes_and_its_own_exp():
    @numba.njit
    def exps(x):
        vectors = zeros((1,), to_float64(in_lanes(x[0])))
        vectors[0] = to_float64(exp(load(x, 0)))
        return by_lane(vectors)[0]

    for x in RNG.uniform(-4, 4, (50, 2 * LANES)).astype(np.float32):
        assert_allclose(exps(x), np.exp(x.astype(float)), rtol=5e-7)


def test_the_parts_of_a_vector_are_its_lanes_in_order():
    @numba.njit
    def scaled_by_part(x):
        vectors = zeros((2,), load(x, 0))
        vectors[1] = load(x, 0)
        for i in range(PARTS):
            by_part(vectors)[0, i] = i * by_part(vectors)[1, i]
        return by_lane(vectors)[0]

    x = RNG.normal(size=LANES)
    assert_array_equal(scaled_by_part(x), x * np.repeat(range(PARTS), LANES // PARTS))


def test_one_lane_is_enough_for_any_lane():
    positive = numba.njit(lambda x: any_lane(load(x, 0) > 0))
    assert_array_equal([positive(x) for x in np.eye(LANES + 1)], [True] * LANES + [False])
    assert not positive(np.full(LANES, np.nan))


@pytest.mark.parametrize(("test", "status"), [("jarque_bera", 0), ("likelihood_ratio", 2)])
def test_without_the_compiler_a_study_runs_or_says_why_not(tmp_path, test, status):
    pair = ", restricted: normal, general: t" * (test == "likelihood_ratio")
    (tmp_path / "s.yaml").write_text(
        "{n: 20, replications: 5, dgps: {a: normal}, families: {normal: normal, t: t},"
        f" procedures: {{p: {{kind: {test}{pair}}}}}}}"
    )
    done = subprocess.run(
        [sys.executable, "-m", "sizepower", "run", "s.yaml", "cluster=inline"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    assert ("unset NUMBA_DISABLE_JIT" in done.stderr) == bool(status)
