"""The HTML report of a run or a reproduction."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from sizepower.analysis.comparison import agreement, read_comparison
from sizepower.analysis.status import failure_causes, progress
from sizepower.api.plotting import drawings
from sizepower.api.runs import Where
from sizepower.api.tabulation import formatted_tables
from sizepower.display.figures import against_published
from sizepower.display.formatted import FormattedTable
from sizepower.display.page import Section, page
from sizepower.display.published import beside_published, differences
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.study import shipped


def report(folder: Where, out: Where | None = None) -> Path:
    """Write one self-contained page, by default the folder's `report.html`. Returns its path."""
    root = RunFolder(Path(folder))
    runs = root.runs()
    manifest = runs[0].manifest()
    if runs == [root]:
        title, sections = manifest.settings.title or manifest.name, list(_of_one(root))
    else:
        title, sections = f"Reproduction in {root.path.resolve().name}", list(_of_several(runs))
    versions = pd.DataFrame({"version": manifest.software}).rename_axis("software")
    sections.append(Section("Software", tables=[FormattedTable.of("", versions)]))
    file = root.path / "report.html" if out is None else Path(out)
    write_whole(file, page(title, sections).encode())
    return file


def _of_one(run: RunFolder) -> Iterator[Section]:
    manifest = run.manifest()
    yield Section("Tables", tables=formatted_tables(run.path))
    if figures := dict(drawings(run)):
        yield Section("Figures", ["Bands are pointwise 95% intervals."], figures=figures)
    failures = _failures(run)
    yield Section("Failures", [] if failures else ["No replication failed."], tables=failures)
    yield Section("Design", _sweep(manifest), _design(manifest))
    yield Section("To repeat the run", code=_command(run))


def _of_several(runs: list[RunFolder]) -> Iterator[Section]:
    for home in dict.fromkeys(run.path.parent for run in runs):
        own = [run for run in runs if run.path.parent == home]
        if (comparison := read_comparison(home)) is not None:
            paper = own[0].manifest().name.partition("/")[0]
            figure = {"published": against_published(comparison, "Published against reproduced")}
            verdict = [agreement(paper, comparison)]
            yield Section(paper, verdict, tables=list(differences(comparison)), figures=figure)
        for run in own:
            manifest = run.manifest()
            tables = (
                formatted_tables(run.path)
                if comparison is None
                else beside_published(run, comparison)
            )
            figures = dict(drawings(run)) if manifest.settings.figures else {}
            yield Section(manifest.name, (), _command(run), [*tables, *_failures(run)], figures)
    designs = [f"# {run.manifest().name}\n{_design(run.manifest())}" for run in runs]
    yield Section("Designs", code="\n".join(designs))


def _failures(run: RunFolder) -> list[FormattedTable]:
    causes = failure_causes(progress(run))
    return [FormattedTable.of("Failed replications", causes)] if len(causes) else []


def _sweep(manifest: Manifest) -> list[str]:
    points = list(manifest.points)
    return (
        [f"The study at the first of its sweep points: {'; '.join(points)}."] if points[0] else []
    )


def _design(manifest: Manifest) -> str:
    content = next(iter(manifest.points.values())).content
    design = {key: value for key, value in content.items() if key not in ("tables", "figures")}
    return yaml.safe_dump(design, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _command(run: RunFolder) -> str:
    manifest = run.manifest()
    study = manifest.name if manifest.name in shipped.studies() else manifest.file
    return shlex.join(["sizepower", "run", study, *manifest.overrides, "--out", str(run.path)])
