"""Run a study, and open a run folder."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sizepower.analysis.comparison import agreement
from sizepower.analysis.status import progress as progress_of
from sizepower.api.arguments import RESULTS, Where, cluster_of
from sizepower.api.commands import command_of
from sizepower.api.tabulation import shown_tables
from sizepower.display.formats import render
from sizepower.display.published import differences, document
from sizepower.errors import InputError
from sizepower.runner.execution import execute
from sizepower.runner.workers import Workers
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.source import StudyLike
from sizepower.study.study import load_study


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

    def comparison(self) -> pd.DataFrame:
        """A row for each number of the study's `published` table, with ours and the verdict."""
        if (comparison := RunFolder(self.path).comparison()) is None:
            raise InputError(f"the study in {self.path} names no table under `published`")
        return comparison

    def _repr_html_(self) -> str:
        """What a notebook shows: the run's tables."""
        folder = RunFolder(self.path)
        tables, verdict = shown_tables(folder), ""
        if (comparison := folder.comparison()) is not None:
            tables += differences(comparison)
            verdict = f"<p>{html.escape(agreement(folder.manifest().name, comparison))}</p>"
        return render(tables, "html") + verdict

    def replications(self) -> pd.DataFrame:
        """A row for each replication and procedure."""
        rows = pd.read_parquet(self.path / "replications")
        return rows.sort_values(
            ["point", "dgp", "n", "procedure", "replication"], ignore_index=True
        )


def run(
    study: StudyLike,
    overrides: str | Sequence[str] = (),
    *,
    out: Where | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Run:
    """Run, resume or extend a study, given as a path, a shipped name or a dict.

    `overrides` are as on the command line, such as `["seed=2", "n=100,200"]`. The run folder
    `out` defaults to `results/<study>`.
    """
    loaded = load_study(study, overrides)
    folder = RunFolder(RESULTS / loaded.name if out is None else Path(out))
    with Workers(cluster_of(loaded.settings, workers)) as pool:
        finished = Run(folder.path, *execute(loaded, folder, pool, progress=progress))
    if (comparison := folder.comparison()) is not None:
        text = document(loaded.name, command_of(folder), shown_tables(folder), comparison)
        write_whole(folder.path / "comparison.md", text.encode())
    return finished


def status(folder: Where) -> pd.DataFrame:
    """A row per cell of a run, finished or not: its progress, and its failures by cause."""
    return progress_of(RunFolder(Path(folder)))
