"""The five papers beside release 0.2.0, in CPU time with the kernels cached.

The two versions run at the same time, with one worker each, so that they meet the same load.
The two longest papers run a share of their replications, and that time is scaled up, less its
start-up. Set FULL=1 to run them whole.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from commands import Version, both_versions
from timing import Result, show, speed_up

PAPERS = "marin2012", "bedendo2000", "hambuckers2017", "muller2017", "arcld"
SHARES = {} if os.environ.get("FULL") else {"muller2017": 0.1, "hambuckers2017": 0.2}
FEW, PUBLISHED = 5, 1000  # replications of the two longest papers


def seconds(versions: Sequence[Version], paper: str) -> np.ndarray:
    def timed(out: str, *overrides: str) -> np.ndarray:
        line = "reproduce", paper, *overrides, "--workers", 1, "--out", out
        with ThreadPoolExecutor(2) as threads:
            return np.array([*threads.map(lambda version: version(*line).cpu, versions)])

    timed("compiled", f"replications={FEW}")
    if paper not in SHARES:
        return timed("whole")
    count = round(SHARES[paper] * PUBLISHED)
    few, some = timed("few", f"replications={FEW}"), timed("some", f"replications={count}")
    return few + (some - few) * (PUBLISHED - FEW) / (count - FEW)


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        versions = both_versions(Path(folder), "0.2.0")
        all_ours = all_theirs = 0.0
        for paper in PAPERS:
            theirs, ours = seconds(versions, paper)
            yield speed_up(f"`reproduce {paper}`", ours, "0.2.0", theirs, None)
            all_ours, all_theirs = all_ours + ours, all_theirs + theirs
        yield speed_up("All five papers", all_ours, "0.2.0", all_theirs, 1.15)


if __name__ == "__main__":
    show(measure())
