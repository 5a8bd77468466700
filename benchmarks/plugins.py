"""What the framework adds to a plug-in's own time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import Result, cpu_seconds, duration, show

import sizepower as sp
from sizepower.runner.tasks import Task, TaskPiece
from sizepower.runner.workload import Workload
from sizepower.study.study import load_study

STUDY = """
n: 100
dgps: {packed: packed, named: named, normal: normal}
procedures:
  packed: {kind: from_array, dgps: packed}
  named: {kind: from_names, dgps: named}
  batch: {kind: first_of_batch, dgps: normal}
  one: {kind: first_of_one, dgps: normal}
"""
REPLICATIONS = 20_480


def slope(y, x):
    return {"slope": np.sum(x * y, axis=1) / np.sum(x * x, axis=1)}


def register() -> None:
    @sp.dgp
    def packed(rng, size, n):
        return rng.standard_normal((size, n, 2))

    @sp.dgp
    def named(rng, size, n):
        return {name: rng.standard_normal((size, n)) for name in "yx"}

    @sp.estimator
    def from_array(data):
        return slope(data[..., 0], data[..., 1])

    @sp.estimator
    def from_names(data):
        return slope(data["y"], data["x"])

    @sp.procedure
    def first_of_batch(x):
        return sp.TestResult(x[:, 0], np.full(len(x), 0.5))

    @sp.procedure(vectorized=False)
    def first_of_one(x):
        return sp.TestResult(x[0], 0.5)


def measure() -> Iterator[Result]:
    register()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plugins.yaml").write_text(STUDY)
        cells = load_study(Path(folder, "plugins.yaml")).cells
    task, seconds = Task([TaskPiece((0,), range(REPLICATIONS))]), {}
    for cell in cells:
        work = Workload([cell], {})
        seconds[cell.labels.procedure] = cpu_seconds(lambda w=work: w.run(task), 5) / REPLICATIONS
    detail = f"{duration(seconds['named'])} against {duration(seconds['packed'])} a sample"
    ratio = seconds["named"] / seconds["packed"]
    yield Result("Named samples over the same in one array", detail, ratio, 1.1, at_most=True)
    extra = 1e6 * (seconds["one"] - seconds["batch"])
    yield Result("A call on one sample, in µs", "beyond a batch call", extra, 20, at_most=True)


if __name__ == "__main__":
    show(measure())
