"""Commands that have little to do, beside release 0.2.0, in CPU time with the kernels cached."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from commands import Version, both_versions
from timing import Result, show, speed_up

REPEATS = 3
RUNS = "import sizepower as sp\nfor k in range({}): sp.run('first.yaml', out='{}')"
_NUMBERS = itertools.count()


def new_folder() -> str:
    return f"out{next(_NUMBERS)}"


def first_run(version: Version) -> float:
    return version("run", "first.yaml", "--out", new_folder()).cpu


def again(version: Version) -> float:
    return version("run", "first.yaml").cpu


def after_an_edit(version: Version) -> float:
    file = version.folder / "first_plugins.py"
    factor = f"statistic={next(_NUMBERS) + 2} * "
    file.write_text(file.read_text().replace("statistic=", factor))
    return again(version)


def later_run_in_a_process(version: Version) -> float:
    """The mean of four, as the difference between a process with five runs and one with one."""
    one, five = (version.python("-c", RUNS.format(k, new_folder())).cpu for k in (1, 5))
    return (five - one) / 4


def one_dask_worker(version: Version) -> float:
    return version(
        "run", "first.yaml", "replications=10", "--workers", 1, "--out", new_folder()
    ).cpu


def table(version: Version) -> float:
    return version("table", "results/first").cpu


JOBS: list[tuple[str, Callable[[Version], float], float]] = [
    ("The starter study's first run", first_run, 1.8),
    ("The same again, with nothing to do", again, 2.5),
    ("The same after an edit to its plug-in", after_an_edit, 2.5),
    ("A further `sp.run` of it in one process", later_run_in_a_process, 2.5),
    ("Ten replications of it on one dask worker", one_dask_worker, 1.8),
    ("`sizepower table`", table, 1.5),
]


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        versions = both_versions(Path(folder), "0.2.0")
        for version in versions:
            version("new", "first")
            again(version)
        for what, job, target in JOBS:
            pairs = [[job(version) for version in versions] for _ in range(REPEATS)]
            theirs, ours = map(min, zip(*pairs, strict=True))
            yield speed_up(what, ours, "0.2.0", theirs, target)


if __name__ == "__main__":
    show(measure())
