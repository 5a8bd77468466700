"""Apply the command line to a study file, and expand its sweep into points."""

import copy
import functools
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.parts import as_list
from sizepower.study import limits
from sizepower.study.composition import compose, options
from sizepower.study.interpolation import resolve
from sizepower.study.messages import at
from sizepower.study.overrides import Override, assign, delete, parse_override, parse_values
from sizepower.study.shipped import CONF

# These keys hold lists, so several values for one of them need no sweep.
_LISTS = ("n", "levels", "measures", "nulls", "plugins")
_SAME_AT_EVERY_POINT = ("replications", "precision", "cluster", "tables", "figures", "sweep")


@dataclass(frozen=True)
class Point:
    """One point of the sweep. A study without a sweep has one, with an empty name."""

    values: dict[str, Any]
    content: dict[str, Any]
    """The study at this point, composed and resolved."""


class Sweep:
    """A study file under its overrides: one plain, resolved mapping per point."""

    def __init__(self, file: Path, arguments: Sequence[str]) -> None:
        self.file = file
        overrides = [_as_list_if_one(parse_override(argument)) for argument in arguments]
        given = {override.key: override for override in overrides}
        self.fixed = [o for o in overrides if not given[o.key].is_sweep and not o.is_sweep]
        self._compose = functools.cache(lambda choices: compose(file, dict(choices)))

        declared = [
            _as_list_if_one(sweep)
            for sweep in self._declared()
            if not any(_replaces(override, sweep.key) for override in overrides)
        ]
        self.fixed[:0] = [o for o in declared if not o.is_sweep and o.key not in given]
        swept = {o.key: o for o in declared} | given
        self.axes = {key: _distinct(o.values) for key, o in swept.items() if o.is_sweep}
        for key, values in self.axes.items():
            if key.partition(".")[0] in _SAME_AT_EVERY_POINT:
                raise InputError("cannot be swept: give it one value", key)
            if not values:
                raise InputError("the sweep has no values", key)
        if (count := math.prod(map(len, self.axes.values()))) > limits.SWEEP_POINTS:
            raise InputError(f"has more than the limit of {limits.SWEEP_POINTS:,} points", "sweep")
        self.count = count

    def points(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Each point's values by swept key, and the study at that point."""
        for values in itertools.product(*self.axes.values()):
            point = dict(zip(self.axes, values, strict=True))
            content = self._content([*self.fixed, *(Override(k, [v]) for k, v in point.items())])
            content.pop("sweep", None)
            yield point, resolve(content)

    def _declared(self) -> Iterator[Override]:
        content = self._content(self.fixed)
        sweep = content.get("sweep") or {}
        if "${" in str(sweep):
            sweep = resolve(content)["sweep"]
        if not isinstance(sweep, dict) or any(isinstance(v, dict) for v in sweep.values()):
            raise InputError("expected lines such as `dgps.heavy.errors.nu: [5, 8]`", "sweep")
        for key, values in sweep.items():
            with at("sweep", key):
                listed = parse_values(values)[0] if isinstance(values, str) else as_list(values)
            yield Override(key, listed, is_sweep=True)

    def _content(self, overrides: list[Override]) -> dict[str, Any]:
        choices = {o.key: str(o.values[0]) for o in overrides if self._chooses_option(o)}
        content: dict[str, Any] = copy.deepcopy(self._compose(tuple(choices.items())))
        for override in overrides:
            if override.action == "delete":
                delete(content, override.key.rpartition("@")[2])
            elif not self._chooses_option(override):
                value = copy.deepcopy(override.values[0])
                assign(content, override.key, value, create=override.action == "add")
        return content

    def _chooses_option(self, override: Override) -> bool:
        if override.action == "delete" or not isinstance(override.values[0], str | int):
            return False
        known = options(self.file, override.key)
        is_shipped = bool(known) and (CONF / override.key.partition("@")[0]).is_dir()
        return is_shipped or str(override.values[0]) in known


def point_name(point: dict[str, Any]) -> str:
    """The sweep point as its overrides, or nothing if there is no sweep."""
    return " ".join(f"{key}={value_name(value)}" for key, value in point.items())


def value_name(value: Any) -> str:
    """A swept value as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _as_list_if_one(override: Override) -> Override:
    if override.is_sweep and override.key in _LISTS:
        return Override(override.key, [[x for value in override.values for x in as_list(value)]])
    return override


def _distinct(values: list[Any]) -> list[Any]:
    return list({v if isinstance(v, int | float) else value_name(v): v for v in values}.values())


def _replaces(override: Override, path: str) -> bool:
    """Whether an override of something above `path` sets or removes the entry there."""
    key = override.key.rpartition("@")[2]
    if not path.startswith(f"{key}."):
        return False
    value = next(iter(override.values), None)
    for name in path.removeprefix(f"{key}.").split("."):
        if isinstance(value, dict) and name not in value:
            return False
        value = value[name] if isinstance(value, dict) else None
    return True


def swept_columns(points: dict[str, Point]) -> dict[str, dict[str, Any]]:
    """Each swept key's value by point: numbers if they all are, and otherwise text."""
    columns = {}
    for key in next(iter(points.values())).values:
        values = {name: point.values[key] for name, point in points.items()}
        numeric = all(type(value) in (int, float) for value in values.values())
        columns[key] = values if numeric else {name: value_name(v) for name, v in values.items()}
    return columns
