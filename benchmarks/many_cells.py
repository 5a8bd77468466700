"""Studies of very many cheap cells, beside release 0.1.0."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import both_versions
from timing import Result, duration, show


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


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        released, present = both_versions(Path(folder))

        def run(version, cells):
            (version.folder / f"cells{cells}.yaml").write_text(json.dumps(study(cells)))
            return version("run", f"cells{cells}.yaml", "cluster=inline")

        for version in released, present:
            run(version, 20)
        ours = []
        for what in "10,000 cheap cells", "The same again, with nothing to do":
            old, new = run(released, 10_000).cpu, run(present, 10_000).cpu
            ours.append(new)
            yield Result(what, f"{duration(new)} against {duration(old)} for 0.1.0", old / new, 3)
        old, new = (len([*v.folder.glob("results/cells10000/**/*.*")]) for v in (released, present))
        yield Result("Their files", f"against {old:,} for 0.1.0", new, 100, at_most=True)
        _, seconds, megabytes = run(present, 100_000)
        detail = f"{duration(seconds)} against {duration(ours[0])}"
        yield Result("100,000 cells against 10,000", detail, seconds / ours[0], 12, at_most=True)
        yield Result("The memory for 100,000 cells, in MB", "peak", megabytes, 2000, at_most=True)


if __name__ == "__main__":
    show(measure())
