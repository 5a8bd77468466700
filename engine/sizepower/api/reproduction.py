"""Reproduce a paper's tables."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sizepower.api.arguments import RESULTS, Where, cluster_of
from sizepower.api.commands import command_line
from sizepower.api.tabulation import shown_tables
from sizepower.display.published import document
from sizepower.errors import InputError
from sizepower.runner.execution import execute
from sizepower.runner.workers import Workers
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import COMPARISON_COLUMNS
from sizepower.study.papers import Paper, papers
from sizepower.study.study import as_arguments


def reproduce(
    what: Where | None = None,
    overrides: str | Sequence[str] = (),
    *,
    out: Where | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run `"paper"`, `"paper/table"` or all papers, and set each cell beside the published one.

    A paper is a shipped one, or a folder with a study for each table and a `published.csv`. Each
    table gets a run folder under `out`. The comparison is also written to `comparison.csv`.
    """
    asked, arguments = os.fspath(what or "").rstrip("/"), as_arguments(overrides)
    plan = [(p, folders(p, asked, out), p.studies(arguments)) for p in papers(asked)]
    for _, runs, _ in plan:
        for run in runs.values():
            run.check_writable()
    first = next(study for *_, studies in plan for study in studies.values())
    with Workers(cluster_of(first.settings, workers), progress=progress) as pool:
        pool.complete_all(
            [
                execute(studies[table], run, pool)
                for _, runs, studies in plan
                for table, run in runs.items()
            ]
        )
    comparisons = []
    for paper, runs, _ in plan:
        command = command_line("sizepower", "reproduce", asked or paper.name, *arguments)
        comparisons.append(_gathered(paper.name, runs, command).assign(paper=paper.name))
    return _joined(comparisons)


def folders(paper: Paper, what: str | None, out: Where | None) -> dict[str, RunFolder]:
    """The run folder of each of a paper's tables."""
    root = RESULTS if out is None else Path(out)
    home = root if out is not None and what else root / paper.name
    for folder in root, home:
        if (folder / "manifest.json").exists():
            raise InputError(f"{folder} is the folder of one run. Choose another with --out.")
    return {table: RunFolder(home / table) for table in paper.tables}


def _gathered(paper: str, runs: dict[str, RunFolder], command: str) -> pd.DataFrame:
    """Write the comparisons of a paper's runs as one, in the folder that holds the runs."""
    found = {table: run.comparison() for table, run in runs.items()}
    comparison = _joined([c.assign(table=table) for table, c in found.items() if c is not None])
    tables = [table for run in runs.values() for table in shown_tables(run, in_words=True)]
    home = RunFolder(next(iter(runs.values())).path.parent)
    home.write_comparison(comparison)
    text = document(paper, command, list(runs.values()), tables, comparison)
    write_whole(home.path / "comparison.md", text.encode())
    return comparison


def _joined(comparisons: list[pd.DataFrame]) -> pd.DataFrame:
    columns = dict.fromkeys([*COMPARISON_COLUMNS, *(key for c in comparisons for key in c)])
    filled = [c for c in comparisons if len(c)] or [pd.DataFrame()]
    return pd.concat(filled, ignore_index=True).reindex(columns=list(columns))
