"""What the benchmarks share. Each is a script whose `measure()` yields `Result`s."""

import platform
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from sizepower.runner.workload import keep_freed_memory


class Result(NamedTuple):
    """A figure with the target that it should reach."""

    what: str
    detail: str
    value: float
    target: float | None = None
    at_most: bool = False

    def __str__(self) -> str:
        verdict = ""
        if self.target is not None:
            met = self.value <= self.target if self.at_most else self.value >= self.target
            verdict = f"{'≤' if self.at_most else '≥'} {self.target:g}{'' if met else ', missed'}"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {self.detail} | {value} | {verdict} |"


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of `work` on one thread, after a first call that compiles and warms."""
    keep_freed_memory()
    times = []
    with threadpool_limits(1):
        for _ in range(1 + repeats):
            started = time.process_time()
            work()
            times.append(time.process_time() - started)
    return min(times[1:])


def speed_up(what: str, ours: float, peer: str, theirs: float, target: float | None) -> Result:
    """How many times faster we are than a peer, from the seconds that each takes."""
    return Result(
        what, f"{duration(ours)} against {duration(theirs)} for {peer}", theirs / ours, target
    )


def duration(seconds: float) -> str:
    if seconds >= 100:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    for unit, length in ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def _processors() -> list[str]:
    cpu = Path("/proc/cpuinfo")
    return cpu.read_text().splitlines() if cpu.exists() else []


def has_avx512() -> bool:
    return any("avx512f" in line for line in _processors())


def hardware() -> str:
    models = [line.partition(": ")[2] for line in _processors() if line.startswith("model name")]
    vectors = " with AVX-512" if has_avx512() else " without AVX-512"
    name = f"{len(models)} cores of {models[0]}" if models else platform.processor()
    return f"{name}{vectors}, {platform.system()}, Python {platform.python_version()}"


def show(results: Iterable[Result]) -> None:
    """Print the results as a Markdown table."""
    print(f"{hardware()}\n\n| Benchmark | Measured | Figure | Target |\n|---|---|---:|---|")
    for result in results:
        print(result, flush=True)
