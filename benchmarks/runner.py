"""The runner: how it scales with workers and rows, what it adds, and how fast it starts.

These are wall times of whole commands, so they need a quiet machine.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from timing import Result, duration, show

from sizepower.numerics.samples import Samples
from sizepower.runner.workload import keep_freed_memory
from sizepower.study.study import load_study

TABLE, REPLICATIONS, BATCH = "marin2012/table2c", 40_960, 1024
CHEAP = "n: 20\ndgps: {normal: normal}\nprocedures: {jb: jarque_bera}\n"
SMALL = """
replications: 2000
n: 100
dgps: {normal: normal, heavy: {kind: t, nu: 5}}
families: {normal: normal, t: t}
procedures: {lr: {kind: likelihood_ratio, restricted: normal, general: t}}
"""
# The command, followed by its own peak memory in kB.
DRIVER = """
import atexit, re
from sizepower.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def command(*arguments, study=""):
    """The seconds that a command takes in an empty folder, and the driver's peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(study)
        started = time.perf_counter()
        line = [sys.executable, "-c", DRIVER, *map(str, arguments)]
        done = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=True)
        return time.perf_counter() - started, int(done.stdout.split()[-1]) / 1000


def bare_engine(replications):
    """The same draws and procedures in a plain loop, with nothing stored."""
    by_design = {}
    for cell in load_study(TABLE).cells:
        by_design.setdefault(cell.design, []).append(cell.procedure)
    keep_freed_memory()
    rng, started = np.random.default_rng(1), time.perf_counter()
    with threadpool_limits(1):
        for design, procedures in by_design.items():
            for _ in range(replications // BATCH):
                samples = Samples.of(design.dgp.draw(rng, BATCH, design.n))
                for procedure in procedures:
                    procedure.run(samples, design)
    return time.perf_counter() - started


def measure() -> Iterator[Result]:
    bare_engine(BATCH)
    bare = bare_engine(REPLICATIONS)
    one, two = (
        command("run", TABLE, f"replications={REPLICATIONS}", "--workers", w)[0] for w in (1, 2)
    )
    what = f"Table 2C of Marín and Sucarrat at {REPLICATIONS:,} replications"
    yield Result(
        f"{what}: two workers", f"{duration(two)} against {duration(one)} for one", one / two, 1.8
    )
    detail = f"{duration(one)} on one worker against {duration(bare)} for the bare engine"
    yield Result(
        f"{what}: the framework's cost, in percent", detail, 100 * (one / bare - 1), 10, True
    )

    (few, _), (many, megabytes) = (
        command("run", "study.yaml", f"replications={rows}", "--workers", 2, study=CHEAP)
        for rows in (10**6, 10**7)
    )
    detail = f"{duration(many)} against {duration(few)}"
    yield Result("Ten million stored rows against one million", detail, many / few, 11, True)
    yield Result("The driver's memory at ten million rows, in MB", "peak", megabytes, 1000, True)

    seconds = min(command("--help")[0] for _ in range(3))
    yield Result("`sizepower --help`, in seconds", "wall time", seconds, 0.5, True)
    seconds = min(command("run", "study.yaml", study=SMALL)[0] for _ in range(3))
    yield Result(
        "A study of 4,000 likelihood ratios, in seconds", "compiled before", seconds, 3, True
    )


if __name__ == "__main__":
    show(measure())
