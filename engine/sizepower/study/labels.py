"""The study's `labels`: how tables and figures show its names."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from sizepower.errors import InputError, nearest
from sizepower.parts import Label, as_label, as_list
from sizepower.study.mathematics import parse

_FORMULA = re.compile(r"(?<!\\)\$((?:\\.|[^\\$])+)\$", re.DOTALL)


def text_and_formulas(label: str) -> list[str]:
    """The label's text and the sources of its formulas, in turn. It starts and ends with text."""
    parts = _FORMULA.split(label)
    parts[::2] = [text.replace("\\$", "$") for text in parts[::2]]
    return parts


def _with_safe_formulas(label: str) -> str:
    for source in text_and_formulas(label)[1::2]:
        try:
            parse(source)
        except InputError as error:
            raise InputError(f"in the label's formula: {error}") from None
    return label


def _flat(labels: Any) -> Any:
    """`{dgps: {heavy: ...}}`, which is what an override makes, stands for `dgps.heavy`."""
    if not isinstance(labels, Mapping):
        return labels
    flat: dict[str, Any] = {}
    for name, label in labels.items():
        if isinstance(label, Mapping):
            flat |= {f"{name}.{inner}": text for inner, text in _flat(label).items()}
        elif label is not None:
            flat[as_label(name)] = label
    return flat


_Parts = Annotated[
    list[Annotated[Label, AfterValidator(_with_safe_formulas)]],
    Field(min_length=1),
    BeforeValidator(as_list),
]
DisplayLabels = Annotated[dict[str, _Parts], BeforeValidator(_flat)]

SECTIONS = {
    "dgp": "dgps",
    "procedure": "procedures",
    "measure": "measures",
    "family": "families",
    "model": "models",
    "forecast": "forecasts",
    "output": "outputs",
    "key": "keys",
}
"""What stands before a name, to tell it from another thing of that name."""


def spellings(key: str, name: str) -> list[str]:
    """How `labels` may name a value of a key, the more exact first. A number needs its key."""
    is_number = key not in SECTIONS and re.fullmatch(r"[-+.\de]+", name)
    return [f"{SECTIONS.get(key, key)}.{name}", *([] if is_number else [name])]


def unused(labels: Iterable[str], names: Iterable[tuple[str, str]]) -> Iterator[str]:
    """A sentence for each of the labels that fits none of these keys and their values."""
    known = dict.fromkeys(one for key, name in names for one in spellings(key, name))
    for label in (label for label in labels if label not in known):
        hint = f" Did you mean '{near}'?" if (near := nearest(label, list(known))) else ""
        yield f"'{label}' does not match any name in this study.{hint}"
