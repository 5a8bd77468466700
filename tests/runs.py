"""Helpers for tests that run whole studies."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

import sizepower as sp
from sizepower.store.folder import RunFolder

STUDY = """\
seed: 1
replications: 300
n: [50, 100]
levels: [0.05, 0.1]
dgps:
  normal: {kind: iid, errors: normal}
  heavy: {kind: iid, errors: {kind: t, nu: 5}}
families:
  normal: normal
  t: {kind: t, bounds: {nu: [4.0001, 50]}}
procedures:
  lr: {kind: likelihood_ratio, restricted: normal, general: t}
  sc: {kind: information_criterion, criterion: sc, candidates: [normal, t]}
"""

PLUGINS = """\
import os
import time

import numpy as np
import scipy.special
import sizepower as sp

@sp.dgp
def ma1(rng, size, n, *, theta: float = 0.5):
    e = rng.standard_normal((size, n + 1))
    return e[:, 1:] + theta * e[:, :-1]

@sp.procedure
def mean_is_zero(x, *, pause: float = 0.0):
    time.sleep(pause * len(x))
    z = x.mean(axis=1) / x.std(axis=1, ddof=1) * x.shape[1] ** 0.5
    return sp.TestResult(statistic=abs(z), pvalue=2 * scipy.special.ndtr(-abs(z)))
"""

# The test sleeps in worker processes, so that there is time to interfere.
SLOW = PLUGINS.replace("pause * len(x)", "len(x) * float(os.environ.get('PAUSE', 0))")

PLUGIN_STUDY = """\
replications: 300
n: 20
plugins: [mine.py]
dgps: {ma: ma1}
procedures: {z: {kind: mean_is_zero}}
"""

COMMAND = [sys.executable, "-m", "sizepower"]


def write(folder, study=STUDY, plugins=None):
    if plugins is not None:
        (folder / "mine.py").write_text(plugins)
    (folder / "study.yaml").write_text(study)
    return folder / "study.yaml"


def inline(study, *overrides, out="out"):
    return sp.run(
        study, [*overrides, "cluster=inline"], out=Path(study).parent / out, progress=False
    )


def rows(folder):
    table = pd.read_parquet(Path(folder) / "replications")
    return table.sort_values(["point", "dgp", "n", "procedure", "replication"], ignore_index=True)


def assert_same_rows(first, second):
    pd.testing.assert_frame_equal(rows(first), rows(second), check_exact=True)


def command(*arguments, cwd, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=240,
        **options,
    )


def _heed_signals():
    """Tests that run under nohup, or in the background, would pass on their deafness."""
    for number in signal.SIGHUP, signal.SIGINT:
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def started(*arguments, cwd, **options):
    """A process of our own, which ends with its children when the test does."""
    log = Path(cwd, f"log-{time.monotonic_ns()}")
    with log.open("w") as sink:
        process = psutil.Popen(
            list(map(str, arguments)),
            cwd=cwd,
            stdout=sink,
            stderr=sink,
            start_new_session=True,
            preexec_fn=_heed_signals,
            **options,
        )
    process.log = log
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, 9)
        process.wait()


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return found


def stored_files(folder):
    return sorted(Path(folder).glob("replications/*.parquet"))


def stored_rows(folder):
    """How many there are, while a run may be writing."""
    return sum(
        pq.read_metadata(pa.BufferReader(f.read_bytes())).num_rows for f in stored_files(folder)
    )


def numbers(folder, study, *overrides, plugins=None):
    """Run a study inline. Returns its summary by procedure and measure, and its warnings."""
    run = inline(write(folder, study, plugins), *overrides)
    summary = run.summary().set_index(["procedure", "measure"]).sort_index()
    return summary, [
        str(warning) for warning in RunFolder(run.path).warnings() if not warning.is_note
    ]
