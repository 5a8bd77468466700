"""The densities of families or DGPs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from pydantic import Field
lazy from matplotlib.figure import Figure

from sizepower.display.figures.kind import FigureKind
from sizepower.errors import InputError, folded, unknown
from sizepower.families.family import Family
from sizepower.parts import Label, register
from sizepower.study.definitions import STUDYS_KEYS_OF_A_DGP
from sizepower.study.layouts import Definitions, LabelList
from sizepower.study.messages import at
lazy from sizepower.display.figures import data
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder


@register
class Density(FigureKind):
    """The densities listed under `families`.

    Give labels of the study's families or DGPs, or a mapping from new labels to definitions.
    """

    kind = "density"
    position = 11
    caption = "Densities"
    shows_results = False
    usual_panels = ()

    families: dict[Label, Any] | LabelList = Field(default=[])
    """The densities to draw: labels of families or DGPs, or definitions under their own labels."""

    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        return summary[:1]

    def check_parts(self, points: Iterator[Definitions]) -> None:
        first, *others = map(self._families_in, points)
        if any(other != first for other in others):
            raise InputError(
                "the sweep changes one of these families. Define them in the figure itself, "
                "instead of using their labels",
                "families",
            )

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        study = folder.manifest().settings
        named = {
            wording.name("dgp" if label in study.dgps else "family", label): family
            for label, family in self._families_in(study).items()
        }
        return data.densities(named, self.title, self.width)

    def _families_in(self, study: Definitions) -> dict[str, Family]:
        """The families by label. Each must have all its parameters."""
        chosen, known = self.families, study.families | study.dgps
        if not chosen:
            raise InputError("name the families or DGPs to draw", "families")
        families = {}
        for label in chosen:
            with at("families", label):
                if isinstance(chosen, list) and label not in known:
                    raise InputError(unknown("family or DGP", label, known))
                definition = known[label] if isinstance(chosen, list) else chosen[label]
                families[label] = Family.model_validate(_family_in(definition))
                families[label].require_fixed()
        return families


def _family_in(definition: Any) -> Any:
    if not isinstance(definition, dict):
        return definition
    if folded(str(definition.get("kind"))) == "iid":
        return definition.get("errors", "normal")
    return {key: value for key, value in definition.items() if key not in STUDYS_KEYS_OF_A_DGP}
