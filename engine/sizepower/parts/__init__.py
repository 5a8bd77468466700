"""What families, DGPs, models, procedures and calibrations have in common."""

from sizepower.parts.catalogue import Scope, Shortcut, kinds, register, scope, within
from sizepower.parts.part import Label, Part, Record, as_label, as_list, declared, digest

__all__ = [
    "Label",
    "Part",
    "Record",
    "Scope",
    "Shortcut",
    "as_label",
    "as_list",
    "declared",
    "digest",
    "kinds",
    "register",
    "scope",
    "within",
]
