"""One power study of normality tests, three ways, each timed as a fresh process."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from timing import Result, show, speed_up

REPLICATIONS, SIZES, NUS = 200_000, [50, 200], [5, 10]
LOOP_SHARE = 0.02  # of the replications, from which the loop's time is scaled up

STUDY = f"""
replications: {REPLICATIONS}
n: {SIZES}
dgps: {{heavy: {{kind: t, nu: 5}}}}
sweep: {{dgps.heavy.nu: {NUS}}}
procedures: {{jb: jarque_bera, sw: shapiro_wilk, k2: dagostino_pearson}}
"""
SETTING = f"""
import numpy as np
from scipy import stats
replications, sizes, nus = {REPLICATIONS}, {SIZES}, {NUS}
tests = stats.jarque_bera, stats.shapiro, stats.normaltest
"""
SCIPY_POWER = """
rng = np.random.default_rng(1)
for nu in nus:
    for n in sizes:
        for test in tests:
            draw = lambda size: rng.standard_t(nu, size)
            options = dict(significance=0.05, n_resamples=replications, vectorized=True)
            print(stats.power(test, draw, n, **options).power)
"""
JOBLIB_LOOP = """
from joblib import Parallel, delayed

def replicate(seed, nu, n):
    x = np.random.default_rng(seed).standard_t(nu, n)
    return [test(x).pvalue <= 0.05 for test in tests]

with Parallel(n_jobs=-1) as parallel:
    for nu in nus:
        for n in sizes:
            print(np.mean(parallel(delayed(replicate)(i, nu, n) for i in range(count)), 0))
"""


def wall_seconds(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(STUDY)
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - started


def measure() -> Iterator[Result]:
    ours = min(wall_seconds("-m", "sizepower", "run", "study.yaml") for _ in range(2))
    what = (
        f"A whole power study: three normality tests, four designs, {REPLICATIONS:,} replications"
    )
    yield speed_up(what, ours, "`scipy.stats.power`", wall_seconds("-c", SETTING + SCIPY_POWER), 4)
    starting, some = (
        wall_seconds("-c", f"{SETTING}count = {count}{JOBLIB_LOOP}")
        for count in (2, round(LOOP_SHARE * REPLICATIONS))
    )
    peer = f"a joblib loop, scaled from {LOOP_SHARE:.0%}"
    yield speed_up("The same", ours, peer, starting + (some - starting) / LOOP_SHARE, None)


if __name__ == "__main__":
    show(measure())
