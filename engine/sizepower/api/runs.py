"""Run a study, and open a run folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sizepower.analysis.precision import check_measures
from sizepower.analysis.status import progress as progress_of
from sizepower.analysis.summary import outline
from sizepower.display.curves import figures_of, selected
from sizepower.display.selection import select
from sizepower.display.tables import tables_of
from sizepower.errors import InputError
from sizepower.runner.execution import execute, warn
from sizepower.runner.forecast import forecast
from sizepower.runner.workers import Workers
from sizepower.store.folder import RunFolder
from sizepower.study.clusters import Cluster, Inline, Scheduler
from sizepower.study.messages import at, in_file
from sizepower.study.settings import Settings
from sizepower.study.study import Study, load_study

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
    loaded = validated(study, overrides)
    folder = RunFolder(RESULTS / loaded.name if out is None else Path(out))
    with Workers(cluster_of(loaded.settings, workers)) as pool:
        return Run(folder.path, *execute(loaded, folder, pool, progress=progress))


def check(study: Where, overrides: str | Sequence[str] = ()) -> pd.DataFrame:
    """Validate a study, and forecast its CPU `seconds` and `bytes` from a short pilot."""
    loaded = validated(study, overrides)
    warn(outline(loaded).warnings)
    return forecast(loaded.cells)


def status(folder: Where) -> pd.DataFrame:
    """A row per cell of a run, finished or not: its progress, and its failures by cause."""
    return progress_of(RunFolder(Path(folder)))


def validated(study: Where, overrides: str | Sequence[str]) -> Study:
    """The study, with its tables, figures and precision tried on the outline of its summary."""
    loaded = load_study(Path(study), [overrides] if isinstance(overrides, str) else overrides)
    settings = loaded.settings
    if not (settings.tables or settings.figures or settings.precision):
        return loaded
    foreseen = outline(loaded).frame
    with in_file(loaded.file):
        tables = tables_of(foreseen, settings.tables) if settings.tables else {}
        for label, table in tables.items():
            with at("tables", label):
                select(foreseen, table, [*table.panels, *table.rows, *table.columns])
        figures = figures_of(foreseen, settings.figures, settings.nulls) if settings.figures else {}
        for label, figure in figures.items():
            with at("figures", label):
                selected(foreseen, figure)
        if settings.precision:
            with at("precision", "measures"):
                check_measures(settings.precision, loaded.cells, foreseen["measure"].unique())
    return loaded


def cluster_of(settings: Settings, workers: int | None) -> Cluster:
    """The study's cluster, with the number of workers that the caller asks for."""
    cluster = settings.cluster
    if workers is None:
        return cluster
    if isinstance(cluster, Scheduler | Inline):
        raise InputError(f"cluster={cluster.kind} starts no workers, so it takes no --workers")
    with at(context="--workers "):
        return cluster.replace(workers=workers)
