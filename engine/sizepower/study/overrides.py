"""Hydra's override grammar, applied to plain data so that any key and any label can be reached."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

lazy from hydra.core.override_parser.overrides_parser import OverridesParser
lazy from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep
lazy from hydra.errors import HydraException

from sizepower.errors import InputError, folded, unknown
from sizepower.study import limits
from sizepower.text import with_plain_spaces

MISSING = "???"
"""Hydra's mark for a value that must still be given."""
_LABELLED = ("dgps", "families", "models", "procedures", "forecasts", "tables", "figures")
_GRAMMAR = set(",[]{}()'\"")


@dataclass(frozen=True)
class Override:
    """`key=value`, `key=a,b,c`, `+key=value`, `~key` or `~key=value`."""

    key: str
    values: list[Any]
    action: Literal["set", "add", "delete"] = "set"
    is_sweep: bool = False


def is_ambiguous(text: str) -> bool:
    """Whether an = in an override might belong to a label."""
    return text.count("=") > (0 if text.startswith("~") else 1)


def keys_in(content: Any) -> set[str]:
    """The keys of a mapping, at any depth."""
    entries = content.items() if isinstance(content, dict) else ()
    return {name for key, entry in entries for name in (str(key), *keys_in(entry))}


def parse_override(
    text: str, labels: Iterable[str] = (), options: Callable[[str], Sequence[str]] = lambda key: ()
) -> Override:
    """Read one argument of the command line. An = within one of `labels` does not end the key.

    `options` gives the options of a config group.
    """
    masked = text
    for label in sorted((label for label in labels if "=" in label), key=len, reverse=True):
        within_path = rf"(?<=\.){re.escape(label)}(?=[.=]|$)"
        masked = re.sub(within_path, "_" * len(label), masked)
    end = len(masked.partition("=")[0])
    key, equals, value = text[:end], text[end : end + 1], text[end + 1 :]
    if key.startswith("~"):
        return Override(key[1:], parse_values(value)[0][:1] if value else [], "delete")
    if not equals or not key.lstrip("+"):
        raise InputError(f"'{text}' is not an override: write key=value")
    try:
        values, is_sweep = parse_values(value, options(key.lstrip("+")))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return Override(key.lstrip("+"), values, "add" if key.startswith("+") else "set", is_sweep)


def parse_values(text: str, options: Sequence[str] = ()) -> tuple[list[Any], bool]:
    """The values that the right side of an override stands for, and whether it is a sweep."""
    if not set("'\"") & set(text):
        text = with_plain_spaces(text).strip()
    try:
        parsed = OverridesParser.create().parse_override(f"key={text}")
        if not parsed.is_sweep_override():
            return [_plain(parsed.value())], False
        if isinstance(sweep := parsed.value(), Glob):
            if not options:
                raise InputError("`glob` chooses among the options of a config group. This is none")
            return list(sweep.filter(list(options))), True
        values = _range(sweep) if isinstance(sweep, RangeSweep) else list(parsed.sweep_iterator())
    except InputError:
        raise
    except HydraException, ValueError, TypeError, AssertionError, RecursionError, ArithmeticError:
        if not _GRAMMAR & set(text):
            return [text], False
        raise InputError(
            f"cannot read '{text}'. Write a value, a list [a,b], a sweep a,b or "
            "range(from,to,step), and put text with other characters in quotes."
        ) from None
    return [_plain(value) for value in values], True


def _range(sweep: RangeSweep) -> list[Any]:
    """The values in decimal arithmetic, where 0.7 + 0.1 is 0.8. Hydra's own steps are binary."""
    given = sweep.start, sweep.stop, sweep.step
    start, stop, step = (Decimal(x if isinstance(x, int) else f"{x:.15g}") for x in given)
    if (count := math.ceil((stop - start) / step)) > limits.RANGE_VALUES:
        raise InputError(
            f"the range has {count:,} values, and the limit is {limits.RANGE_VALUES:,}: "
            "use a longer step"
        )
    number = int if all(isinstance(x, int) for x in given) else float
    return [number(start + position * step) for position in range(count)]


def _plain(value: Any) -> Any:
    match value:
        case QuotedString():
            return value.text
        case dict():
            return {str(key): _plain(entry) for key, entry in value.items()}
        case list():
            return [_plain(entry) for entry in value]
    return value


def assign(content: dict[str, Any], path: str, value: Any, *, create: bool = False) -> None:
    """Set the entry at a dotted path. Mappings merge, unless the new one is of another kind."""
    parent, key = _reach(content, path, create)
    old = parent[key] if isinstance(parent, list) else parent.get(key)
    parent[key] = _merged(old, value)


def delete(content: dict[str, Any], path: str) -> None:
    """Remove the entry at a dotted path."""
    parent, key = _reach(content, path, create=False)
    if isinstance(parent, dict) and key not in parent:
        raise InputError(f"~{path}: {unknown('key', key, parent)}")
    del parent[key]


def look_up(content: Any, path: str) -> Any:
    """The entry at a dotted path, or None if there is none."""
    if isinstance(content, list):
        content = {str(position): entry for position, entry in enumerate(content)}
    if not isinstance(content, dict) or (key := _longest(content, path)) is None:
        return None
    return content[key] if key == path else look_up(content[key], path[len(key) + 1 :])


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    if folded(str(new.get("kind", old.get("kind")))) != folded(str(old.get("kind"))):
        return new
    return old | {key: _merged(old.get(key), entry) for key, entry in new.items()}


def _reach(content: dict[str, Any], path: str, create: bool) -> tuple[Any, Any]:
    """The container that holds the path's last entry, and that entry's key."""
    node: Any = content
    rest, among_labels = path, False
    while True:
        declared = _longest(map(str, range(len(node))) if isinstance(node, list) else node, rest)
        name = rest.partition(".")[0] if declared is None else declared
        if declared is None and isinstance(node, list):
            raise InputError(f"{path}: '{name}' is not a position in this list of {len(node)}")
        key = int(name) if isinstance(node, list) else name
        if name == rest:
            return node, key
        if declared is None and among_labels and not create:
            problem = unknown("label", name, node) if node else f"unknown label '{name}'."
            raise InputError(
                f"{path}: {problem} To add a new entry, start the override with +, "
                f"as in +{path}=..."
            )
        child = None if declared is None else node[key]
        if isinstance(child, int | float) and not create:
            raise InputError(f"{path}: '{name}' is a number, with no keys inside")
        if not isinstance(child, dict | list):
            node[key] = {"kind": child} if isinstance(child, str) and child != MISSING else {}
        among_labels = node is content and name in _LABELLED
        node, rest = node[key], rest[len(name) + 1 :]


def _longest(labels: Iterable[str], path: str) -> str | None:
    matches = [label for label in labels if path == label or path.startswith(f"{label}.")]
    return max(matches, key=len, default=None)
