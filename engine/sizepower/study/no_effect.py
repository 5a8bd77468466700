"""Warnings about what a study says that does not do what it appears to."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sizepower.cell import Cell
from sizepower.errors import nearest
from sizepower.parts import as_list
from sizepower.study.interpolation import Place, references
from sizepower.study.sweep import Point, Sweep, point_name

_COUNTS = {"n", "replications", "resamples", "permutations", "draws", "window", "burn_in"}
_OF_SUMMARIES = "nulls", "measures"
_POINT = re.compile(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\w.])")
# n=50,100 is two sizes, but hardly n=7,500 or n=10,000.
_COMMA = re.compile(r"(?<![\w.,])([1-9]|[1-9]\d\d?(?=,0)),(\d{3})(?![\w.,])")
_ALIAS = re.compile(r"[\s\[{,]&\w")


def unused_variables(sweep: Sweep) -> dict[str, str]:
    """A warning for each swept or overridden variable that no other key refers to."""
    waiting = [key for key in sweep.changed_keys if key.startswith("vars.")]
    used: set[Place] = set()
    for values in sweep.values() if waiting else ():
        used |= references(sweep.written_at(values) | {"sweep": sweep.plain_sweep})
        if not (waiting := [key for key in waiting if not _is_used(key, used)]):
            break
    names = sorted(".".join(place[1:]) for place in used if place[0] == "vars")
    warnings = {}
    for key in waiting:
        near = nearest(key.removeprefix("vars."), names)
        hint = f"Did you mean vars.{near}?" if near else f'To use it, write "${{{key}}}".'
        if any(map(_ALIAS.search, sweep.composition.texts)):
            hint += " A YAML alias (*name) is copied as the file is read, and follows no change."
        warnings[key] = f"nothing refers to {key}, so changing it has no effect. {hint}"
    return warnings


def _is_used(key: str, used: set[Place]) -> bool:
    paths = (".".join(place) for place in used)
    return any(f"{key}.".startswith(f"{path}.") or path.startswith(f"{key}.") for path in paths)


def thousands_marks(texts: Iterable[str], contents: Iterable[dict[str, Any]]) -> Iterator[str]:
    """A warning for each count that seems to be written with a mark between its thousands."""
    text = "\n".join(texts)
    points, commas = list(_POINT.finditer(text)), list(_COMMA.finditer(text))
    if not (points or commas):
        return
    counts = {(key, repr(v)) for content in contents for key, v in _counts(content)}
    for key in sorted({key for key, _ in counts}):
        misread = {m[0]: f"{float(m[0]):g}" for m in points if (key, repr(float(m[0]))) in counts}
        for match in commas:
            parts = [str(int(part)) for part in match.groups()]
            # Hydra reads 000 as text.
            if (key, parts[0]) in counts and {(key, parts[1]), (key, repr(match[2]))} & counts:
                misread[match[0]] = " and ".join(parts)
            elif (key, repr(match[0])) in counts:
                misread[match[0]] = "text"
        for written, read in misread.items():
            meant = re.sub("[.,]", "", written)
            yield f"{key}: {written} is read as {read}. If you mean {meant}, write that."


def _counts(node: Any) -> Iterator[tuple[str, Any]]:
    for key, entry in node.items() if isinstance(node, dict) else ():
        if key in _COUNTS:
            yield from ((key, value) for value in as_list(entry))
        yield from _counts(entry)


def keys_of_one_point(contents: Collection[dict[str, Any]]) -> Iterator[str]:
    """A warning for each key that differs between points, though a run has only one value."""
    first = next(iter(contents))
    for key in "precision", "timeout", "cluster", "labels", "tables", "figures":
        if any(content.get(key) != first.get(key) for content in contents):
            yield f"`{key}` differs between the points of the sweep. The first point's is used."


def flat_sweeps(points: Mapping[str, Point], cells: Iterable[Cell]) -> Iterator[str]:
    """The swept keys along which every cell stays the same."""
    by_point = defaultdict(list)
    for cell in cells:
        by_point[cell.labels.point].append(cell)

    def is_flat(key: str) -> bool:
        firsts: dict[str, str] = {}
        for name, point in points.items():
            others = point_name({k: v for k, v in point.values.items() if k != key})
            first = firsts.setdefault(others, name)
            if first != name and not (
                are_alike(by_point[first], by_point[name])
                and all(point.content.get(k) == points[first].content.get(k) for k in _OF_SUMMARIES)
            ):
                return False
        return len(firsts) < len(points)

    return filter(is_flat, next(iter(points.values())).values)


def are_alike(cells: Sequence[Cell], others: Sequence[Cell]) -> bool:
    """Whether two lists of cells give the same numbers."""

    def deciding(cell: Cell) -> tuple[object, ...]:
        judged = cell.design.levels, repr(cell.design.truth)
        return *cell.labels[:3], cell.replications, cell.content, *judged

    pairs = zip(cells, others, strict=False)
    return len(cells) == len(others) and all(deciding(a) == deciding(b) for a, b in pairs)
