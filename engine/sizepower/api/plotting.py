"""Figures from a run folder, with no rerun."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import pandas as pd
from matplotlib.figure import Figure as Drawing

from sizepower.api.arguments import Where
from sizepower.display.figures.axes import measure_title
from sizepower.display.figures.drawing import image
from sizepower.display.figures.kind import FigureKind, NeedsPluginsError
from sizepower.display.figures.kinds.lines import MeasureCurve
from sizepower.display.figures.published import against_published
from sizepower.display.wording import wording_of
from sizepower.errors import InputError, unknown
from sizepower.store.files import portable_name, write_whole
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import FigureLayout, figure_kinds
from sizepower.study.messages import at, in_file
from sizepower.study.selection import require_matches, select, swept_keys

logger = logging.getLogger(__name__)

_MOST_PANELS = 36
_LOOKS = {"title", "percent", "log_x", "width"}
"""The keys that change a run's own figures, where any other describes a new one."""


def figures(
    folder: Where, name: str | None = None, *, plugins: bool = False, **layout: Any
) -> dict[str, Drawing]:
    """Draw the figures of a finished run, without simulating again.

    Parameters
    ----------
    folder : str, path or Run
        A run folder, or the result of `run`.
    name : str, optional
        The label of one figure. By default all are drawn. A run that is compared with published
        numbers also has the figure `"published"`.
    plugins : bool, default False
        Whether the study's plug-in files may be run, to draw a sample that the run has not stored.
    **layout
        The keys of a figure in a study file, such as `kind`, `x`, `lines`, `panels` and `where`.
        Without `name` they describe a new figure, except that `title`, `percent`, `log_x` and
        `width` alone restyle the run's own figures.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        The figures by label. A new figure has the label `"figure"`. No file is written.

    Raises
    ------
    InputError
        If the folder holds no finished run, or the layout is invalid.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> drawn = sp.figures(run, x="n", title="Size of the t test")
    >>> drawn["figure"].savefig("size.pdf")
    """
    root = RunFolder(Path(folder), may_import=plugins)
    layout = {key: value for key, value in layout.items() if value is not None}
    if (runs := root.runs()) == [root]:
        return figures_of_run(root, name, layout)
    if name or layout.keys() - {"width"}:
        raise InputError(f"{root.path} holds several runs. Name one, such as {runs[0].path}.")
    drawn = {
        f"{'-'.join(run.path.relative_to(root.path).parts)}-{label}": drawing
        for run in runs
        if run.manifest().settings.figures
        for label, drawing in drawings(run, None, layout)
    }
    for home in dict.fromkeys(run.path.parent for run in runs):
        if (comparison := RunFolder(home).comparison()) is not None:
            label = "published" if home == root.path else f"{home.name}-published"
            drawn[label] = against_published(comparison, _width(layout))
    return drawn


def figures_of_run(
    run: RunFolder, name: str | None = None, layout: dict[str, Any] | None = None
) -> dict[str, Drawing]:
    comparison, is_declared = run.comparison(), "published" in run.manifest().settings.figures
    is_changed = bool((layout or {}).keys() - {"width"})
    if comparison is None or is_changed or is_declared or name not in (None, "published"):
        return dict(drawings(run, name, layout))
    published = against_published(comparison, _width(layout or {}))
    return dict(() if name else drawings(run, None, layout)) | {"published": published}


def _width(layout: dict[str, Any]) -> float | None:
    with at():
        return MeasureCurve(width=layout.get("width")).width


def drawings(
    run: RunFolder, name: str | None = None, layout: dict[str, Any] | None = None
) -> Iterator[tuple[str, Drawing]]:
    """The figures of one run. A usual one that would be empty or too large is left out."""
    manifest, summary = run.manifest(), run.summary()
    chosen = _completed(run, manifest.settings.figures)
    layout = layout or {}
    warned: dict[str, None] = {}
    is_new = name is None and bool(layout.keys() - _LOOKS)
    with in_file(run.path):
        if name is not None:
            if name not in chosen:
                raise InputError(unknown("figure", name, chosen))
            chosen = {name: chosen[name]}
        elif is_new:
            chosen = _completed(run, {"figure": FigureLayout.model_validate(layout)})
            require_matches(summary, chosen["figure"], run.component_labels())
        for label, figure in chosen.items():
            with at(label):
                figure = figure if is_new else _changed(figure, layout)
                rows = select(summary, figure, run.component_labels())
                points = figure.points(run, rows)
                if problem := _unfit_panels(figure, points):
                    if name or is_new:
                        raise InputError(problem)
                    continue
                warned |= dict.fromkeys(_warnings(run, rows, figure, label))
                wording = wording_of(manifest, in_words=True)
                try:
                    drawing = figure.draw(run, points, wording)
                except NeedsPluginsError as error:
                    if name or is_new:
                        raise
                    warned[f"the figure '{label}', which is left out: {error}."] = None
                    continue
                drawing.set_label(figure.title or figure.caption or measure_title(points, wording))
                yield label, drawing
    for warning in warned:
        logger.warning("Warning for %s", warning)


def _completed(run: RunFolder, declared: Mapping[str, FigureLayout]) -> dict[str, FigureKind]:
    """The declared figures, or else the usual ones, with a place for each key that is left out."""
    manifest, summary = run.manifest(), run.summary()
    # A study knows its figures only by their role, since it lies below the code that draws.
    chosen = cast(dict[str, FigureKind], declared) or {
        label: figure
        for kind in cast(Iterable[type[FigureKind]], figure_kinds().values())
        for label, figure in kind.usual(summary, manifest)
    }
    for label, figure in chosen.items():
        with at("figures", label):
            figure.check_nulls({cell.labels: cell.null for cell in manifest.cells})
    return {label: figure.with_panels_for(swept_keys(summary)) for label, figure in chosen.items()}


def _changed(figure: FigureKind, changes: dict[str, Any]) -> FigureKind:
    """Like `figure.replace`, except that the kind may change too."""
    keys = {key: getattr(figure, key) for key in ("kind", *figure.model_fields_set)}
    return cast(FigureKind, FigureLayout.model_validate(keys | changes))


def _unfit_panels(figure: FigureKind, points: pd.DataFrame) -> str | None:
    """The message if there are no panels, or too many."""
    count = len(points[figure.panels].drop_duplicates()) if figure.panels else min(1, len(points))
    if 0 < count <= _MOST_PANELS:
        return None
    need = f". This kind needs {figure.needs}" if figure.needs and not count else ""
    return (
        f"the figure has {count} panels, and it must have 1 to {_MOST_PANELS}. Choose what to "
        f"show with `where`{need}"
    )


def _warnings(run: RunFolder, rows: pd.DataFrame, figure: FigureKind, label: str) -> list[str]:
    """What a table of these rows of the summary would say in its notes."""
    if not figure.shows_results:
        return []
    warnings = [warning for warning in run.warnings() if not warning.is_note]
    notes = [str(warning) for warning in warnings if rows.index.isin(warning.rows).any()]
    if share := (rows["failures"] / (rows["failures"] + rows["replications"])).max():
        notes.append(f"the figure '{label}': failed replications, up to {share:.1%}, are left out.")
    return notes


def save(drawn: dict[str, Drawing], folder: Path, formats: list[str]) -> list[Path]:
    """Write each figure in each format, under a file name made from its label."""
    stems: dict[str, Drawing] = {}
    for label, drawing in drawn.items():
        stem = portable_name(label) or "figure"
        while stem.lower() in map(str.lower, stems):
            stem += "_"
        stems[stem] = drawing
    files = {
        folder / f"{s}.{f}": image(drawing, f) for s, drawing in stems.items() for f in formats
    }
    for file, content in files.items():
        write_whole(file, content)
    return list(files)
