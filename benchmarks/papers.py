"""The five papers beside release 0.2.0, in CPU time with the kernels cached.

The two longest papers run a share of their replications, and that time is scaled up, less its
start-up. Set FULL=1 to run them whole.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import Version, both_versions
from timing import Result, show, speed_up

PAPERS = "marin2012", "bedendo2000", "hambuckers2017", "muller2017", "arcld"
SHARES = {} if os.environ.get("FULL") else {"muller2017": 0.1, "hambuckers2017": 0.2}
FEW, PUBLISHED = 5, 1000  # replications of the two longest papers


def seconds(version: Version, paper: str) -> float:
    def with_replications(count: int, out: str) -> float:
        return version("reproduce", paper, f"replications={count}", "--out", out).cpu

    with_replications(FEW, "compiled")
    if paper not in SHARES:
        return version("reproduce", paper).cpu
    count = round(SHARES[paper] * PUBLISHED)
    few, some = with_replications(FEW, "few"), with_replications(count, "some")
    return few + (some - few) * (PUBLISHED - FEW) / (count - FEW)


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        old, new = both_versions(Path(folder), "0.2.0")
        all_ours = all_theirs = 0.0
        for paper in PAPERS:
            theirs, ours = seconds(old, paper), seconds(new, paper)
            yield speed_up(f"`reproduce {paper}`", ours, "0.2.0", theirs, None)
            all_ours, all_theirs = all_ours + ours, all_theirs + theirs
        yield speed_up("All five papers", all_ours, "0.2.0", all_theirs, 1.15)


if __name__ == "__main__":
    show(measure())
