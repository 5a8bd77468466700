"""The null of a test that compares groups."""

from dataclasses import dataclass

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.groups import Groups
from sizepower.dgps.iid import Iid
from sizepower.families.family import Family
from sizepower.models.filter import Filter
from sizepower.numerics.arrays import Mask
from sizepower.numerics.pvalues import Alternative, points_to
from sizepower.numerics.ranks import has_ties
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.examples import OTHER_UNITS, TIES, Definition, Examples, normal
from sizepower.procedures.groups.grouping import Grouping
from sizepower.procedures.null import Null
from sizepower.procedures.scheme import SchemeName
from sizepower.procedures.truth import true_mean


@dataclass(frozen=True, kw_only=True)
class Exchangeable(Null):
    """All the groups have one distribution. The simulated null is standard normal groups."""

    grouping: Grouping
    of_means: Alternative | None = None
    """The alternative, if the test compares the groups' means."""
    has_units: bool = False
    """Whether the statistic is in the units of the data."""

    schemes: tuple[SchemeName, ...] = ("permutation",)
    bootstrap: str | None = "permutation"

    def dgp_like(self, design: Design) -> Dgp | None:
        entries = design.variables.by_name if design.variables else {}
        if self.grouping.by is not None or not entries or any(e.varies for e in entries.values()):
            return None
        sizes = {name: max((*entry.shape[:1], 1)) for name, entry in entries.items()}
        return Groups(groups=dict.fromkeys(sizes, Iid()), sizes=sizes)

    def is_pivotal(self, design: Design) -> bool:
        families = [dgp.truth() for dgp in self._dgps(design)]
        is_standard = [isinstance(f, Family) and f.fixed["scale"] == 1 for f in families]
        return not self.has_units or (bool(families) and all(is_standard))

    def ties(self, samples: Samples) -> Mask:
        is_tied = np.zeros(samples.size, dtype=bool)
        for rows, grouped in self.grouping.grouped(samples):
            is_tied[rows] = has_ties(grouped.values)
        return is_tied

    def contradiction(self, filter: Filter, design: Design) -> str | None:
        means = [mean for dgp in self._dgps(design) if (mean := true_mean(dgp)) is not None]
        if self.of_means and any(points_to(means[0] - mean, self.of_means) for mean in means[1:]):
            return f"its groups have the means {', '.join(f'{mean:g}' for mean in means)}"
        return None

    def _dgps(self, design: Design) -> list[Dgp]:
        """The DGP of each group in turn, or none if the design does not show them."""
        if not isinstance(design.dgp, Groups) or self.grouping.by is not None:
            return []
        return [design.dgp.groups[name] for name in self.grouping.groups or design.dgp.groups]


def examples_of_groups(sign: int = 1) -> Examples:
    """The alternative differs in location and scale. `sign` is that of the first group's lead."""

    def groups(first: Definition, second: Definition) -> Definition:
        return {"kind": "groups", "groups": {"a": first, "b": second}, "ratios": {"b": 1.5}}

    return Examples(
        groups(normal(sign, 1.8), normal()),
        groups(normal(), normal()),
        {label: groups(dgp, dgp) for label, dgp in {**OTHER_UNITS, **TIES}.items()},
        groups(normal(-sign, 1.8), normal()),
        n=30,
    )
