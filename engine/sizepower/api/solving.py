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
    """The `value` of `key` at which a measure reaches `target`, with its 95% `low` and `high`.

    `key` is `"n"` or the dotted path of a number. The measure defaults to `reject@0.05`, and
    `precision` is its standard error at the answer. There is a row for each DGP, procedure, n and
    point of the sweep. Where there is no single answer, `value` is NaN and `note` says why.

    The run folder `out` defaults to `results/<study>-solve-<key>`.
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
