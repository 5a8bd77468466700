"""Run a study, and open a run folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sizepower.analysis.status import progress as progress_of
from sizepower.analysis.summary import foreseen_warnings
from sizepower.errors import InputError
from sizepower.runner.execution import execute, warn
from sizepower.runner.pilot import cost_forecast
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.store.folder import RunFolder
from sizepower.study.clusters import Cluster, Inline, Scheduler
from sizepower.study.messages import at
from sizepower.study.settings import Settings
from sizepower.study.study import load_study

Where = str | os.PathLike[str]
RESULTS = Path("results")


@dataclass(frozen=True)
class Run:
    """A finished run. `reused` and `computed` count outcomes: replications times procedures."""

    path: Path
    reused: int
    computed: int

    def __fspath__(self) -> str:
        return str(self.path)

    def summary(self) -> pd.DataFrame:
        """A row for each measure of each cell, with its standard error."""
        return RunFolder(self.path).summary()

    def replications(self) -> pd.DataFrame:
        """A row for each replication and procedure."""
        rows = pd.read_parquet(self.path / "replications")
        return rows.sort_values(
            ["point", "dgp", "n", "procedure", "replication"], ignore_index=True
        )


def run(
    study: Where,
    overrides: str | Sequence[str] = (),
    *,
    out: Where | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Run:
    """Run, resume or extend a study, given as a path or a shipped name.

    `overrides` are as on the command line, such as `["seed=2", "n=100,200"]`. The run folder
    `out` defaults to `results/<study>`.
    """
    loaded = load_study(study, overrides)
    folder = RunFolder(RESULTS / loaded.name if out is None else Path(out))
    with Workers(cluster_of(loaded.settings, workers)) as pool:
        return Run(folder.path, *execute(loaded, folder, pool, progress=progress))


def check(study: Where, overrides: str | Sequence[str] = ()) -> pd.DataFrame:
    """Validate a study, and forecast its CPU `seconds` and `bytes` from a short pilot."""
    loaded = tried(load_study(study, overrides), Workers(Inline()))
    warn(foreseen_warnings(loaded))
    return cost_forecast(loaded.cells)


def status(folder: Where) -> pd.DataFrame:
    """A row per cell of a run, finished or not: its progress, and its failures by cause."""
    return progress_of(RunFolder(Path(folder)))


def cluster_of(settings: Settings, workers: int | None) -> Cluster:
    """The study's cluster, with the number of workers that the caller asks for."""
    cluster = settings.cluster
    if workers is None:
        return cluster
    if isinstance(cluster, Scheduler | Inline):
        raise InputError(f"cluster={cluster.kind} starts no workers, so it takes no --workers")
    with at(context="--workers "):
        return cluster.replace(workers=workers)
