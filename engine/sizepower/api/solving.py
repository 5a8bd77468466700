"""Find the sample size or the effect at which a measure reaches a target."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sizepower.api.arguments import RESULTS, Where, cluster_of
from sizepower.display.solution import curve_names
from sizepower.runner import solving
from sizepower.runner.workers import Workers
from sizepower.store.folder import RunFolder
from sizepower.study.goal import Goal
from sizepower.study.messages import in_file
from sizepower.study.probing import Probing
from sizepower.study.source import Source, StudyLike
from sizepower.study.study import as_arguments

logger = logging.getLogger(__name__)


def solve(
    study: StudyLike,
    key: str,
    target: float,
    between: Sequence[float],
    *,
    measure: str | None = None,
    precision: float = 0.005,
    overrides: str | Sequence[str] = (),
    out: Where | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Find the sample size or effect size at which power, or another measure, reaches a target.

    Parameters
    ----------
    study : str, path or dict
        A study file, the name of a shipped study such as `"marin2012/table2a"`, or a dict with
        the keys of a study file.
    key : str
        What to solve for: `"n"`, or the dotted path of a number in the study, such as
        `"dgps.shifted.location"`.
    target : float
        The value that the measure should reach, such as a power of 0.8.
    between : pair of float
        The lowest and highest values of `key` to search.
    measure : str, optional
        The measure that should reach the target. The default is `"reject@0.05"`, the rejection
        rate at the 5% level.
    precision : float, default 0.005
        The Monte Carlo standard error that the measure should have at the answer.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    out : str or path, optional
        The run folder. The default is `results/<name of the study>-solve-<key>`.
    workers : int, optional
        The number of worker processes. By default the study's `cluster` decides, which is one
        per core unless the study says otherwise.
    progress : bool, default True
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row for each DGP, procedure, sample size and point of the sweep. `value` is the answer,
        and `low` and `high` are the ends of its 95% interval. Where there is no single answer,
        `value` is NaN and `note` says why.

    Raises
    ------
    InputError
        If the study or an argument is invalid, or if no cell depends on `key`.

    Examples
    --------
    Find how many observations give the t test 80% power against a mean of 0.5:

    >>> import sizepower as sp
    >>> study = {
    ...     "dgps": {"shifted": {"kind": "normal", "location": 0.5}},
    ...     "procedures": {"t": "t_test"},
    ...     "cluster": "inline",
    ... }
    >>> solution = sp.solve(study, "n", 0.8, between=(10, 100), progress=False)
    >>> solution[["dgp", "procedure", "value", "low", "high"]].round(1)
           dgp procedure  value   low  high
    0  shifted         t   33.2  32.4  34.1
    """
    with in_file(Path("solve")):
        given = {"key": key, "target": target, "between": between, "measure": measure}
        goal = Goal.model_validate(given | {"precision": precision})
    source = Source.of(study)
    probing = Probing(source, as_arguments(overrides), goal)
    name = f"{source.name}-solve-" + re.sub(r"[^\w.-]", "_", key)
    folder = RunFolder(RESULTS / name if out is None else Path(out))
    with Workers(cluster_of(probing.settings, workers), progress=progress) as pool:
        solution = pool.complete(solving.solve(probing, folder, pool))
    for curve, note in zip(curve_names(solution), solution["note"], strict=True):
        if note:
            logger.warning("Warning for %s: %s", curve, note)
    return solution
