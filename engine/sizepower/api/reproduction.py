"""Reproduce the papers' tables."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sizepower.analysis.comparison import compare, published
from sizepower.api.runs import RESULTS, Where, cluster_of
from sizepower.display.published import document
from sizepower.errors import InputError, unknown
from sizepower.runner.execution import execute
from sizepower.runner.workers import Workers
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study import shipped
from sizepower.study.study import load_study


def reproduce(
    what: str | None = None,
    overrides: str | Sequence[str] = (),
    *,
    out: Where | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run `"paper"`, `"paper/table"` or all papers, and set each cell beside the published one.

    Each table gets a run folder under `out`. The comparison is also written to `comparison.csv`.
    """
    plan = folders(what, out)
    studies = {name: load_study(shipped.studies()[name], overrides) for name in plan}
    for folder in plan.values():
        folder.check_writable()
    comparisons = []
    with Workers(cluster_of(next(iter(studies.values())).settings, workers)) as pool:
        for paper in dict.fromkeys(name.partition("/")[0] for name in plan):
            own = {name: folder for name, folder in plan.items() if name.startswith(f"{paper}/")}
            for name, folder in own.items():
                execute(studies[name], folder, pool, progress=progress)
            runs = list(own.values())
            comparison = compare(published(paper), {run.path.name: run.summary() for run in runs})
            home = runs[0].path.parent
            write_whole(home / "comparison.csv", comparison.to_csv(index=False).encode())
            write_whole(home / "comparison.md", document(paper, runs, comparison).encode())
            comparisons.append(comparison.assign(paper=paper))
    return pd.concat(comparisons, ignore_index=True)


def folders(what: str | None, out: Where | None) -> dict[str, RunFolder]:
    """The run folder of each study that `what` stands for."""
    names = [f"{paper}/{table}" for paper in shipped.papers() for table in shipped.tables(paper)]
    asked = (what or "").rstrip("/")
    chosen = [name for name in names if asked in ("", name, name.partition("/")[0])]
    if not chosen:
        raise InputError(
            unknown("paper or table", asked, names if "/" in asked else shipped.papers())
        )
    root = RESULTS if out is None else Path(out)
    if (root / "manifest.json").exists():
        raise InputError(f"{root} is the folder of one run. Choose another with --out.")
    one_paper = out is not None and asked
    return {name: RunFolder(root / (Path(name).name if one_paper else name)) for name in chosen}
