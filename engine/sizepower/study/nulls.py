"""Which cells are under the tests' null, and which cell gives each other one its true size."""

import dataclasses
import logging
from collections.abc import Collection, Mapping
from typing import Any

from sizepower.cell import Cell, NullDgp
from sizepower.errors import InputError, unknown
from sizepower.parts import as_label
from sizepower.study.definitions import named_dgps, studys_keys
from sizepower.study.messages import at
from sizepower.study.settings import Settings
from sizepower.study.sweep import Point, is_named_by, point_name, value_name

logger = logging.getLogger(__name__)


def null_points(wanted: Any, points: Mapping[str, Point]) -> dict[str, str]:
    """For `nulls` as a mapping, the point at those values that is otherwise like each point."""
    if not (isinstance(wanted, dict) and wanted):
        return {}

    def rest(point: Point) -> str:
        return point_name({key: v for key, v in point.values.items() if key not in wanted})

    by_rest = {
        rest(point): name
        for name, point in points.items()
        if all(is_named_by(value, point.value_of(key)) for key, value in wanted.items())
    }
    return {name: by_rest[rest(p)] for name, p in points.items() if rest(p) in by_rest}


def nulls_by_dgp(settings: Settings, point: str, null_point: str | None) -> dict[str, NullDgp]:
    """The null of each DGP that has one, at a point of the sweep."""
    declared = _own_nulls(settings)
    if null_point is not None:
        return {dgp: NullDgp(dgp, null_point) for dgp in settings.dgps} | _at(point, declared)
    if isinstance(settings.nulls, dict):
        return _at(point, declared)
    return listed_nulls(settings, point) | _at(
        point, {dgp: dgp for dgp in declared.values()} | declared
    )


def listed_nulls(settings: Settings, point: str) -> dict[str, NullDgp]:
    """Each DGP under `nulls` is its own null. If there is only one, it is that of all."""
    with at("nulls"):
        listed = named_dgps(list(settings.nulls), settings)
    common = dict.fromkeys(settings.dgps, listed[0]) if len(listed) == 1 else {}
    return _at(point, common | {dgp: dgp for dgp in listed})


def _at(point: str, nulls: dict[str, str]) -> dict[str, NullDgp]:
    return {dgp: NullDgp(null, point) for dgp, null in nulls.items()}


def _own_nulls(settings: Settings) -> dict[str, str]:
    """What the DGPs name under `null_dgp`."""
    nulls = {}
    for dgp, definition in settings.dgps.items():
        keys = studys_keys(definition)
        # YAML reads the label `null` as None, which is also how the key is left blank.
        if "null_dgp" in keys and (keys["null_dgp"] is not None or "null" in settings.dgps):
            label = as_label(keys["null_dgp"])
            if not isinstance(label, str) or label not in settings.dgps:
                raise InputError(unknown("DGP", label, settings.dgps), "dgps", dgp, "null_dgp")
            nulls[dgp] = label
    for dgp, null in nulls.items():
        if nulls.get(null, null) != null:
            problem = (
                f"'{null}' cannot be a null DGP, since it names '{nulls[null]}' as its own "
                "`null_dgp`"
            )
            raise InputError(problem, "dgps", dgp, "null_dgp")
    return nulls


def with_unchanged_cells_as_nulls(cells: list[Cell]) -> list[Cell]:
    """A cell that the sweep leaves as it is at the null point is under the null itself."""
    by_labels = {cell.labels: cell for cell in cells}

    def is_unchanged(cell: Cell) -> bool:
        twin = by_labels.get(cell.null_twin) if cell.null_twin else None
        return bool(twin and twin.labels.dgp == cell.labels.dgp and twin.content == cell.content)

    return [
        dataclasses.replace(cell, null=NullDgp(cell.labels.dgp, cell.labels.point))
        if is_unchanged(cell)
        else cell
        for cell in cells
    ]


def check_null_point(wanted: Any, points: Mapping[str, Point], overridden: Collection[str]) -> None:
    """Refuse `nulls` that name no point of the sweep. Only warn if an override has removed it."""
    swept = next(iter(points.values())).values
    for key, value in wanted.items() if isinstance(wanted, dict) else ():
        if key not in swept and (key not in overridden or key == "n"):
            raise InputError(unknown("swept key", key, swept), key)
        values = {value_name(p.value_of(key)): p.value_of(key) for p in points.values()}
        matching = [name for name, one in values.items() if is_named_by(value, one)]
        problem = f"the sweep does not include {key} = {value_name(value)}"
        if len(matching) > 1:
            raise InputError("expected one value, the one at which the null holds", key)
        if not matching and key not in overridden:
            raise InputError(f"{problem}. Its values are {', '.join(values)}", key)
        if not matching:
            logger.warning("Warning: %s, so there are no sizes and no adjusted power.", problem)
