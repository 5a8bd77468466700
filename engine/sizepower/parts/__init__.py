"""What families, DGPs, models, procedures and calibrations have in common."""

from sizepower.parts.catalogue import (
    Scope,
    Shortcut,
    kinds,
    register,
    scope,
    usual_spelling,
    within,
)
from sizepower.parts.fields import InOrder, Label, SeriesName, as_label, as_list, declared
from sizepower.parts.part import Part, Record, digest

__all__ = [
    "InOrder",
    "Label",
    "Part",
    "Record",
    "Scope",
    "SeriesName",
    "Shortcut",
    "as_label",
    "as_list",
    "declared",
    "digest",
    "kinds",
    "register",
    "scope",
    "usual_spelling",
    "within",
]
