"""Run a study, and open a run folder."""

import html
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
lazy from sizepower.store.rows import with_aligned_outputs


@dataclass(frozen=True)
class Run:
    """A finished run, as `run` and `merge` return it.

    You can pass it to any function that takes a run folder. In a notebook it displays its tables.

    Attributes
    ----------
    path : pathlib.Path
        The run folder.
    reused : int
        The number of outcomes that were already stored. An outcome is the result of one procedure
        on one replication.
    computed : int
        The number of outcomes that this run computed.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> run.path.name, run.reused, run.computed
    ('t', 0, 2000)
    """

    path: Path
    reused: int
    computed: int

    def __fspath__(self) -> str:
        return str(self.path)

    def summary(self) -> pd.DataFrame:
        """Return every measure of every cell, with its Monte Carlo standard error.

        Returns
        -------
        pandas.DataFrame
            One row for each measure of each cell. The columns are `dgp`, `n`, `procedure`,
            `measure`, `value`, `se`, `replications` (those that did not fail), `failures`, and
            one for each swept key.

        Examples
        --------
        >>> import sizepower as sp
        >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
        >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
        >>> run.summary()[["n", "measure", "value", "replications"]]
            n      measure  value  replications
        0  20  reject@0.05  0.051          1000
        1  50  reject@0.05  0.041          1000
        """
        return RunFolder(self.path).summary()

    def comparison(self) -> pd.DataFrame:
        """Compare the results with the published numbers that the study names under `published`.

        Returns
        -------
        pandas.DataFrame
            One row for each published number, with the labels of its cell, the `published`
            number, the simulated `value` and its `se`, the `z` score of the difference, and the
            `verdict`.

        Raises
        ------
        InputError
            If the study has no key `published`.

        Examples
        --------
        >>> import pandas as pd
        >>> import sizepower as sp
        >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
        >>> paper = pd.DataFrame({"n": [20], "published": [0.051], "replications": [5000]})
        >>> paper.to_csv("paper.csv", index=False)
        >>> study["published"] = "paper.csv"
        >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
        >>> run.comparison()[["n", "published", "value", "verdict"]]
            n  published  value verdict
        0  20      0.051  0.051  agrees
        """
        if (comparison := RunFolder(self.path).comparison()) is None:
            raise InputError(
                f"the study in {self.path} names no table under `published`, so there is nothing "
                "to compare with"
            )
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
        """Return the outcome of every procedure on every replication.

        Returns
        -------
        pandas.DataFrame
            One row for each replication of each cell. The columns are `dgp`, `n`, `procedure`,
            `point` (of the sweep), `replication`, `statistic`, `pvalue`, `choice`, `outputs`, and
            `error`, which gives the cause if the replication failed.

        Examples
        --------
        >>> import sizepower as sp
        >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
        >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
        >>> run.replications()[["n", "replication", "statistic", "pvalue"]].head(2).round(3)
            n  replication  statistic  pvalue
        0  20            0     -2.300   0.033
        1  20            1     -1.098   0.286
        """
        rows = with_aligned_outputs(pd.read_parquet(self.path.absolute() / "replications"))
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
    client: Any = None,
) -> Run:
    """Run a study, and store its results in a run folder.

    If the folder already holds results of the study, only the missing replications are computed.
    The same call therefore resumes an interrupted run, or extends a finished one.

    Parameters
    ----------
    study : str, path or dict
        A study file, the name of a shipped study such as `"marin2012/table2a"`, or a dict with
        the keys of a study file.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    out : str or path, optional
        The run folder. The default is `results/<name of the study>`.
    workers : int, optional
        The number of worker processes. By default the study's `cluster` decides, which is one
        per core unless the study says otherwise.
    progress : bool, default True
        Whether to show a progress bar.
    shard : str or tuple of int, optional
        Compute only one share of the replications: `"2/8"` or `(2, 8)` is the second of eight.
        Use `merge` to join the shards.
    retry_failed : bool, default False
        Whether to compute again the replications that are stored as failures.
    client : distributed.Client, optional
        A dask client of your own, on whose cluster the study runs in place of its `cluster`. The
        client stays open.

    Returns
    -------
    Run
        The finished run. You can pass it to any function that takes a run folder.

    Raises
    ------
    InputError
        If the study or an argument is invalid.
    RunError
        If the run cannot finish. The finished replications are kept.

    Examples
    --------
    Estimate the size of the t test at two sample sizes:

    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> run.summary()[["n", "measure", "value", "se"]].round(3)
        n      measure  value     se
    0  20  reject@0.05  0.051  0.007
    1  50  reject@0.05  0.041  0.006

    Asking for more replications computes only the new ones:

    >>> more = sp.run(study, ["cluster=inline", "replications=1500"], out=run, progress=False)
    >>> more.reused, more.computed
    (2000, 1000)
    """
    share = None if shard is None else Shard.of(shard)
    loaded = load_study(study, overrides)
    name = f"{loaded.name}-shard-{share.number}-of-{share.total}" if share else loaded.name
    folder = RunFolder(RESULTS / name if out is None else Path(out))
    with Workers(cluster_of(loaded.settings, workers, client), progress=progress) as pool:
        counts = pool.complete(
            execute(loaded, folder, pool, shard=share, retry_failed=retry_failed)
        )
    _write_comparison_page(folder)
    return Run(folder.path, *counts)


def merge(folders: Where | Iterable[Where], out: Where) -> Run:
    """Join several run folders of one study, such as its shards, into one.

    Parameters
    ----------
    folders : str, path, Run, or a list of them
        The run folders to join. They are left unchanged.
    out : str or path
        The run folder to write.

    Returns
    -------
    Run
        The merged run.

    Raises
    ------
    InputError
        If the folders hold different studies.
    RunError
        If some replications are in none of the folders. The rest are still merged, and the
        message says what is missing.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> first = sp.run(study, "cluster=inline", shard=(1, 2), out="shard1", progress=False)
    >>> second = sp.run(study, "cluster=inline", shard=(2, 2), out="shard2", progress=False)
    >>> sp.merge([first, second], "merged").summary()["replications"].tolist()
    [1000, 1000]
    """
    paths = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
    if not paths:
        raise InputError("no run folders were given. Name the run folders to merge")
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
    """Report how far a run has come, and why any replications failed.

    You can call it while the run is still going.

    Parameters
    ----------
    folder : str, path or Run
        A run folder, or the result of `run`.

    Returns
    -------
    pandas.DataFrame
        One row for each cell, with its labels and the numbers of replications `wanted` and `done`,
        of `failures`, and of `damaged_parts` of its files. `causes` counts the failures by cause,
        and `first_failures` gives the first replication with each cause, which `replay` can rerun.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> sp.status(run)[["n", "wanted", "done", "failures"]]
        n  wanted  done  failures
    0  20    1000  1000         0
    1  50    1000  1000         0
    """
    return progress_of(RunFolder(Path(folder)))
