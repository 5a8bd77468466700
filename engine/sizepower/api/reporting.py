"""The HTML report of a run or a reproduction."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from sizepower.analysis.comparison import agreement
from sizepower.analysis.status import failure_causes, progress
from sizepower.api.arguments import Where
from sizepower.api.commands import command_of
from sizepower.api.plotting import drawings, figures_of_run
from sizepower.api.tabulation import shown_tables
from sizepower.display.figures.published import against_published
from sizepower.display.formatted import FormattedTable
from sizepower.display.page import Section, page
from sizepower.display.published import beside_published, differences
from sizepower.display.wording import wording_of
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest


def report(folder: Where, out: Where | None = None) -> Path:
    """Write one self-contained HTML page with a run's tables, figures, failures and design.

    Parameters
    ----------
    folder : str, path or Run
        A run folder, the result of `run`, or a folder that `reproduce` wrote.
    out : str or path, optional
        The file to write. The default is `report.html` in the folder.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> sp.report(run).name
    'report.html'
    """
    root = RunFolder(Path(folder))
    runs = root.runs()
    manifest = runs[0].manifest()
    if runs == [root]:
        title, sections = manifest.settings.title or manifest.name, list(_of_one(root))
    else:
        title, sections = f"Reproduction in {root.path.resolve().name}", list(_of_several(runs))
    versions = pd.DataFrame({"Version": manifest.software}).rename_axis("Software")
    sections.append(Section("Software", tables=[FormattedTable.of("", versions)]))
    file = root.path / "report.html" if out is None else Path(out)
    write_whole(file, page(title, sections).encode())
    return file


def _of_one(run: RunFolder) -> Iterator[Section]:
    manifest = run.manifest()
    if (comparison := run.comparison()) is not None:
        verdict = [agreement(manifest.name, comparison)]
        yield Section(
            "Against the published numbers", verdict, tables=[*differences(comparison, [run])]
        )
    yield Section("Tables", tables=shown_tables(run, in_words=True))
    if figures := figures_of_run(run):
        yield Section("Figures", ["Bands and bars are pointwise 95% intervals."], figures=figures)
    failures = _failures(run)
    yield Section("Failures", [] if failures else ["No replication failed."], tables=failures)
    yield Section("Design", [*map(str, manifest.data or ()), *_sweep(manifest)], _design(manifest))
    yield Section("To repeat the run", code=command_of(run))


def _of_several(runs: list[RunFolder]) -> Iterator[Section]:
    for home in dict.fromkeys(run.path.parent for run in runs):
        of_paper = [run for run in runs if run.path.parent == home]
        if (comparison := RunFolder(home).comparison()) is not None:
            paper = of_paper[0].manifest().name.partition("/")[0]
            figure = {"published": against_published(comparison)}
            verdict = [agreement(paper, comparison)]
            yield Section(
                paper, verdict, tables=list(differences(comparison, of_paper)), figures=figure
            )
        for run in of_paper:
            manifest = run.manifest()
            # Release 0.1.0 left the comparison only in the paper's folder.
            tables = (
                shown_tables(run, in_words=True)
                if comparison is None or manifest.published
                else beside_published(
                    run, comparison[comparison["table"] == run.path.name], in_words=True
                )
            )
            figures = dict(drawings(run)) if manifest.settings.figures else {}
            yield Section(manifest.name, (), command_of(run), [*tables, *_failures(run)], figures)
    designs = [f"# {run.manifest().name}\n{_design(run.manifest())}" for run in runs]
    yield Section("Designs", code="\n".join(designs))


def _failures(run: RunFolder) -> list[FormattedTable]:
    causes = failure_causes(progress(run))
    words = wording_of(run.manifest(), in_words=True)
    return [FormattedTable.of("Failed replications", causes, (), words)] if len(causes) else []


def _sweep(manifest: Manifest) -> list[str]:
    points = list(manifest.points)
    return (
        [f"The study at the first of its sweep points: {'; '.join(points)}."] if points[0] else []
    )


def _design(manifest: Manifest) -> str:
    content = next(iter(manifest.points.values())).content
    design = {
        key: value for key, value in content.items() if key not in ("labels", "tables", "figures")
    }
    return yaml.safe_dump(design, sort_keys=False, default_flow_style=None, allow_unicode=True)
