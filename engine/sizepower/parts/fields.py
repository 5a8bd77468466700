"""The shorthands that fields accept, and the labels by which they name other parts."""

import json
from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from sizepower.errors import InputError, as_spelt_in, unknown
from sizepower.parts.part import Part


def as_label(value: Any) -> Any:
    """Turn back into text a label that YAML took for null, a boolean or a number."""
    return json.dumps(value) if value is None or isinstance(value, int | float) else value


def as_list(value: Any) -> Any:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Label = Annotated[str, BeforeValidator(as_label)]

SeriesName = Annotated[StrictInt, Field(ge=0)] | str
"""One of a sample's series: the name of an entry, or a position that counts from 0."""

InOrder = AfterValidator(lambda mapping: dict(sorted(mapping.items())))
"""Sorts a mapping, so that the order in which it was written changes no key."""


def declared(
    value: Any, what: str, labels: Mapping[str, Any], *kinds: Collection[str], hint: str = ""
) -> Any:
    """What `value` names among `labels`. A definition, or one of `kinds`, stands as it is."""
    if isinstance(value, Mapping | Part):
        return value
    label = as_label(value)
    if isinstance(label, str):
        if any(label in known for known in (labels, *kinds)):
            return labels.get(label, value)
        if as_spelt_in(names := {name for known in kinds for name in known}, label) in names:
            return value
    raise InputError(f"{unknown(what, label, labels)} {hint}".strip())
