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
    """Run the tables of a paper, and compare each result with the published number.

    Parameters
    ----------
    what : str or path, optional
        `"paper"` or `"paper/table"`. The paper is the name of a shipped one, or a folder with a
        study file for each table and a `published.csv`. By default all shipped papers are run.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    out : str or path, optional
        The folder in which each table gets a run folder. The default is `results/<paper>`.
    workers : int, optional
        The number of worker processes. By default the study's `cluster` decides, which is one
        per core unless the study says otherwise.
    progress : bool, default True
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row for each published number, with the columns of `Run.comparison` and the `paper`.
        Each paper's rows are also written to `comparison.csv` in its folder.

    Raises
    ------
    InputError
        If there is no such paper or table, or one of its studies is invalid.
    RunError
        If a run cannot finish.

    Examples
    --------
    A quick trial, with far fewer replications than the paper used:

    >>> import sizepower as sp
    >>> quick = ["replications=200", "cluster=inline"]
    >>> rows = sp.reproduce("angrist2009", quick, progress=False)
    >>> rows[["procedure", "measure", "published", "verdict"]].head(2)
            procedure measure  published verdict
    0  conventional_t  mean:d     -0.001  agrees
    1  conventional_t    sd:d      0.586  agrees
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
            raise InputError(
                f"{folder} already holds a single run, and `reproduce` needs a folder for "
                "several. Choose another with --out."
            )
    return {table: RunFolder(home / table) for table in paper.tables}


def _gathered(paper: str, runs: dict[str, RunFolder], command: str) -> pd.DataFrame:
    """Write the comparisons of a paper's runs as one, in the folder that holds the runs."""
    by_table = {table: run.comparison() for table, run in runs.items()}
    comparison = _joined([c.assign(table=table) for table, c in by_table.items() if c is not None])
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
