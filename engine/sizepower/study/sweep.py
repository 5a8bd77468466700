"""Apply the command line to a study file, and expand its sweep into points."""

import copy
import functools
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sizepower.errors import InputError, unknown
from sizepower.parts import as_list
from sizepower.patterns import matching
from sizepower.study import limits
from sizepower.study.composition import compose, options
from sizepower.study.interpolation import resolve
from sizepower.study.layouts import COLUMNS, COMPARISON_COLUMNS
from sizepower.study.messages import at
from sizepower.study.overrides import (
    Override,
    assign,
    delete,
    is_ambiguous,
    keys_in,
    look_up,
    parse_override,
    parse_values,
)
from sizepower.study.settings import Settings
from sizepower.study.shipped import CONF
from sizepower.study.source import Source

# These keys hold lists, so several values for one of them need no sweep.
LISTS = ("n", "levels", "measures", "nulls", "plugins", "exclude")
_SAME_AT_EVERY_POINT = (
    *("replications", "precision", "timeout", "cluster", "sweep"),
    *("published", "labels", "tables", "figures"),
)
_TAKEN = {*COLUMNS, *COMPARISON_COLUMNS, *Settings.model_fields, "point"}
_FORMS = (
    "expected a list of values, as in `vars.rho: [0, 0.4]`, or named rows, as in "
    "`shape: {short: {n: 100}, long: {n: 50}}`"
)

Rows = dict[str, list[Override]]
"""Named rows, each with the keys that it sets."""


@dataclass(frozen=True)
class Point:
    """One point of the sweep. A study without a sweep has one, with an empty name."""

    values: dict[str, Any]
    content: dict[str, Any]
    """The study at this point, composed and resolved."""

    def value_of(self, key: str) -> Any:
        """The value of a swept key, or of any key of the study by its path. None if it has none."""
        return self.values[key] if key in self.values else look_up(self.content, key)


class Sweep:
    """A study under its overrides: one plain, resolved mapping per point."""

    def __init__(self, source: Source, arguments: Sequence[str]) -> None:
        self.file = source.file
        self._compose = functools.cache(lambda choices: compose(source, dict(choices)))
        labels = keys_in(self._compose(())) if any(map(is_ambiguous, arguments)) else set()
        overrides = [_as_list_if_one(parse_override(argument, labels)) for argument in arguments]
        given = {override.key: override for override in overrides}
        self.fixed = [o for o in overrides if not given[o.key].is_sweep and not o.is_sweep]

        in_file, self.rows = self._declared()
        for key in self.rows.keys() & given.keys():
            # One row alone keeps its column, which the tables may use.
            names = map(value_name, given[key].values)
            given[key] = Override(key, [self._row(key, name) for name in names], is_sweep=True)
            self.fixed = [override for override in self.fixed if override.key != key]
        self.overridden = {f"~{o.key}" if o.action == "delete" else o.key for o in overrides} | {
            o.key for key in self.rows.keys() & given.keys() for o in _all(self.rows[key])
        }
        """The keys whose values the command line has changed or narrowed. `~` marks a removal."""
        for rows in self.rows.values():
            for name, row in rows.items():
                rows[name] = [o for o in row if o.key not in given and _outlives(o, overrides)]

        declared = [_as_list_if_one(sweep) for sweep in in_file if _outlives(sweep, overrides)]
        self.fixed[:0] = [o for o in declared if not o.is_sweep and o.key not in given]
        swept = {o.key: o for o in declared} | given
        self.axes = {key: _distinct(o.values) for key, o in swept.items() if o.is_sweep}
        self.count = math.prod(map(len, self.axes.values()))
        self._check(swept)

    def points(self) -> Iterator[Point]:
        for values in itertools.product(*self.axes.values()):
            yield self.at(dict(zip(self.axes, values, strict=True)))

    def at(self, values: dict[str, Any], *further: Override) -> Point:
        """The point at which the swept keys have these values."""
        rows = [o for key, v in values.items() if key in self.rows for o in self.rows[key][v]]
        plain = [Override(key, [v]) for key, v in values.items() if key not in self.rows]
        content = self._content([*self.fixed, *rows, *plain, *further], without="sweep")
        content.pop("sweep", None)
        return Point(values, resolve(content))

    def _declared(self) -> tuple[list[Override], dict[str, Rows]]:
        """The file's sweep, and the rows of those of its entries that have named ones."""
        content = self._content(self.fixed)
        sweep: Any = content.get("sweep") or {}
        sweeps, rows = [], {}
        # A row's values are resolved at each point, where they may follow the other swept keys.
        named = _named_rows(sweep)
        if "${" in str(sweep):
            plain = {k: sweep[k] for k in sweep if k not in named} if named else sweep
            resolved = resolve(content | {"sweep": plain}, only="sweep")
            sweep = sweep | resolved if named else resolved
        if not isinstance(sweep, dict):
            raise InputError(_FORMS, "sweep")
        for key, values in sweep.items():
            with at("sweep", key):
                if isinstance(values, dict):
                    rows[key], values = _rows(key, values), list(values)
                listed = parse_values(values)[0] if isinstance(values, str) else as_list(values)
            sweeps.append(Override(key, listed, is_sweep=True))
        return sweeps, rows

    def _row(self, key: str, name: str) -> str:
        if name not in self.rows[key]:
            raise InputError(unknown("row", name, self.rows[key]), key)
        return name

    def _check(self, swept: dict[str, Override]) -> None:
        owners = {key: key for key in swept if key not in self.rows}
        for key, values in self.axes.items():
            if not values:
                raise InputError("the sweep has no values", key)
            for path in [o.key for o in _all(self.rows[key])] if key in self.rows else [key]:
                place = ("sweep", key, path) if key in self.rows else (key,)
                if path.partition(".")[0] in _SAME_AT_EVERY_POINT:
                    raise InputError("cannot be swept: give it one value", *place)
                if owners.setdefault(path, key) != key:
                    raise InputError(f"the sweep of '{owners[path]}' sets this key too", *place)
        if self.count > limits.SWEEP_POINTS:
            raise InputError(f"has more than the limit of {limits.SWEEP_POINTS:,} points", "sweep")

    def _content(self, overrides: list[Override], without: str = "") -> dict[str, Any]:
        """`without` is a key not to copy, since a long sweep would be copied for each point."""
        choices = {o.key: str(o.values[0]) for o in overrides if self._chooses_option(o)}
        composed = self._compose(tuple(choices.items()))
        content: dict[str, Any] = copy.deepcopy({k: v for k, v in composed.items() if k != without})
        for override in overrides:
            if without and override.key.partition(".")[0] == without:
                continue
            if override.action == "delete":
                is_path = look_up(content, override.key) is not None
                delete(content, override.key if is_path else override.key.rpartition("@")[2])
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


def _named_rows(sweep: Any) -> set[str]:
    entries = sweep.items() if isinstance(sweep, dict) else ()
    return {key for key, values in entries if isinstance(values, dict)}


def _rows(key: str, rows: dict[str, Any]) -> Rows:
    if not all(isinstance(row, dict | None) for row in rows.values()):
        raise InputError(_FORMS)
    if key in _TAKEN:
        raise InputError(
            "this name is already a column of the results or a key of the study. Choose another"
        )
    return {
        name: [Override(path, [value]) for path, value in (row or {}).items()]
        for name, row in rows.items()
    }


def _all(rows: Rows) -> list[Override]:
    return [override for row in rows.values() for override in row]


def point_name(point: dict[str, Any]) -> str:
    """The sweep point as its overrides, or nothing if there is no sweep."""
    return " ".join(f"{key}={value_name(value)}" for key, value in point.items())


def value_name(value: Any) -> str:
    """A swept value as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def is_named_by(wanted: Any, value: Any) -> bool:
    """Whether `wanted` stands for this value: itself, a pattern with `*`, or a list with either."""

    def text(value: Any) -> str:
        return f"{value:z.12g}" if isinstance(value, float) else value_name(value)

    return bool(matching(map(text, [wanted, *as_list(wanted)]), [text(value)]))


def _as_list_if_one(override: Override) -> Override:
    if override.is_sweep and override.key in LISTS:
        return Override(override.key, [[x for value in override.values for x in as_list(value)]])
    return override


def _distinct(values: list[Any]) -> list[Any]:
    return list({v if isinstance(v, int | float) else value_name(v): v for v in values}.values())


def _outlives(declared: Override, overrides: list[Override]) -> bool:
    return not any(_replaces(override, declared.key) for override in overrides)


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
        # A seed may be too long for a column of numbers.
        numeric = all(
            type(v) is float or (type(v) is int and abs(v) < 2**63) for v in values.values()
        )
        columns[key] = values if numeric else {name: value_name(v) for name, v in values.items()}
    return columns
