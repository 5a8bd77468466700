"""The families and the filter that a figure names."""

from typing import Any

from sizepower.errors import InputError, folded, unknown
from sizepower.families.family import Family
from sizepower.models.filter import Filter, NoFilter
from sizepower.study.definitions import STUDYS_KEYS_OF_A_DGP
from sizepower.study.layouts import FigureLayout
from sizepower.study.messages import at
from sizepower.study.settings import Settings


def families_of(figure: FigureLayout, settings: Settings) -> dict[str, Family]:
    """Those of a figure of densities, by label. Each must have all its parameters."""
    chosen, known = figure.families, settings.families | settings.dgps
    if not chosen:
        raise InputError("name the families or DGPs to draw", "families")
    found = {}
    for label in chosen:
        with at("families", label):
            if isinstance(chosen, list) and label not in known:
                raise InputError(unknown("family or DGP", label, known))
            definition = known[label] if isinstance(chosen, list) else chosen[label]
            found[label] = Family.model_validate(_family_in(definition))
            found[label].require_fixed()
    return found


def _family_in(definition: Any) -> Any:
    if not isinstance(definition, dict):
        return definition
    if folded(str(definition.get("kind"))) == "iid":
        return definition.get("errors", "normal")
    return {key: value for key, value in definition.items() if key not in STUDYS_KEYS_OF_A_DGP}


def filter_of(figure: FigureLayout, settings: Settings) -> Filter:
    named = figure.filter
    with at("filter"):
        definition = settings.models.get(named, named) if isinstance(named, str) else named
        return NoFilter() if named is None else Filter.model_validate(definition)
