"""Studies of very many cheap cells, beside release 0.1.0, which is taken from git."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import Result, duration, show

RELEASE = "c7f9ffd"
ROOT = Path(__file__).parents[1]


def study(cells):
    """Two tests under two DGPs at five sample sizes, along a long sweep."""
    shift = "${vars.shift}"
    return {
        "replications": 100,
        "n": [10, 20, 30, 40, 50],
        "dgps": {
            "normal": {"kind": "normal", "location": shift},
            "heavy": {"kind": "t", "nu": 5, "location": shift},
        },
        "procedures": {"t": "t_test", "jb": "jarque_bera"},
        "sweep": {"vars.shift": [k / 1000 for k in range(cells // 20)]},
    }


def run(file, engine):
    """The CPU seconds and the peak megabytes of `run`, in one process."""
    line = [
        sys.executable,
        "-m",
        "sizepower",
        "run",
        file.name,
        "cluster=inline",
        "--out",
        file.stem,
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": str(engine)}
    process = subprocess.Popen(line, cwd=file.parent, env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, line
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        files = {name: Path(folder, f"{name}.yaml") for name in ("warm", "old", "new", "large")}
        for file, cells in zip(files.values(), (20, 10_000, 10_000, 100_000), strict=True):
            file.write_text(json.dumps(study(cells)))
        released, present = Path(folder, "engine"), ROOT / "engine"
        for engine in released, present:
            run(files["warm"], engine)
        ours = []
        for what in "10,000 cheap cells", "The same again, with nothing to do":
            (old, _), (new, _) = run(files["old"], released), run(files["new"], present)
            ours.append(new)
            yield Result(what, f"{duration(new)} against {duration(old)} for 0.1.0", old / new, 3)
        old, new = (len(list(Path(folder, name).rglob("*.*"))) for name in ("old", "new"))
        yield Result("Their files", f"against {old:,} for 0.1.0", new, 100, at_most=True)
        seconds, megabytes = run(files["large"], present)
        detail = f"{duration(seconds)} against {duration(ours[0])}"
        yield Result("100,000 cells against 10,000", detail, seconds / ours[0], 12, at_most=True)
        yield Result("The memory for 100,000 cells, in MB", "peak", megabytes, 2000, at_most=True)


if __name__ == "__main__":
    show(measure())
