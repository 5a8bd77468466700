"""How keys and their values are written: as the user types them, or in a paper's words."""

import json
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from sizepower.display.markup import from_label, joined
from sizepower.display.names import TERMS, capitalised, proper_names, symbol
from sizepower.errors import folded
from sizepower.measures.measure import built_in
from sizepower.store.manifest import Manifest
from sizepower.store.summary_file import RunWarning
from sizepower.study.labels import SECTIONS, spellings
from sizepower.study.selection import text_of
from sizepower.study.settings import Settings

Values = Mapping[str, Any]
"""A value for each of some keys."""

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
_CANDIDATES = ("family", "model")
_CHOICES = {"true": "the truth", "first": "the first", "second": "the second"}


class Wording:
    """The names that users type, for the terminal, CSV and JSON."""

    has_bold = False

    def heading(self, key: str) -> str:
        return key

    def parts(self, key: str, value: Any) -> tuple[str, ...]:
        """A value, after any headings that it shares with its neighbours."""
        return (text_of(value),)

    def name(self, key: str, value: Any) -> str:
        first, *rest = self.parts(key, value)
        return f"{first} ({joined(*rest)})" if rest else first

    def needs_heading(self, key: str, values: Sequence[Any]) -> bool:
        """Whether these values, as the headings of columns, must say what they are values of."""
        return False

    def phrase(self, key: str, value: Any) -> str:
        """A value that must be understood without a heading."""
        return f"{key} = {text_of(value)}"

    def phrases(self, values: Values) -> str:
        return joined(*(self.phrase(key, value) for key, value in values.items()))

    def scope(self, values: Values) -> str:
        """What all the numbers of a table have in common."""
        return self.phrases(values)

    def qualified(self, number: str, measure: str) -> str:
        """A number within a sentence, with the measure that it is for."""
        return f"{number} for {measure}"

    def cell(self, values: Values, constant: Container[str] = ()) -> str:
        """A cell within a note. The `constant` keys have one value throughout the table."""
        rest = {key: value for key, value in values.items() if key not in ("procedure", "dgp")}
        procedure, dgp = (self.name(key, values[key]) for key in ("procedure", "dgp"))
        return f"{procedure} on {dgp}, {self.phrases(rest)}"

    def warnings(self, warnings: Sequence[RunWarning]) -> list[str]:
        """The warnings as they appear under one table."""
        return [f"{warning.heading} for {warning}" for warning in warnings]


AS_TYPED = Wording()


class Words(Wording):
    """The study's `labels`, and otherwise the names and symbols that a paper would use."""

    has_bold = True

    def __init__(
        self, settings: Settings, swept: Sequence[str] = (), terms: Mapping[str, str] = TERMS
    ) -> None:
        self._settings, self._swept, self._terms = settings, swept, terms

    def heading(self, key: str) -> str:
        is_taken = key not in self._swept and any(key in self._section(s) for s in SECTIONS)
        if label := self._label(spellings("key", key)[: 1 if is_taken else 2]):
            return joined(*label)
        if key in self._terms:
            return capitalised(self._terms[key])
        *path, last = key.split(".")
        if last.isdigit() and path:
            last = f"{path.pop()} {last}"
        name = symbol(last) or capitalised(last.replace("_", " "))
        owner = ".".join(path[1:2])
        if path[:1] == ["procedures"] and owner and len(self._settings.procedures) > 1:
            return f"{name} ({self.name('procedure', owner)})"
        rivals = [other for other in self._swept if other != key and other.endswith(f".{last}")]
        distinct = [
            step for step in path[1:] if not all(step in other.split(".") for other in rivals)
        ]
        return f"{name} ({joined(*distinct) or joined(*path)})" if rivals and path else name

    def parts(self, key: str, value: Any) -> tuple[str, ...]:
        text = text_of(value)
        return self._label(spellings(key, text)) or (self._usual(key, text),)

    def needs_heading(self, key: str, values: Sequence[Any]) -> bool:
        texts = {*map(text_of, values)}
        is_labelled = any(self._label(spellings(key, text)) for text in texts)
        return key not in SECTIONS and not is_labelled and all(map(_NUMBER.fullmatch, texts))

    def phrase(self, key: str, value: Any) -> str:
        name, heading = self.name(key, value), self.heading(key)
        if key in SECTIONS or self._label(spellings(key, text_of(value))):
            return name
        return f"{heading} = {name}" if _NUMBER.fullmatch(text_of(value)) else f"{heading}: {name}"

    def scope(self, values: Values) -> str:
        rest = {key: value for key, value in values.items() if key != "measure"}
        measure = self.name("measure", values["measure"]) if "measure" in values else ""
        return joined(measure, self.phrases(rest), by=": ")

    def qualified(self, number: str, measure: str) -> str:
        return f"{number} ({self.name('measure', measure)})"

    def cell(self, values: Values, constant: Container[str] = ()) -> str:
        return self.phrases({k: v for k, v in values.items() if k not in constant} or values)

    def warnings(self, warnings: Sequence[RunWarning]) -> list[str]:
        """The marks show which cells they concern, unless they concern different ones."""
        names = {
            f"'{name}'": self.name(key, name)
            for key in ("dgp", "procedure")
            for name in self._section(key)
        }
        quoted = "|".join(map(re.escape, names)) or "(?!)"
        are_alike = len({warning.cells for warning in warnings}) == 1
        return [
            (
                w.heading
                if are_alike
                else f"{w.heading} for {re.sub(quoted, lambda m: names[m[0]], w.cells)}"
            )
            + re.sub("`([^`]*)`", r"“\1”", f": {w.text}")
            for w in warnings
        ]

    def output(self, name: str) -> str:
        """An estimate or a parameter, within a sentence."""
        if label := self._label(spellings("output", name)):
            return joined(*label)
        kind, _, of = name.partition(":")
        if of and kind in ("se", "df"):
            return f"{'s.e.' if kind == 'se' else 'd.f.'}({self.output(of)})"
        if of and (point := re.fullmatch(r"quantile@(0\.\d+)", kind)):
            return f"the {_percent(float(point[1]))} point of {self.output(of)}"
        return self._terms.get(name) or symbol(name) or name

    def _label(self, names: Sequence[str]) -> tuple[str, ...]:
        labels = self._settings.labels
        return next((tuple(map(from_label, labels[n])) for n in names if n in labels), ())

    def _section(self, key: str) -> Mapping[str, Any]:
        section = getattr(self._settings, SECTIONS[key], None)
        return section if isinstance(section, dict) else {}

    def _usual(self, key: str, text: str) -> str:
        if key == "measure":
            return self._measure(text)
        if key == "output":
            return self.output(text)
        if key in SECTIONS:
            is_kind = folded(text) in _kinds_of(self._section(key).get(text))
            return proper_names().get(folded(text), text) if is_kind else text
        if _NUMBER.fullmatch(text):
            in_full = f"{Decimal(text):f}"
            return re.sub("^-", "\N{MINUS SIGN}", in_full if len(in_full) <= 10 else text)
        return self._swept_part(text) if key in self._swept and "." in key else text

    def _swept_part(self, text: str) -> str:
        """A kind, or a definition with its parameters, that a key is swept over."""
        with suppress(ValueError, KeyError, TypeError):
            parameters = dict(json.loads(text))
            name = proper_names()[parameters.pop("kind")]
            given = [
                f"{self.output(k)} = {self._usual(k, text_of(v))}" for k, v in parameters.items()
            ]
            return f"{name} ({joined(*given)})" if given else name
        return proper_names().get(text, text)

    def _measure(self, name: str) -> str:
        if (measure := built_in(name)) is None:
            return capitalised(self.output(name)) if name in self._terms else self.output(name)
        values = {field: getattr(measure, field) for field in type(measure).model_fields}
        words = {field: value and self._in_measure(field, value) for field, value in values.items()}

        def if_given(optional: re.Match[str]) -> str:
            return optional[1] if words[optional[2]] else ""

        return re.sub(r"\[(.*\{(\w+)\})\]", if_given, measure.display_name or name).format(**words)

    def _in_measure(self, field: str, value: str | float) -> str:
        """The value of one of a measure's fields."""
        if not isinstance(value, str):
            return _percent(value)
        if field in ("null", "procedure"):
            return self.name("dgp" if field == "null" else field, value)
        if field not in ("choice", "side"):
            return self.output(value)
        keys = [key for key in _CANDIDATES if value in self._section(key)]
        return self.name(keys[0], value) if keys else _CHOICES.get(value) or self.output(value)


def wording_of(manifest: Manifest, *, in_words: bool) -> Wording:
    return Words(manifest.settings, manifest.swept) if in_words else AS_TYPED


def _kinds_of(definition: Any) -> Iterator[str]:
    """The kind of a definition. Independent draws also go by the kind of their family."""
    kind = definition.get("kind") if isinstance(definition, dict) else definition
    if isinstance(kind, str):
        yield folded(kind)
        if folded(kind) == "iid":
            yield from _kinds_of(
                definition.get("errors", "normal") if kind != definition else "normal"
            )


def _percent(share: float) -> str:
    return f"{100 * share:.10g}%"
