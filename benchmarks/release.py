"""This checkout beside release 0.1.0: first runs and cheap tests."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import Version, both_versions
from timing import Result, has_avx512, show, speed_up

NORMALITY = """
n: 20
dgps: {normal: normal, heavy: {kind: t, nu: 5}}
procedures: {jb: jarque_bera, sw: shapiro_wilk, k2: dagostino_pearson}
"""
GARCH = """
n: 500
dgps: {clustered: {kind: garch, omega: 0.05, alpha: 0.08, beta: 0.9}}
procedures: {fit: {kind: maximum_likelihood, candidate: {kind: garch, errors: t}}}
"""
FIRST_RUNS = {
    "three normality tests": "normality.yaml",
    "a GARCH-t fit": "garch.yaml",
    "`hambuckers2017/table1`": "hambuckers2017/table1",
    "`muller2017/table2`": "muller2017/table2",
}
FEW = "replications=5"


def target(with_avx512: float, without: float) -> float:
    return with_avx512 if has_avx512() else without


def first_runs(old: Version, new: Version) -> Iterator[Result]:
    """Each study with an empty cache, less the same again."""

    def compiling(version: Version, study: str, cache: str) -> float:
        line = "run", study, FEW, "cluster=inline", "--out"
        cold, warm = (version(*line, f"{cache}-{run}", cache=cache).wall for run in (1, 2))
        return cold - warm

    def demo(version: Version, name: str) -> float:
        return version("reproduce", "marin2012/table2a", "--out", name, cache=f"{name}-cache").wall

    pairs = [(demo(old, f"demo{run}"), demo(new, f"demo{run}")) for run in range(3)]
    theirs, ours = map(min, zip(*pairs, strict=True))
    yield speed_up("`make demo` after installing, with compilation", ours, "0.1.0", theirs, 1)
    for number, (what, study) in enumerate(FIRST_RUNS.items()):
        theirs, ours = (compiling(version, study, f"cache{number}") for version in (old, new))
        yield Result(f"Seconds to compile {what}", f"against {theirs:.1f} for 0.1.0", ours)


def cheap_tests(old: Version, new: Version) -> Iterator[Result]:
    """From drawing to summary, in CPU time on one core, less that of starting."""

    def seconds(version: Version, replications: int, *overrides: str) -> float:
        def cpu(count: int) -> float:
            with tempfile.TemporaryDirectory() as out:
                line = f"replications={count}", "cluster=inline", *overrides, "--out", out
                return version("run", "normality.yaml", *line).cpu

        starting, whole = (min(cpu(count) for _ in range(2)) for count in (2, replications))
        return (whole - starting) / (2 * replications)

    what = "Three normality tests, n = 20, per replication"
    yield speed_up(what, seconds(new, 10**6), "0.1.0", seconds(old, 10**6), target(1.6, 1.4))
    ours, theirs = seconds(new, 10**5, "n=500", "generator=philox"), seconds(old, 10**5, "n=500")
    what = "The same at n = 500, with `generator: philox`"
    yield speed_up(what, ours, "0.1.0", theirs, target(3.5, 2.2))


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        versions = both_versions(Path(folder))
        for version in versions:
            (version.folder / "normality.yaml").write_text(NORMALITY)
            (version.folder / "garch.yaml").write_text(GARCH)
        for benchmark in first_runs, cheap_tests:
            yield from benchmark(*versions)


if __name__ == "__main__":
    show(measure())
