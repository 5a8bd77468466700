"""Two cheap studies beside vectorised NumPy scripts, which store and check nothing."""

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from commands import ROOT, Version
from timing import Result, show, speed_up

FEW, MANY, REPEATS = 1000, 100_000, 3


def regression(slope: float) -> dict[str, object]:
    return {
        "kind": "linear_model",
        "regressors": {"x": "normal", "z": "normal"},
        "coefficients": {"x": slope, "z": 1},
        "heteroskedasticity": {"coefficients": {"x": 1}},
    }


COMMON = {"n": [50, 200], "generator": "philox", "cluster": "inline"}
STUDIES = {
    "normality": {
        "dgps": {"t5": {"kind": "t", "nu": 5}, "t10": {"kind": "t", "nu": 10}},
        "procedures": {"jb": "jarque_bera", "sw": "shapiro_wilk", "k2": "dagostino_pearson"},
    },
    "hc3": {
        "dgps": {"size": regression(0), "power": regression(0.3)},
        "procedures": {"t": {"kind": "ols", "hypothesis": {"x": 0}, "covariance": "hc3"}},
    },
}


def both_ways(version: Version, name: str, count: int) -> tuple[float, float]:
    """The CPU seconds of the study and of the script, which must agree on the rates."""
    study = COMMON | STUDIES[name] | {"replications": count}
    (version.folder / "study.yaml").write_text(json.dumps(study))
    with tempfile.TemporaryDirectory() as out:
        ours = version("run", "study.yaml", "--out", out).cpu
        rates = pd.read_parquet(Path(out, "summary.parquet")).query("measure == 'reject@0.05'")
    with mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):
        theirs = version.python(ROOT / "benchmarks" / "numpy_scripts" / f"{name}.py", count).cpu
    printed = np.loadtxt(version.folder / "log").ravel()
    assert np.abs(np.sort(printed) - np.sort(rates["value"])).max() < 3 / count**0.5
    return ours, theirs


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        version = Version(ROOT / "engine", Path(folder))
        for name in STUDIES:
            few, many = (
                np.min([both_ways(version, name, count) for _ in range(REPEATS)], axis=0)
                for count in (FEW, MANY)
            )
            what = f"The `{name}` study, {MANY:,} replications of four designs"
            yield speed_up(what, many[0], "NumPy", many[1], 1)
            ours, theirs = (many - few) / (4 * (MANY - FEW))
            yield speed_up("Each further replication of it", ours, "NumPy", theirs, 2)


if __name__ == "__main__":
    show(measure())
