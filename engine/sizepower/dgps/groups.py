"""Independent groups, each with its own size and distribution."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import NamedDgp, Sampled
from sizepower.dgps.dummies import rounded
from sizepower.errors import InputError, unknown
from sizepower.numerics.batches import Named
from sizepower.parts import InOrder, Label, register


@register
class Groups(NamedDgp):
    """Independent groups of n observations each. A sample has an entry for each group."""

    kind = "groups"
    typical = {"groups": {"a": {"kind": "normal"}, "b": {"kind": "normal"}}, "ratios": {"b": 1.5}}

    groups: dict[Label, Sampled] = Field(min_length=1)
    """The DGP or family of each group, as in `{control: normal, treated: {kind: t, nu: 5}}`."""
    ratios: Annotated[dict[Label, Annotated[float, Field(gt=0)]], InOrder] = Field(default={})
    """The sizes of some groups as multiples of n, rounded to the nearest integer."""
    sizes: Annotated[dict[Label, Annotated[int, Field(ge=1)]], InOrder] = Field(default={})
    """The sizes of some groups as fixed numbers that do not depend on n."""

    def size_of(self, name: str, n: int) -> int:
        return self.sizes.get(name) or rounded(self.ratios.get(name, 1) * n)

    def shapes(self, n: int) -> dict[str, tuple[int, ...]]:
        return {name: dgp.sample_shape(self.size_of(name, n)) for name, dgp in self.groups.items()}

    def draw_named(self, rng: np.random.Generator, size: int, n: int) -> Named:
        return {
            name: dgp.draw(rng, size, self.size_of(name, n)) for name, dgp in self.groups.items()
        }

    def check_n(self, n: int) -> None:
        for name, dgp in self.groups.items():
            if not self.size_of(name, n):
                raise InputError(
                    f"with n = {n}, the group is empty. Raise n or the group's ratio",
                    "ratios",
                    name,
                )
            dgp.require_arrays(self.size_of(name, n))

    @model_validator(mode="after")
    def _sizes_are_of_groups(self) -> Self:
        for key in "ratios", "sizes":
            for name in getattr(self, key).keys() - self.groups.keys():
                raise InputError(unknown("group", name, self.groups), key, name)
        for name in self.ratios.keys() & self.sizes.keys():
            raise InputError("this group has a ratio too: give only one", "sizes", name)
        return self
