"""Hansen's skewed t, which is the Fernández-Steel skewed t with its skew on another scale."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.families.search import ATANH, Search
from sizepower.families.t import SkewedT, T
from sizepower.numerics.arrays import Parameters
from sizepower.parts import register

Skew = Annotated[
    float | None,
    Field(
        gt=-1,
        lt=1,
        description="Hansen's skewness parameter lambda. Negative values skew to the left, and "
        "positive values to the right.",
    ),
    Search(ATANH, bounds=(-0.999, 0.999), start=0.0, information=0.8),
]


@register
class HansenSkewedT(T):
    """The skewed t distribution of Hansen (1994).

    Its two halves are stretched by 1 - skew and 1 + skew. It equals `skewed_t` with gamma^2 = (1 +
    skew) / (1 - skew).
    """

    kind = "hansen_skewed_t"
    display_name = "Hansen's skewed $t$"
    typical = {"nu": 8, "skew": -0.2}
    reductions = {"skew": (0.0, T)}

    skew: Skew = None

    def gamma_of(self, shape: Parameters) -> Any:
        return np.sqrt((1 + shape["skew"]) / (1 - shape["skew"]))

    def canonical(self) -> Family:
        gamma = None if self.skew is None else float(self.gamma_of(self.fixed))
        return SkewedT(nu=self.nu, gamma=gamma, location=self.location, scale=self.scale)

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        values = self.canonical().restrictions(nested)
        if values and "gamma" in values:
            skew = math.tanh(math.log(values.pop("gamma")))
            values["skew"] = nested.fixed["skew"] if isinstance(nested, HansenSkewedT) else skew
        return values
