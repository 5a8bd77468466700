"""A study of a test in R, beside a plain loop in R. Start-up is left out of both."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from commands import ROOT, Version
from timing import Result, duration, show, speed_up

FEW, MANY, REPEATS = 2000, 14_000, 2
N = 300  # at which the test takes one or two milliseconds
TEST = "#' @sizepower test\nsigned_rank <- function(x) wilcox.test(x)\n"
LOOP = 'source("test.R"); mean(replicate({}, signed_rank(rnorm({}))$p.value) <= 0.05)'
STUDY = f"{{n: {N}, plugins: test.R, dgps: {{normal: normal}}, procedures: {{w: signed_rank}}}}"


def seconds(version: Version, count: int, workers: int | None) -> float:
    """The wall time on as many cores as there are workers, or with none that of the loop."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[: workers or 1])
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as out:
        if workers is None:
            line = ["Rscript", "-e", LOOP.format(count, N)]
            subprocess.run(line, cwd=version.folder, check=True, capture_output=True)
        else:
            version(
                "run", "study.yaml", f"replications={count}", "--workers", workers, "--out", out
            )
    os.sched_setaffinity(0, cores)
    return time.perf_counter() - started


def measure() -> Iterator[Result]:
    if not (shutil.which("Rscript") and sys.platform == "linux"):
        return
    with tempfile.TemporaryDirectory() as folder:
        version = Version(ROOT / "engine", Path(folder))
        (version.folder / "test.R").write_text(TEST)
        (version.folder / "study.yaml").write_text(STUDY)

        tries = [
            [
                [seconds(version, count, workers) for workers in (None, 1, 2)]
                for count in (FEW, MANY)
            ]
            for _ in range(REPEATS)
        ]
    few, many = np.min(tries, axis=0)
    loop, one, two = (many - few) / (MANY - FEW)
    detail = f"{duration(one)} against {duration(loop)}"
    yield Result("The cost of an R test, in loops of R", detail, one / loop, 1.3, at_most=True)
    yield speed_up("The same on two workers", two, "the loop", loop, 1.4)


if __name__ == "__main__":
    show(measure())
