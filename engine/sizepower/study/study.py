"""A study, validated whole before any work starts."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError
from sizepower.measures.measure import built_in
from sizepower.parts import Scope, within
from sizepower.plugins.loading import load_plugins
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.rounding import Record
from sizepower.plugins.trial_calls import Calls
from sizepower.procedures.outputs import vectors_among
from sizepower.study import limits, nulls
from sizepower.study.cells import build_cells, by_result, count_cells, grid_of
from sizepower.study.exclusion import check_exclusions, is_excluded
from sizepower.study.matching import Match, Matcher
from sizepower.study.messages import at, in_file
from sizepower.study.no_effect import (
    are_alike,
    flat_sweeps,
    keys_of_one_point,
    thousands_marks,
    unused_variables,
)
from sizepower.study.outline import (
    check_against_outline,
    check_measures,
    foreseen_rows,
    known_outputs,
    requested,
)
from sizepower.study.published import PublishedTable, read_published
from sizepower.study.settings import Settings
from sizepower.study.source import Source, StudyLike
from sizepower.study.sweep import Point, Sweep, point_name

logger = logging.getLogger(__name__)

_MAY_BE_UNUSED = ("n", "families", "models", "bootstrap", "forecasts", "data", "means", "backtest")


@dataclass(frozen=True)
class Study:
    source: Source
    overrides: tuple[str, ...]
    points: dict[str, Point]
    plugins: list[type[Any]]
    cells: list[Cell]
    excluded: tuple[Labels, ...] = ()
    overridden: Collection[str] = ()
    """The keys that the overrides change."""
    published: PublishedTable | None = None
    is_complete: bool = False
    """While false, a plug-in procedure has one cell, however many results it may give."""

    @property
    def name(self) -> str:
        return self.source.name

    @cached_property
    def settings(self) -> Settings:
        """The first point's settings. The keys that the run as a whole uses cannot be swept."""
        return Settings.of(next(iter(self.points.values())).content)

    def built(self, keep: Callable[[Labels], bool] = lambda labels: True) -> Self:
        """The study with the cells of its points, or those that `keep` picks."""
        cells: list[Cell] = []
        excluded: list[Labels] = []
        with in_file(self.source.file):
            for name, point in self.points.items():
                with _at_point(name):
                    settings = Settings.of(point.content)
                    grid = grid_of(settings, name)
                    out = {
                        labels for labels in grid if is_excluded(settings.exclude, labels, point)
                    }
                    wanted = [labels for labels in grid if labels not in out and keep(labels)]
                    cells += build_cells(wanted, settings, self.plugins, self.source.file)
                    excluded += out
        return replace(self, cells=cells, excluded=tuple(excluded), is_complete=False)

    @property
    def used_plugins(self) -> list[type[Any]]:
        used = {plugin for cell in self.cells for plugin in cell.plugins} if self.plugins else ()
        return [plugin for plugin in self.plugins if plugin in used]

    def keyed_as_in(self, records: Sequence[Record]) -> Self:
        """The study with the keys of a run whose plug-ins had the same data but for rounding."""
        changes = [plugin.key_as_in(records) for plugin in self.used_plugins]
        declared = {cell.declared for cell in self.cells} if any(changes) else ()
        return self.built(declared.__contains__) if declared else self

    def with_calls(self, calls: Mapping[Labels, Calls]) -> Self:
        """The complete study, given what trial calls showed of each cell's plug-in procedure."""
        by_point, cells, excluded = defaultdict(list), [], list(self.excluded)
        for cell in self.cells:
            by_point[cell.labels.point].append(cell)
        own = (cell for cell in self.cells if cell.procedure.is_plugin)
        shown = [calls.get(cell.labels, Calls()).outputs for cell in own]
        outputs = known_outputs(self.cells).union(*filter(None, shown))
        outputs |= vectors_among(outputs).keys()
        null_points = nulls.null_points(self.settings.nulls, self.points)
        with in_file(self.source.file), within(Scope(self.plugins)):
            for name, at_point in by_point.items():
                point = self.points[name]
                with _at_point(name):
                    settings = Settings.of(point.content)
                    null_of = nulls.nulls_by_dgp(settings, name, null_points.get(name))
                    with at("measures"):
                        measures, own_measures = requested(
                            settings.measures, outputs, any_output=None in shown
                        )
                    known = filter(None, map(built_in, measures))
                    levels = tuple(m.decision_level for m in known if m.decision_level)
                    for cell in by_result(at_point, settings, calls):
                        if is_excluded(settings.exclude, cell.labels, point):
                            excluded.append(cell.labels)
                        else:
                            null = null_of.get(cell.labels.dgp)
                            cells.append(
                                replace(
                                    cell,
                                    measures=measures,
                                    own_measures=own_measures,
                                    further_levels=levels,
                                    null=null,
                                )
                            )
        cells = nulls.with_unchanged_cells_as_nulls(cells)
        return replace(self, cells=cells, excluded=tuple(excluded), is_complete=True)

    def checked(self) -> Self:
        """The complete study, if all that refers to its cells fits them."""
        settings = self.settings
        grid = {*self.excluded, *(labels for c in self.cells for labels in (c.labels, c.declared))}
        with in_file(self.source.file):
            with at("exclude"):
                check_exclusions(settings.exclude, sorted(grid), self.points, self.overridden)
                if not self.cells:
                    raise InputError("this excludes every cell of the study")
            with at("nulls"):
                nulls.check_null_point(settings.nulls, self.points, self.overridden)
            with at("measures"):
                check_measures(self.cells)
            check_against_outline(settings, self.cells, self.points)
            with at("published"):
                self._check_published()
        return self

    def matches(self, rows: Iterable[tuple[Labels, str]], labels: Mapping[int, str]) -> list[Match]:
        """Where each published number lies among these cells and measures, by their rows."""
        if self.published is None:
            return []
        return Matcher(self.published, rows, labels, self.points, self.overridden).matches()

    @cached_property
    def foreseen_matches(self) -> list[Match]:
        """Until a run shows them, no cell lacks a plug-in's output or a fit's diagnostic."""
        matches = self.matches(foreseen_rows(self.cells), {}) if self.published else []
        outputs = {cell.labels.procedure: cell.procedure.output_names for cell in self.cells}

        def may_come(keys: dict[str, Any]) -> bool:
            relevant = [outputs[keys["procedure"]]] if "procedure" in keys else [*outputs.values()]
            return None in relevant or (any(relevant) and keys["measure"].isidentifier())

        return [
            m._replace(problem="") if m.lacks_measure and may_come(m.keys) else m for m in matches
        ]

    def _check_published(self) -> None:
        if self.published is None or not (matches := self.foreseen_matches):
            return
        file, first = self.published.file, matches[0]
        if self.settings.precision and any(m.number.replications is None for m in matches):
            raise InputError(
                f"{file} needs a column `replications` with the paper's number of replications. "
                "This study uses `precision`, so it has no fixed number to assume instead"
            )
        # An override, as of n, may leave none on purpose.
        if all(match.problem for match in matches) and not self.overridden:
            raise InputError(
                f"no row of {file} matches a cell. On line {first.number.line}, {first.problem}"
            )


def _at_point(name: str) -> AbstractContextManager[None]:
    return at(context=f"at {name}: " if name else "")


def load_study(
    study: StudyLike | Source,
    overrides: str | Sequence[str] = (),
    published: PublishedTable | None = None,
) -> Study:
    """Compose, override, sweep and validate a study given as a path, a shipped name or a dict.

    `published` holds its paper's numbers, unless it names a table of its own.
    """
    source = study if isinstance(study, Source) else Source.of(study)
    arguments = as_arguments(overrides)
    with in_file(source.file):
        sweep, points, cells = Sweep(source, arguments), {}, 0
        try:
            for point in sweep.points():
                points[point_name(point.values)] = point
                with _at_point(point_name(point.values) if sweep.rows else ""):
                    settings = Settings.of(point.content)
                    cells += (here := count_cells(settings))
                # The first point foretells the rest, so an oversized sweep is refused at once.
                if max(cells, here * sweep.count if len(points) == 1 else 0) > limits.CELLS:
                    raise InputError(f"the study has more than the limit of {limits.CELLS:,} cells")
        finally:  # a count that was misread may be why the study is refused
            contents = [point.content for point in points.values()]
            _warn(source, thousands_marks([*sweep.composition.texts, *arguments], contents))
        for key in "plugins", "published":
            if any(content.get(key) != contents[0].get(key) for content in contents):
                problem = "this differs between the points of the sweep, but a run has only one"
                raise InputError(f"{problem}. Make it the same, or run them one at a time", key)
        if settings.published is not None:
            with at("published"):
                file = source.file.parent / Path(settings.published).expanduser()
                published = read_published(file).of_study(source.name)
    unbuilt = study_of(source, arguments, points)
    built = replace(unbuilt, overridden=sweep.overridden, published=published).built()
    awaits_trials = any(isinstance(cell.procedure, PluginProcedure) for cell in built.cells)
    loaded = built if awaits_trials else built.with_calls({}).checked()
    _warn(source, [*_without_effect(built, sweep), *keys_of_one_point(contents)])
    return loaded


def _warn(source: Source, warnings: Iterable[str]) -> None:
    for warning in warnings:
        logger.warning("Warning for %s: %s", source.name, warning)


def _without_effect(study: Study, sweep: Sweep) -> Iterator[str]:
    """A warning for each swept or overridden key that changes no number."""
    yield from (unused := unused_variables(sweep)).values()
    for key in flat_sweeps(study.points, study.cells):
        if key not in unused:
            yield f"the sweep of {key} has no effect: its values all give the same cells."
    for argument in study.overrides:
        key = argument.lstrip("+").partition("=")[0]
        if key.rpartition("@")[2].partition(".")[0] in _MAY_BE_UNUSED and key not in sweep.axes:
            with suppress(InputError):  # the study needs this override
                if _is_unchanged_without(argument, study):
                    yield f"{argument} has no effect, because no cell of the study uses it."


def _is_unchanged_without(argument: str, study: Study) -> bool:
    """Whether an override changes the study's keys, but none of its cells."""
    others = Sweep(study.source, [other for other in study.overrides if other != argument])
    points = {point_name(point.values): point for point in others.points()}
    if points == study.points or points.keys() != study.points.keys():
        return False
    with at():
        grids = [
            grid_of(Settings.of(next(iter(p.values())).content), "") for p in (points, study.points)
        ]
    return grids[0] == grids[1] and are_alike(
        replace(study, points=points).built().cells, study.cells
    )


def as_arguments(overrides: str | Sequence[str]) -> list[str]:
    return [overrides] if isinstance(overrides, str) else list(overrides)


def study_of(source: Source, overrides: Sequence[str], points: dict[str, Point]) -> Study:
    """A study of points that are already resolved, with its plug-ins loaded and no cells yet."""
    with in_file(source.file):
        plugins = plugins_of(Settings.of(next(iter(points.values())).content), source.file)
    return Study(source, tuple(overrides), points, plugins, [])


def plugins_of(settings: Settings, file: Path) -> list[type[Any]]:
    """The plug-ins that the study in `file` may use."""
    return load_plugins([(file.parent / path).resolve() for path in settings.plugins])
