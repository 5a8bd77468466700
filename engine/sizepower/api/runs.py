"""Run a study, and open a run folder."""

import html
import os
from collections.abc import Iterable, Sequence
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
from sizepower.runner import merging
from sizepower.runner.execution import execute
from sizepower.runner.workers import Workers
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.shards import Shard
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
        if shard := folder.manifest().shard:
            return f"<p>The shard {shard}, in {html.escape(str(self.path))}.</p>"
        tables, verdict = shown_tables(folder, in_words=True), ""
        if (comparison := folder.comparison()) is not None:
            tables += differences(comparison, [folder])
            verdict = f"<p>{html.escape(agreement(folder.manifest().name, comparison))}</p>"
        return render(tables, "html") + verdict

    def replications(self) -> pd.DataFrame:
        """A row for each replication and procedure."""
        rows = pd.read_parquet(self.path.absolute() / "replications")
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
    shard: str | tuple[int, int] | None = None,
    retry_failed: bool = False,
) -> Run:
    """Run, resume or extend a study, given as a path, a shipped name or a dict.

    `overrides` are as on the command line, such as `["seed=2", "n=100,200"]`. The run folder
    `out` defaults to `results/<study>`. `shard="2/8"` computes only the second of eight shares,
    for `merge` to join. `retry_failed` computes the stored failures again.
    """
    share = None if shard is None else Shard.of(shard)
    loaded = load_study(study, overrides)
    name = f"{loaded.name}-shard-{share.number}-of-{share.total}" if share else loaded.name
    folder = RunFolder(RESULTS / name if out is None else Path(out))
    with Workers(cluster_of(loaded.settings, workers), progress=progress) as pool:
        counts = pool.complete(
            execute(loaded, folder, pool, shard=share, retry_failed=retry_failed)
        )
    _write_comparison_page(folder)
    return Run(folder.path, *counts)


def merge(folders: Where | Iterable[Where], out: Where) -> Run:
    """Join run folders of one study, such as its shards, into the run folder `out`.

    They stay as they are. If outcomes are missing, the rest are merged and `RunError` says which.
    """
    paths = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
    if not paths:
        raise InputError("name the run folders to merge")
    folder = RunFolder(Path(out))
    count = merging.merge([run for path in paths for run in RunFolder(Path(path)).runs()], folder)
    _write_comparison_page(folder)
    return Run(folder.path, reused=count, computed=0)


def _write_comparison_page(folder: RunFolder) -> None:
    if (comparison := folder.comparison()) is not None:
        tables = shown_tables(folder, in_words=True)
        text = document(folder.manifest().name, command_of(folder), [folder], tables, comparison)
        write_whole(folder.path / "comparison.md", text.encode())


def status(folder: Where) -> pd.DataFrame:
    """A row per cell of a run, finished or not: its progress, and its failures by cause."""
    return progress_of(RunFolder(Path(folder)))
