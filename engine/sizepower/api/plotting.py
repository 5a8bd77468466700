"""Figures from a run folder, with no rerun."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure as Drawing

from sizepower.api.arguments import Where
from sizepower.display.curves import figures_of, points
from sizepower.display.drawing import image
from sizepower.display.figures import MOST_PANELS, against_published, draw, groups
from sizepower.errors import InputError, unknown
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import FigureLayout
from sizepower.study.messages import at, in_file
from sizepower.study.selection import require_matches, select

logger = logging.getLogger(__name__)


def figures(folder: Where, name: str | None = None, **layout: Any) -> dict[str, Drawing]:
    """A run's figures by label, as Matplotlib figures.

    `name` picks one of them. `layout` takes the keys of a figure, such as `x="n"`, and without a
    `name` makes a new one. A comparison with published numbers adds the figure `published`.
    """
    root = RunFolder(Path(folder))
    layout = {key: value for key, value in layout.items() if value is not None}
    if (runs := root.runs()) == [root]:
        return figures_of_run(root, name, layout)
    if name or layout:
        raise InputError(f"{root.path} holds several runs. Name one, such as {runs[0].path}.")
    found = {
        f"{'-'.join(run.path.relative_to(root.path).parts)}-{label}": drawing
        for run in runs
        if run.manifest().settings.figures
        for label, drawing in drawings(run)
    }
    for home in dict.fromkeys(run.path.parent for run in runs):
        if (comparison := RunFolder(home).comparison()) is not None:
            label = "published" if home == root.path else f"{home.name}-published"
            found[label] = against_published(comparison)
    return found


def figures_of_run(
    run: RunFolder, name: str | None = None, layout: dict[str, Any] | None = None
) -> dict[str, Drawing]:
    comparison, is_declared = run.comparison(), "published" in run.manifest().settings.figures
    if comparison is None or layout or is_declared or name not in (None, "published"):
        return dict(drawings(run, name, layout))
    return dict(() if name else drawings(run)) | {"published": against_published(comparison)}


def drawings(
    run: RunFolder, name: str | None = None, layout: dict[str, Any] | None = None
) -> Iterator[tuple[str, Drawing]]:
    """The figures of one run. A usual one that would be empty or too large is left out."""
    manifest, summary = run.manifest(), run.summary()
    chosen = figures_of(summary, manifest, manifest.settings.figures)
    layout = layout or {}
    warned: dict[str, None] = {}
    is_new = name is None and bool(layout.keys() - {"title", "percent", "log_x"})
    with in_file(run.path):
        if name is not None:
            if name not in chosen:
                raise InputError(unknown("figure", name, chosen))
            chosen = {name: chosen[name]}
        elif is_new:
            chosen = figures_of(summary, manifest, {"figure": FigureLayout.model_validate(layout)})
            require_matches(summary, chosen["figure"])
        for label, figure in chosen.items():
            with at(label):
                figure = figure if is_new else figure.replace(**layout)
                found = points(run, figure)
                fits = len(found) and len(groups(found, figure.panels)) <= MOST_PANELS
                if fits or name or is_new:
                    shown = set(select(summary, figure).index)
                    warned |= {str(w): None for w in run.warnings() if not shown.isdisjoint(w.rows)}
                    yield label, draw(found, figure)
    for warning in warned:
        logger.warning("Warning for %s", warning)


def save(drawn: dict[str, Drawing], folder: Path, formats: list[str]) -> list[Path]:
    """Write each figure in each format, under a file name made from its label."""
    stems: dict[str, Drawing] = {}
    for label, drawing in drawn.items():
        stem = re.sub(r"[^\w.-]+", "_", label).strip("._-")[:50] or "figure"
        while stem.lower() in map(str.lower, stems):
            stem += "_"
        stems[stem] = drawing
    files = {
        folder / f"{s}.{f}": image(drawing, f) for s, drawing in stems.items() for f in formats
    }
    for file, content in files.items():
        write_whole(file, content)
    return list(files)
