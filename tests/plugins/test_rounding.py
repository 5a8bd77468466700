"""A plug-in's data may round differently on another processor. An edit is something else."""

import numpy as np
import pytest
from plugin_studies import study
from runs import inline, rows

import sizepower as sp
from sizepower.plugins.fingerprint import fingerprint
from sizepower.plugins.rounding import Record

CODE = """
import os

LAGS = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
ERROR = float(os.environ["ERROR"])
ROOT = np.linalg.cholesky(0.7**LAGS) * (1 + ERROR * np.random.default_rng(1).normal(size=(20, 20)))
SCALE = 1.5 * (1 + ERROR)

@sp.dgp
def correlated(rng, size, n):
    return rng.standard_normal((size, n)) @ ROOT.T

@sp.procedure(tail="upper")
def mine(x):
    return sp.TestResult(SCALE * x.mean(axis=1))
"""
TEST = "{p: {kind: mine, calibration: {kind: simulated_null, dgp: normal, replications: 99}}}"
TOEPLITZ = 0.9 ** np.abs(np.subtract.outer(np.arange(100), np.arange(100)))


@pytest.fixture
def on(tmp_path, monkeypatch):
    """Runs the study on a processor whose rounding errors have some size."""
    file = study(tmp_path, CODE, TEST, "{d: correlated}", count=512)

    def on(error, out="out", **options):
        monkeypatch.setenv("ERROR", str(error))
        return sp.run(file, "cluster=inline", out=tmp_path / out, progress=False, **options)

    return on


def test_a_run_resumes_on_another_processor_but_not_after_an_edit(on, tmp_path):
    assert [on(error).computed for error in (0, 1e-15, -3e-14)] == [512, 0, 0]
    assert sp.replay(tmp_path / "out", 3).outcome["pvalue"] == rows(tmp_path / "out")["pvalue"][3]
    (plugin := tmp_path / "mine.py").write_text(plugin.read_text() + "\nUNRELATED = 1\n")
    assert on(-3e-14).computed == 0
    plugin.write_text(plugin.read_text().replace("1.5 *", "1.500000000000001 *"))
    assert on(-3e-14).computed == 512
    assert on(1e-9).computed == 512


@pytest.mark.parametrize("out", ["merged", "2"])
def test_shards_from_three_processors_merge_on_a_fourth(on, tmp_path, monkeypatch, out):
    shards = [on(k * 1e-15, str(k), shard=(k, 3)) for k in (1, 2, 3)]
    monkeypatch.setenv("ERROR", "0")
    merged = sp.merge(shards, tmp_path / out)
    whole = inline(tmp_path / "study.yaml")
    np.testing.assert_allclose(rows(merged)["statistic"], rows(whole)["statistic"], atol=1e-13)
    assert on(5e-15, out).computed == 0
    edited = on(1e-8, "edited", shard=(3, 3))
    monkeypatch.setenv("ERROR", "0")
    with pytest.raises(sp.InputError, match="different code or data"):
        sp.merge([shards[0], edited], tmp_path / "refused")


def is_alike(first, second):
    return Record.of("", fingerprint(first)).matches(fingerprint(second))


@pytest.mark.parametrize("seed", range(20))
def test_rounding_never_shows_and_an_edit_of_one_number_always_does(seed):
    rng = np.random.default_rng(seed)
    # The columns' units differ, as those of prices and returns do.
    data = rng.normal(size=(2000, 5)) * 10.0 ** rng.integers(-12, 12, 5)
    assert is_alike(data, data * (1 + rng.uniform(-5e-13, 5e-13, data.shape)))
    assert is_alike(list(data[0]), list(data[0] * (1 + 1e-12)))
    edited, (row, column) = data.copy(), rng.integers(data.shape)
    edited[row, column] += 1e-9 * np.abs(data[:, column]).max()
    assert not is_alike(data, edited)
    assert not is_alike(data, data * (1 + 1e-9))


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (np.eye(3), np.eye(3) + 1e-17 * np.arange(-4, 5).reshape(3, 3), True),
        (np.float32([1, 2]), np.float32([1, 2.0000002]), True),
        (np.array([1, np.nan]), np.array([1 + 1e-15, np.nan]), True),
        (np.array([1, np.nan]), np.array([1, np.inf]), False),
        (np.array([1, np.nan]), np.array([np.nan, 1]), False),
        (np.array([1j]), np.array([-1j]), False),
        (np.array([10**15]), np.array([10**15 + 1]), False),
        (np.array([2.5e13, 0.001]), np.array([2.5e13, 0.005]), False),
        (np.array([[1e12], [0.0]]), np.array([[1e12], [1e-9]]), False),
        (np.array([1.7e12, 1.7e12 + 10]), np.array([1.7e12, 1.7e12 + 60]), False),
        (1e12 * np.eye(2) + 1, 1e12 * np.eye(2) + [[1, 9], [9, 1]], False),
        (np.linalg.inv(TOEPLITZ), np.linalg.inv(TOEPLITZ[::-1, ::-1].T)[::-1, ::-1], True),
        (1e-20, 1e-18, False),
        (0.5, -0.5, False),
        (np.inf, np.nan, False),
    ],
)
def test_odd_numbers(first, second, expected):
    assert is_alike(first, second) == expected
