"""A study, validated whole before any work starts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.plugins.loading import load_plugins
from sizepower.study import limits
from sizepower.study.cell import Cell
from sizepower.study.cells import build_cells, count_cells
from sizepower.study.messages import at, in_file
from sizepower.study.outline import check_against_outline
from sizepower.study.settings import Settings
from sizepower.study.shipped import locate
from sizepower.study.sweep import Point, Sweep, point_name


@dataclass(frozen=True)
class Study:
    name: str
    file: Path
    overrides: tuple[str, ...]
    points: dict[str, Point]
    settings: Settings
    """Those of the first point. The keys that the run as a whole uses cannot be swept."""
    cells: list[Cell]


def load_study(study: str | os.PathLike[str], overrides: str | Sequence[str] = ()) -> Study:
    """Compose, override, sweep and validate a study given as a path or a shipped name."""
    name, file = locate(Path(study))
    overrides = [overrides] if isinstance(overrides, str) else overrides
    with in_file(file):
        sweep, points, cells = Sweep(file, overrides), {}, 0
        for values, content in sweep.points():
            points[point_name(values)] = Point(values, content)
            cells += (here := count_cells(Settings.of(content)))
            # The first point foretells the rest, so an oversized sweep is refused at once.
            if max(cells, here * sweep.count if len(points) == 1 else 0) > limits.CELLS:
                raise InputError(f"the study has more than the limit of {limits.CELLS:,} cells")
    built = build_study(name, file, overrides, points)
    with in_file(file):
        check_against_outline(built.settings, built.cells, points)
    return built


def build_study(name: str, file: Path, overrides: Sequence[str], points: dict[str, Point]) -> Study:
    """Load the plug-ins and build the cells of points that are already resolved."""
    with in_file(file):
        settings = {label: Settings.of(point.content) for label, point in points.items()}
        first = next(iter(settings.values()))
        plugins = plugins_of(first, file)
        cells = []
        for label, at_point in settings.items():
            with at(context=f"at {label}: " if label else ""):
                cells += build_cells(at_point, plugins, label)
    return Study(name, file, tuple(overrides), points, first, cells)


def plugins_of(settings: Settings, file: Path) -> list[type[Any]]:
    """The plug-ins that the study in `file` may use."""
    return load_plugins([(file.parent / path).resolve() for path in settings.plugins])
