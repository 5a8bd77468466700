"""The null of a multivariate test: a normal or a mixture of normals, written as a DGP."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.elliptical import MultivariateNormal, standard_normal
from sizepower.dgps.iid import Iid
from sizepower.dgps.mixture import Mixed
from sizepower.errors import InputError
from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array
from sizepower.procedures.design import Design
from sizepower.procedures.examples import OTHER_UNITS, SKEWED_AND_HEAVY, Examples
from sizepower.procedures.multivariate.vectors import inverse_root
from sizepower.procedures.null import (
    Distribution,
    Null,
)
from sizepower.procedures.procedure import DeclaredDgp
from sizepower.procedures.test import Test


class Component(NamedTuple):
    """One normal of a mixture."""

    weight: float
    mean: Array
    covariance: Array


def normal_components(dgp: Dgp, n: int) -> list[Component]:
    """The normals that `dgp` mixes in samples of length n."""
    match dgp:
        case MultivariateNormal():
            return [Component(1.0, dgp.mean_vector(n), dgp.covariance_matrix())]
        case Iid(errors=family) if type(family) is Normal:
            mean, deviation = family.fixed["location"], family.fixed["scale"]
            return [Component(1.0, np.array([mean]), np.array([[deviation**2]]))]
        case Mixed():
            return [
                normal._replace(weight=weight * normal.weight)
                for weight, part in dgp.weighted
                for normal in normal_components(part, n)
                if weight > 0
            ]
    kind = dgp.errors.kind if isinstance(dgp, Iid) else dgp.kind
    raise InputError(f"the null must be a normal or a mixture of normals, and '{kind}' is neither")


def standardised_components(mixture: list[Component]) -> list[Component]:
    """The mixture moved to mean 0 and covariance I, by the symmetric root."""
    centre = sum(weight * mean for weight, mean, _ in mixture)
    total = np.sum([w * (c + np.outer(m - centre, m - centre)) for w, m, c in mixture], axis=0)
    root = inverse_root(total)
    return [Component(w, root @ (m - centre), root @ c @ root) for w, m, c in mixture]


class MultivariateTest(Test):
    """A test in any dimension. It simulates its null, or after a model uses a bootstrap."""

    multivariate = True
    has_pvalue = True

    @cached_property
    def null(self) -> Null:
        return Distribution(dgp=standard_normal, candidate=Normal(), prefers="simulation")

    def examples(self, dimension: int) -> Examples:
        if dimension == 1:
            return Examples(SKEWED_AND_HEAVY, other_nulls=OTHER_UNITS, n=60)
        moved = {"kind": "multivariate_normal", "d": dimension, "mean": 50, "correlation": 0.8}
        heavy = {"kind": "multivariate_t", "d": dimension, "nu": 3.5}
        return Examples(heavy, other_nulls={"other units": moved}, n=60)


class HypothesisTest(MultivariateTest):
    """A test whose null may be given."""

    hypothesis: DeclaredDgp = None
    """The distribution under the null, as a label under `dgps` or a definition. The default is N(0,
    I)."""

    @cached_property
    def null(self) -> Null:
        if self.hypothesis is None:
            return super().null
        candidate = self.hypothesis.errors if isinstance(self.hypothesis, Iid) else None
        return replace(super().null, dgp=self.hypothesis, candidate=candidate)

    def check(self, design: Design) -> None:
        if self.hypothesis and self.hypothesis.dimension != design.dimension:
            raise InputError(
                f"the null has dimension {self.hypothesis.dimension}, but the data have dimension "
                f"{design.dimension}. List the DGPs that the test should run on under its key "
                "`dgps`.",
                "hypothesis",
            )
        super().check(design)

    @field_validator("hypothesis")
    @classmethod
    def _is_made_of_normals(cls, hypothesis: Dgp | None) -> Dgp | None:
        if hypothesis:
            normal_components(hypothesis, n=1)
        return hypothesis


class CharacteristicFunctionTest(HypothesisTest):
    """A test that sets the empirical characteristic function beside that of the null."""

    standardise: bool = Field(default_factory=lambda fields: fields.get("hypothesis") is None)
    """Whether to standardise the data and the null distribution to mean 0 and covariance I. By
    default this is done only if no `hypothesis` is given."""

    def mixture(self, n: int, dimension: int) -> list[Component]:
        """The null of the data as the statistic sees them."""
        mixture = normal_components(self.hypothesis or standard_normal(dimension), n)
        return standardised_components(mixture) if self.standardise else mixture

    def least_residuals(self, design: Design) -> int:
        # Any d + 1 points are standardised to the same simplex.
        return design.dimension + 2 if self.standardise else 2
