"""Validate a study without running it."""

import logging
from collections.abc import Sequence

import pandas as pd
lazy from dask.system import CPU_COUNT

from sizepower.analysis.summary import foreseen_warnings
from sizepower.api.arguments import cluster_of
from sizepower.errors import InputError
from sizepower.runner.execution import warn
from sizepower.runner.pilot import cost_forecast
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.study.clusters import Cluster, Inline, JobQueue, Local
from sizepower.study.data_files import data_uses
from sizepower.study.source import StudyLike
from sizepower.study.study import load_study
lazy from sizepower.runner.packing import parcel_of

logger = logging.getLogger(__name__)


def check(
    study: StudyLike, overrides: str | Sequence[str] = (), *, workers: int | None = None
) -> pd.DataFrame:
    """Validate a study without running it, and estimate the time and disk space that it needs.

    The estimates come from a short pilot run in this process. No run folder is written.

    Parameters
    ----------
    study : str, path or dict
        A study file, the name of a shipped study such as `"marin2012/table2a"`, or a dict with
        the keys of a study file.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    workers : int, optional
        The number of worker processes, in place of what the study's `cluster` says.

    Returns
    -------
    pandas.DataFrame
        One row for each group of cells that share their samples. The columns are `dgp`, `n`,
        `point` (of the sweep), the numbers of `procedures` and `replications`, the estimated CPU
        `seconds` and `bytes` on disk, and the pilot's `failure_share`. Simulations that a
        procedure needs first, such as a simulated null distribution, have the point `reference`.
        `attrs["workers"]` is how many workers would share that time, or None if only a running
        scheduler knows.

    Raises
    ------
    InputError
        If the study is invalid.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> sp.check(study, "replications=5000")[["dgp", "n", "replications"]]
          dgp   n  replications
    0  normal  20          5000
    1  normal  50          5000
    """
    loaded = load_study(study, overrides)
    if isinstance(cluster := cluster_of(loaded.settings, workers), JobQueue):
        _warn_if_unavailable(cluster)
    if loaded.plugins and not isinstance(cluster, Inline):
        parcel_of("", Workload(loaded.cells, {}))  # which refuses what workers could not be sent
    loaded = Workers(Inline()).complete(tried(loaded))
    for use in data_uses(loaded.cells):
        logger.info(str(use))
    warn(foreseen_warnings(loaded))
    forecast = cost_forecast(loaded.cells)
    forecast.attrs["workers"] = _workers_at_once(cluster)
    return forecast


def _workers_at_once(cluster: Cluster) -> int | None:
    if isinstance(cluster, Local):
        return min(cluster.workers or CPU_COUNT, CPU_COUNT)
    return 1 if isinstance(cluster, Inline) else cluster.workers


def _warn_if_unavailable(cluster: JobQueue) -> None:
    """Only a warning, because a study is often checked on another machine than it runs on."""
    from sizepower.runner.job_scripts import JobScripts

    try:
        JobScripts(cluster).require_command()
    except InputError as error:
        logger.warning("Warning: this machine cannot submit the study, because %s.", error)
