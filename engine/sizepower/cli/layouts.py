"""Layouts from the command line, where a comma or an = may be part of a label."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.patterns import matching
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import INDEX, KEYS
from sizepower.study.selection import swept_keys, text_of


def of_flags(folder: Path, where: list[str] | None, **places: str | None) -> dict[str, Any]:
    """The keys of a layout, from the texts of `--where` and of flags that list keys."""
    given = {place: keys for place, keys in places.items() if keys is not None}
    known = _values_by_key(folder) if where or given else {}
    layout: dict[str, Any] = {place: _split(keys, known) for place, keys in given.items()}
    for condition in where or ():
        if "=" not in condition:
            raise InputError(f"write --where {condition} as key=value or key=a,b")
        keys = [key for key in known if condition.startswith(f"{key}=")]
        key = max(keys, key=len, default=condition.partition("=")[0])
        values = _split(condition[len(key) + 1 :], known.get(key, ())) or [""]
        layout.setdefault("where", {}).setdefault(key, []).extend(values)
    return layout


def _values_by_key(folder: Path) -> dict[str, set[str]]:
    values: dict[str, set[str]] = defaultdict(set, {INDEX: set()})
    for summary in (run.summary() for run in RunFolder(folder).runs()):
        for key in (*KEYS, *swept_keys(summary)):
            values[key] |= set(map(text_of, summary[key].unique().tolist()))
    return values


def _split(text: str, labels: Collection[str]) -> list[str]:
    """At each comma that is not within one of the labels, or within a pattern that fits one."""
    parts, entries = text.split(","), []
    while parts:
        starts = (",".join(parts[:count]) for count in range(len(parts), 0, -1))
        forms = ((start, form) for start in starts for form in (start, start.strip()))
        fitting = (pair for pair in forms if _is_label(pair[1], labels))
        start, label = next(fitting, (parts[0], parts[0].strip()))
        entries += [label] if label else []
        parts = parts[start.count(",") + 1 :]
    return entries


def _is_label(text: str, labels: Collection[str]) -> bool:
    # In `a*,b*` the comma parts two patterns, whatever labels there are.
    return text in labels or (text.count("*") == 1 and bool(matching([text], labels)))
