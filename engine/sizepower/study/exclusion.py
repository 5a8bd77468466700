"""The key `exclude`: cells of the grid that do not exist."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sizepower.cell import Labels
from sizepower.errors import InputError, unknown
from sizepower.parts import as_list
from sizepower.study.sweep import Point, is_named_by, value_name

_OF_A_CELL = {"dgp": "DGP", "n": "n", "procedure": "procedure"}


def is_excluded(entries: Sequence[Mapping[str, Any]], labels: Labels, point: Point) -> bool:
    """Whether a cell matches all the keys of an entry."""
    return any(
        all(is_named_by(wanted, _value(key, labels, point)) for key, wanted in entry.items())
        for entry in entries
    )


def _value(key: str, labels: Labels, point: Point) -> Any:
    return getattr(labels, key) if key in _OF_A_CELL else point.value_of(key)


def check_exclusions(
    entries: Sequence[Mapping[str, Any]],
    grid: Collection[Labels],
    points: Mapping[str, Point],
    overridden: Collection[str],
) -> None:
    """Refuse a key or a value that the grid lacks, unless an override may have removed it."""
    swept = list(next(iter(points.values())).values)
    for position, entry in enumerate(entries):
        if not entry:
            raise InputError("an empty entry would exclude every cell", position)
        for key, wanted in entry.items():
            if key in _OF_A_CELL:
                values = list(dict.fromkeys(getattr(labels, key) for labels in grid))
            else:
                values = [point.value_of(key) for point in points.values()]
            is_single = all(value is None or isinstance(value, dict | list) for value in values)
            if key not in swept and is_single:
                raise InputError(unknown("key", key, [*_OF_A_CELL, *swept]), position, key)
            if _is_overridden(key, overridden) or wanted in values:
                continue
            for one in as_list(wanted):
                if not any(is_named_by(one, value) for value in values):
                    known = dict.fromkeys(map(value_name, values))
                    problem = unknown(_OF_A_CELL.get(key, "value"), value_name(one), known)
                    raise InputError(problem, position, key)


def _is_overridden(key: str, overridden: Collection[str]) -> bool:
    """Overrides can change the sizes of a DGP, and remove a DGP or a procedure."""
    if key == "n":
        return any(
            path.rpartition(".")[2] == "n" or path.startswith("~dgps") for path in overridden
        )
    if key in _OF_A_CELL:
        return any(path.startswith(f"~{key}s") for path in overridden)
    return key in overridden
