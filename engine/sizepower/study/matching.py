"""Find the number of a summary that each published one is to be compared with."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from sizepower.cell import Labels
from sizepower.errors import InputError, as_spelt_in, folded, nearest
from sizepower.measures.measure import is_proportion, is_rate, of_component, parse
from sizepower.procedures.outputs import label_text
from sizepower.study.layouts import INDEX, KEYS
from sizepower.study.published import PublishedNumber, PublishedTable, readings_of
from sizepower.study.selection import DIAGNOSTICS
from sizepower.study.sweep import Point, value_name


class Match(NamedTuple):
    number: PublishedNumber
    keys: dict[str, Any]
    """The number's labels in the study's spelling, or as written if the study lacks them."""
    rows: list[int]
    """The number's rows in the summary: one, or one for each value that an override sweeps."""
    problem: str = ""
    """Why the number has no row."""
    lacks_measure: bool = False


class Matcher:
    """The rows of a summary, by the keys that a published table gives."""

    def __init__(
        self,
        table: PublishedTable,
        rows: Iterable[tuple[Labels, str]],
        labels: Mapping[int, str],
        points: Mapping[str, Point],
        overridden: Collection[str],
    ) -> None:
        """`labels` are those of the components of vectors, by their rows."""
        self.table, first = table, next(iter(points.values()))
        # A column of a key that is not swept here still tells which rows are about this run.
        paths = [h.lower() for h in table.headings if "." in h] + list(overridden)
        fixed = [p for p in paths if not isinstance(first.value_of(p), dict | list | None)]
        keys = list(dict.fromkeys([*KEYS[:-1], *first.values, *fixed, "measure"]))
        self.columns = {key: as_spelt_in(table.headings, key) for key in keys}
        self.index_column = as_spelt_in(table.headings, INDEX)
        self.free = {"seed", *overridden} & first.values.keys()
        self.records = [
            {key: points[cell.point].value_of(key) for key in keys}
            | {"dgp": cell.dgp, "n": cell.n, "procedure": cell.procedure, "measure": measure}
            for cell, measure in rows
        ]
        self.rows_with: dict[str, dict[str, set[int]]] = {key: defaultdict(set) for key in keys}
        self.components: dict[tuple[str, str], set[int]] = defaultdict(set)
        """The rows by the measure of a whole vector and the index."""
        for position, record in enumerate(self.records):
            if component := of_component(record["measure"]):
                self.components[component[0], labels.get(position, str(component[1]))].add(position)
            for key, value in record.items():
                self.rows_with[key][value_name(value)].add(position)

    def matches(self) -> list[Match]:
        """Raises `InputError` if a number could be one of several, or cannot be a rate."""
        matches = [self._match(number) for number in self.table.numbers]
        for number, keys, *_ in matches:
            measure = str(keys.get("measure"))
            if is_proportion(measure) and not (0 if is_rate(measure) else -1) <= number.value <= 1:
                raise InputError(
                    f"{self.table.file}, line {number.line}: {number.value:g} is not a rate. If "
                    "the table is in percent, divide the rates by 100, or write each with a % "
                    "sign, as in 5.2%"
                )
        return matches

    def _match(self, number: PublishedNumber) -> Match:
        written = {key: number.labels.get(column, "") for key, column in self.columns.items()}
        given = {key: self._spelt(key, text) for key, text in written.items() if text}
        rows = set(range(len(self.records)))
        index = "" if INDEX in self.columns else number.labels.get(self.index_column, "")
        for key, name in given.items():
            if key == "measure" and index:
                spellings = [index, *map(label_text, readings_of(index))]
                named = {row for one in spellings for row in self.components.get((name, one), ())}
                problem = f"the study has no measure '{name}' with the index '{index}'."
            else:
                named, problem = self.rows_with[key].get(name, set()), ""
            if not (kept := rows & named):
                problem = problem or self._missing(key, name, rows)
                return Match(number, given, [], problem, lacks_measure=key == "measure")
            rows = kept
        if "measure" not in given:
            rows = {row for row in rows if self.records[row]["measure"] not in DIAGNOSTICS} or rows
        for key in self.columns.keys() - given.keys() - self.free:
            if len(values := self._values(key, rows)) > 1:
                near = nearest(key, {*self.table.headings} - {*self.columns.values()})
                raise InputError(
                    f"{self.table.file}, line {number.line}: the study has several values of "
                    f"'{key}' ({', '.join(values[:5])}), so the table needs a column '{key}'."
                    + (f" Is it the one named '{near}'?" if near else "")
                )
        return Match(number, self.records[min(rows)], sorted(rows))

    def _values(self, key: str, rows: set[int]) -> list[str]:
        return [
            name
            for name, with_name in self.rows_with[key].items()
            if not with_name.isdisjoint(rows)
        ]

    def _spelt(self, key: str, text: str) -> str:
        """The study's own label, for one that differs in letter case or in a number's form."""
        known = self.rows_with[key]
        if (name := as_spelt_in(known, text)) in known:
            return name
        if key == "measure":
            return as_spelt_in(known, _usual_measure(text))
        numbers = {f"{number:z.12g}" for number in readings_of(text)}
        alike = [n for n in known if _is_number(n) and f"{float(n):z.12g}" in numbers]
        # 1.000 is a thousand only if there is no 1.
        return min(alike, key=lambda name: abs(float(name)), default=text)

    def _missing(self, key: str, name: str, rows: set[int]) -> str:
        values = self._values(key, rows)
        here = " for this cell" if name in self.rows_with[key] else ""
        if (numbers := readings_of(name)) and all(map(_is_number, values)):
            near = min(values, key=lambda value: min(abs(float(value) - x) for x in numbers))
        else:
            near = nearest(name, values, cutoff=0) or ""
        add = ""
        with suppress(InputError):
            add = " Add it under `measures`." if key == "measure" and parse(name) else ""
        return f"the study has no {key} '{name}'{here}. The nearest is '{near}'.{add}"


def _is_number(name: str) -> bool:
    return re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", name) is not None


def _usual_measure(text: str) -> str:
    """`reject@0.05` for `Reject @ 0,050` or `reject@5%`."""
    kind, level, rest = re.fullmatch(r"([^@:]*)(?:@([^:]*))?(.*)", text, re.DOTALL).groups("")  # type: ignore[union-attr]
    if numbers := readings_of(level.strip()):
        level = f"{min(numbers) / (100 if '%' in level else 1):.10g}"
    return folded(kind) + (level and f"@{level}") + re.sub(r"^:\s+", ":", rest)
