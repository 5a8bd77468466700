"""What a paper calls the built-in kinds, their parameters and their outputs."""

import functools
import re

from sizepower.display.markup import formula, from_label
from sizepower.parts import kinds
from sizepower.study.mathematics import GREEK
lazy from sizepower.dgps.dgp import Dgp
lazy from sizepower.families.family import Family
lazy from sizepower.models.filter import Filter
lazy from sizepower.procedures.procedure import Procedure
lazy from sizepower.procedures.regression.covariances import Covariance
lazy from sizepower.procedures.risk.forecast import Forecast
lazy from sizepower.procedures.test import Calibration

TERMS = {
    "dgp": "DGP",
    "se": "s.e.",
    "loglik": "log-likelihood",
    "on_bound": "fits on a bound",
    "failed_resamples": "failed resamples",
    "acceptance": "acceptance rate",
    "widened": "grid widened",
    "clamped_grid": "clamped in the grid",
    "clamped_sample": "clamped in the sample",
    "point": "sweep point",
    "first": "first replication",
}
"""Keys, outputs and columns of our own."""

_GREEK_WITH_INDEX = re.compile(r"([A-Za-z]+?)[_.]?(\d*|star)")


@functools.cache
def proper_names() -> dict[str, str]:
    """The display name of each built-in kind."""
    return {
        kind: from_label(vars(part).get("display_name", kind.capitalize().replace("_", " ")))
        for role in (Family, Dgp, Filter, Procedure, Covariance, Forecast, Calibration)
        for kind, part in kinds(role, plugins=False).items()
    }


def symbol(name: str) -> str | None:
    """The formula that a name spells, such as a Greek letter with an index, if it spells one."""
    if not (match := _GREEK_WITH_INDEX.fullmatch(name)):
        return None
    letter, index = match.groups()
    if f"\\{letter}" not in GREEK and len(letter) > 1:
        return None
    script = "^*" if index == "star" else f"_{{{index}}}" if index else ""
    return formula(letter + script if len(letter) == 1 else f"\\{letter}{script}")


def capitalised(text: str) -> str:
    """The text with a capital letter, unless it starts with a symbol or a code name."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]{2}[a-z-]*( |,|$)", text) else text


def table_name(study: str) -> str:
    """`table2a` is Table 2A. Any other name of a study stays as it is."""
    match = re.fullmatch(r"(table|figure)(s?)_?([a-z]?\d[\w.-]*)", study)
    return f"{match[1].title()}{match[2]} {match[3].upper()}" if match else study
