"""Apply the command line to a study file, and expand its sweep into points."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from sizepower.errors import InputError, unknown
from sizepower.parts import as_list
from sizepower.patterns import matching
from sizepower.study import hydra_settings, limits
from sizepower.study.composition import Composition
from sizepower.study.interpolation import references, resolve
from sizepower.study.layouts import COLUMNS, COMPARISON_COLUMNS, INDEX
from sizepower.study.messages import at
from sizepower.study.overrides import (
    MISSING,
    Override,
    is_ambiguous,
    keys_in,
    look_up,
    parse_override,
    parse_values,
)
from sizepower.study.settings import Settings
from sizepower.study.source import Source

# These keys hold lists, so several values for one of them need no sweep.
LISTS = ("n", "levels", "measures", "nulls", "plugins", "exclude")
_SAME_AT_EVERY_POINT = (
    *("replications", "precision", "timeout", "cluster", "sweep"),
    *("published", "labels", "tables", "figures"),
)
_COLUMNS = {*COLUMNS, *COMPARISON_COLUMNS, "point"}
_TAKEN = {*_COLUMNS, *Settings.model_fields}
_FORMS = (
    "expected a list of values, as in `vars.rho: [0, 0.4]`, or named rows, as in "
    "`shape: {short: {n: 100}, long: {n: 50}}`"
)
_NO_PLACE = (
    "a study has no such key, so an option of this config group needs a package. Write "
    "{group}@PLACE=OPTION, or `# @package PLACE` at the top of its file, with a place such as "
    "dgps.main"
)

Rows = dict[str, list[Override]]
"""Named rows, each with the keys that it sets."""


@dataclass(frozen=True)
class Point:
    """One point of the sweep. A study without a sweep has one, with an empty name."""

    values: dict[str, Any]
    """The swept keys' values, by the names of their columns."""
    content: dict[str, Any]
    """The study at this point, composed and resolved."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", {_column(k): v for k, v in self.values.items()})

    def value_of(self, key: str) -> Any:
        """The value of a swept key, or of any key of the study by its path. None if it has none."""
        return self.values[key] if key in self.values else look_up(self.content, key)


class Sweep:
    """A study under its overrides: one plain, resolved mapping per point."""

    def __init__(self, source: Source, arguments: Sequence[str]) -> None:
        self.composition, overrides = _read(source, arguments)
        self.overrides = overrides = list(map(self._as_list_if_one, overrides))
        given = {override.key: override for override in overrides}
        self.fixed = [o for o in overrides if not given[o.key].is_sweep and not o.is_sweep]

        self._choices = [o for o in overrides if self._is_choice(o)]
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
        choices = [o for o in self._choices if "@" not in o.key]
        self.overridden |= {f"~{o.key}" for o in choices if o.key in ("dgps", "procedures")}
        columns = {o.key: _column(o.key) for o in choices}
        self.overridden = {columns.get(key, key) for key in self.overridden}
        overrides = [o for o in overrides if not (o in choices and o.action == "add")]
        for rows in self.rows.values():
            for name, row in rows.items():
                rows[name] = [o for o in row if o.key not in given and _outlives(o, overrides)]

        declared = [self._as_list_if_one(o) for o in in_file if _outlives(o, overrides)]
        self.fixed[:0] = [o for o in declared if not o.is_sweep and o.key not in given]
        self._swept = swept = {o.key: o for o in declared} | given
        self.axes = {key: _distinct(o.values) for key, o in swept.items() if o.is_sweep}
        self.count = math.prod(map(len, self.axes.values()))
        self._check(swept)

    @property
    def changed_keys(self) -> list[str]:
        """The keys that are swept, or that the command line sets."""
        in_rows = [override for rows in self.rows.values() for override in _all(rows)]
        given = [o.key for o in (*self.fixed, *in_rows) if o.action != "delete"]
        return list(dict.fromkeys([*self.axes, *given]))

    def values(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))

    def points(self) -> Iterator[Point]:
        return map(self.at, self.values())

    def at(self, values: dict[str, Any], *further: Override) -> Point:
        """The point at which the swept keys have these values."""
        written = self.written_at(values, *further)
        content = resolve(written)
        # A config group may fill a key of its own, for the study's keys to refer to.
        if foreign := content.keys() - Settings.model_fields.keys():
            referred = foreign & {place[0] for place in references(written)}
            for key in filter(self.composition.groups.options, sorted(foreign - referred)):
                raise InputError(_NO_PLACE.format(group=key), key)
            content = {key: value for key, value in content.items() if key not in referred}
        if MISSING in str(content):
            _refuse_missing({key: value for key, value in content.items() if key != "vars"})
        return Point(values, content)

    def written_at(self, values: dict[str, Any], *further: Override) -> dict[str, Any]:
        """The study at a point, before its references are resolved."""
        keys = {_column(key): key for key in self.axes}
        values = {keys.get(name, name): value for name, value in values.items()}
        swept = [o for key, v in values.items() if key in self.rows for o in self.rows[key][v]]
        swept += [self._one(key, v) for key, v in values.items() if key not in self.rows]
        late = [o for o in self.fixed if any(self._refines(o, other) for other in swept)]
        early = [o for o in self.fixed if o not in late]
        return self._content([*early, *swept, *late, *further], without="sweep")

    def written(self) -> dict[str, Any]:
        """The study with its `sweep`, under the overrides that are not swept."""
        last = {o.key: o for o in self.overrides}.values()
        swept = [o for o in last if o.is_sweep and o in self._choices]
        firsts = [replace(o, values=o.values[:1], is_sweep=False) for o in swept]
        return self._content([*self.fixed, *firsts])

    def _content(self, overrides: list[Override], without: str = "") -> dict[str, Any]:
        """Options are merged in the order in which they were typed, whether swept or not."""
        typed = {o.key: position for position, o in enumerate(self._choices)}
        return self.composition.content(
            sorted(overrides, key=lambda o: typed.get(o.key, len(self._choices))), without
        )

    def _one(self, key: str, value: Any) -> Override:
        return Override(key, [value], self._swept[key].action if key in self._swept else "set")

    def _refines(self, fixed: Override, swept: Override) -> bool:
        """Whether an override changes part of a swept value, and does not come before it."""
        if not fixed.key.startswith(f"{swept.key}.") or fixed not in self.overrides:
            return False
        return swept.key not in [o.key for o in self.overrides[self.overrides.index(fixed) :]]

    def _is_choice(self, override: Override) -> bool:
        is_empty = override.is_sweep and not override.values
        return not is_empty and self.composition.is_choice(override)

    def _as_list_if_one(self, override: Override) -> Override:
        if override.is_sweep and override.key in LISTS and not self._is_choice(override):
            return Override(override.key, [[x for v in override.values for x in as_list(v)]])
        return override

    def _declared(self) -> tuple[list[Override], dict[str, Rows]]:
        """The file's sweep, and the rows of those of its entries that have named ones."""
        content = self.written()
        sweep: Any = content.get("sweep") or {}
        sweeps, rows = [], {}
        # A row's values are resolved at each point, where they may follow the other swept keys.
        named = _named_rows(sweep)
        self.plain_sweep = {k: sweep[k] for k in sweep if k not in named} if named else sweep
        """The file's sweep without its named rows, as written."""
        if "${" in str(sweep):
            resolved = resolve(content | {"sweep": self.plain_sweep}, only="sweep")
            sweep = sweep | resolved if named else resolved
        if not isinstance(sweep, dict):
            raise InputError(_FORMS, "sweep")
        for key, values in sweep.items():
            with at("sweep", key):
                if isinstance(values, dict):
                    rows[key], values = _rows(key, values), list(values)
                options = self.composition.groups.options(key)
                listed = (
                    parse_values(values, options)[0] if isinstance(values, str) else as_list(values)
                )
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
        self._check_options([o for o in swept.values() if o.is_sweep and o.key not in self.rows])

    def _check_options(self, sweeps: list[Override]) -> None:
        """Refuse to sweep over options that bring different sweeps."""
        if not (groups := [sweep for sweep in sweeps if self._is_choice(sweep)]):
            return
        declared = self.written()
        for values in itertools.product(*(self.axes[group.key] for group in groups)):
            chosen = [self._one(g.key, value) for g, value in zip(groups, values, strict=True)]
            content = self._content([*self.fixed, *chosen])
            if content.get("sweep") != declared.get("sweep"):
                problem = "these options differ in their own `sweep`: run them one at a time"
                raise InputError(problem, groups[0].key)


def _read(source: Source, arguments: Sequence[str]) -> tuple[Composition, list[Override]]:
    """The overrides, which can be read only once the folders of the config groups are known."""
    is_setting = {a: hydra_settings.is_setting(a.lstrip("+~").partition("=")[0]) for a in arguments}
    search_path = None
    for argument in filter(is_setting.get, arguments):
        key, _, value = argument.lstrip("+").partition("=")
        if key != hydra_settings.SEARCH_PATH:
            raise hydra_settings.refusal(key.lstrip("~"))
        search_path = [
            *(search_path or ()),
            *(f for v in parse_values(value)[0] for f in as_list(v)),
        ]
    composition, labels = Composition(source, search_path), set()
    if any(map(is_ambiguous, arguments)):
        with suppress(InputError):  # a group may still lack its option
            labels = keys_in(composition.content([]))
    options = composition.groups.options
    return composition, [parse_override(a, labels, options) for a in arguments if not is_setting[a]]


def _column(key: str) -> str:
    """The name of a swept key's column. A config group may be named like one that exists."""
    return f"{key}_option" if key in (*_COLUMNS, INDEX) else key


def _refuse_missing(node: Any, *place: str) -> None:
    if node == MISSING:
        raise InputError(f"has no value yet ({MISSING}). Give it one with an override", *place)
    for key, entry in node.items() if isinstance(node, dict) else ():
        _refuse_missing(entry, *place, key)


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


def _distinct(values: list[Any]) -> list[Any]:
    return list({v if isinstance(v, int | float) else value_name(v): v for v in values}.values())


def _outlives(declared: Override, overrides: list[Override]) -> bool:
    return not any(_replaces(override, declared.key) for override in overrides)


def _replaces(override: Override, path: str) -> bool:
    """Whether an override of something above `path` sets or removes the entry there."""
    key = override.key.rpartition("@")[2]
    if not path.startswith(f"{key}."):
        return False
    value = None if override.action == "delete" else next(iter(override.values), None)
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
