"""A study of a test in R, beside a plain loop in R. Start-up is left out of both."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from commands import ROOT, Version
from timing import Result, duration, show, speed_up

FEW, MANY, REPEATS = 3000, 13_000, 3
N = 300  # at which the test takes about a millisecond
TEST = "#' @sizepower test\nsigned_rank <- function(x) wilcox.test(x)\n"
LOOP = 'source("test.R"); mean(replicate({}, signed_rank(rnorm({}))$p.value) <= 0.05)'
STUDY = f"{{n: {N}, plugins: test.R, dgps: {{normal: normal}}, procedures: {{w: signed_rank}}}}"


def seconds(version: Version, count: int, workers: int | None) -> float:
    """The CPU time on one worker, the wall time on more, or with none that of the loop."""
    if workers is None:
        started, line = time.perf_counter(), ["Rscript", "-e", LOOP.format(count, N)]
        subprocess.run(line, cwd=version.folder, check=True, capture_output=True)
        return time.perf_counter() - started
    with tempfile.TemporaryDirectory() as out:
        usage = version(
            "run", "study.yaml", f"replications={count}", "--workers", workers, "--out", out
        )
    return usage.cpu if workers == 1 else usage.wall


def measure() -> Iterator[Result]:
    if not shutil.which("Rscript"):
        return
    with tempfile.TemporaryDirectory() as folder:
        version = Version(ROOT / "engine", Path(folder))
        (version.folder / "test.R").write_text(TEST)
        (version.folder / "study.yaml").write_text(STUDY)

        def each(workers: int | None) -> float:
            few, many = (
                min(seconds(version, count, workers) for _ in range(REPEATS))
                for count in (FEW, MANY)
            )
            return (many - few) / (MANY - FEW)

        loop, one, two = map(each, (None, 1, 2))
    detail = f"{duration(one)} against {duration(loop)}"
    yield Result("The cost of an R test, in loops of R", detail, one / loop, 1.3, at_most=True)
    yield speed_up("The same on two workers", two, "the loop", loop, 1.4)


if __name__ == "__main__":
    show(measure())
