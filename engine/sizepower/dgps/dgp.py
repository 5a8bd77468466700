"""The role of a data-generating process."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from sizepower.errors import InputError, cause_of, unknown
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.numerics.arrays import Array
from sizepower.numerics.batches import Batch, Named, Variable, Variables, on_dates, take
from sizepower.parts import Part, kinds, usual_spelling


class Segment(NamedTuple):
    """Some dates of each sample, and the state from which a later segment can carry on."""

    x: Any
    state: object = None


class MovingAverage(NamedTuple):
    """x_t = a constant + the sum of responses[h] e_t-h, for uncorrelated errors e."""

    responses: Array
    """Shape (horizon + 1, d, d)."""
    covariance: Array
    """That of e, up to a factor."""

    @classmethod
    def of_white_noise(cls, covariance: Array, horizon: int) -> MovingAverage:
        return cls(np.eye(horizon + 1, 1)[:, :, None] * np.eye(len(covariance)), covariance)


class Dgp(Part):
    """Draws samples, and knows the truth that procedures are judged against."""

    response: ClassVar[str | None] = None
    """The entry whose equation its true values belong to, if they belong to one."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        """Samples of shape (size, n), or (size, n, d) if the dimension d is above 1."""

    def draw_batch(self, rng: np.random.Generator, size: int, n: int, rows: range) -> Batch:
        """Some rows of `size` samples, in their own form if the DGP has `variables`."""
        return take(self.draw(rng, size, n), slice(rows.start, rows.stop))

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        """Some `dates` of samples of length n. A process carries on from a `state` of its own type.

        By default the state is ignored, and the dates are cut from whole samples. Dates below 0
        are a burn-in, on which the DGP is as it is at the start.
        """
        if dates.start < 0:
            return Segment(self.draw(rng, size, len(dates)))
        return Segment(on_dates(self.draw(rng, size, n), dates))

    def variables(self, n: int, seed: int = 0) -> Variables | None:
        """The variables of named samples, or None for arrays. `fixed` draws can vary by seed."""
        return None

    def require_arrays(self, n: int) -> None:
        """`check_n` for a DGP whose draws go into another's arithmetic."""
        self.check_n(n)
        if (variables := self.variables(n)) and not variables.is_matrix:
            raise InputError(f"'{self.kind}' gives named samples, and an array is needed here")

    @property
    def dimension(self) -> int:
        return 1

    def sample_shape(self, n: int) -> tuple[int, ...]:
        """The shape of one sample that is an array."""
        return (n, self.dimension) if self.dimension > 1 else (n,)

    @property
    def draws_singly(self) -> bool:
        """Whether `draw_batch` draws only the rows asked for, and not the whole block."""
        return False

    @property
    def has_fixed_draws(self) -> bool:
        """Whether some of the DGP's draws are the same in every replication."""
        return False

    def check_complete(self) -> None:
        """Raise `InputError` if the parameters do not suffice to draw samples."""

    def check_n(self, n: int) -> None:
        """Raise `InputError` if samples of this length cannot be drawn."""

    def truth(self) -> Candidate | None:
        """The family or model that the samples follow, if there is one."""
        return None

    def moving_average(self, horizon: int) -> MovingAverage | None:
        """The responses to its errors, if they are known."""
        return None

    def declared_truth(self) -> dict[str, Any]:
        """True values that the DGP states outright, by the names of estimates."""
        return {}

    def true_values(self) -> dict[str, float]:
        """The numeric parameters, which an estimate of the same name is compared with."""
        return {name: value for name, value in self if type(value) in (int, float)}


class Process(Dgp):
    """A DGP that is defined by how it carries on from a state."""

    @abstractmethod
    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment: ...

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        x: Array = self.draw_segment(rng, size, n, range(n), None).x
        return x


class NamedDgp(Dgp):
    """A DGP whose samples are arrays of numbers by name."""

    @abstractmethod
    def shapes(self, n: int) -> dict[str, tuple[int, ...]]:
        """The shape of each entry in one sample."""

    @abstractmethod
    def draw_named(self, rng: np.random.Generator, size: int, n: int) -> Named: ...

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        raise InputError(f"'{self.kind}' gives named samples, and an array is needed here")

    def draw_batch(self, rng: np.random.Generator, size: int, n: int, rows: range) -> Batch:
        return take(self.draw_named(rng, size, n), slice(rows.start, rows.stop))

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        return Segment(on_dates(self.draw_named(rng, size, n), dates))

    def variables(self, n: int, seed: int = 0) -> Variables:
        by_name = {name: Variable(shape, False, True) for name, shape in self.shapes(n).items()}
        return Variables(by_name, is_matrix=False)


class PartlyDrawnError(Exception):
    """Some rows of the samples `x` that `dgp` drew have failed, and the rest are sound."""

    def __init__(self, dgp: Dgp, x: Batch, raised: dict[int, BaseException]) -> None:
        super().__init__(cause_of(next(iter(raised.values()))))
        self.dgp, self.x, self.raised = dgp, x, raised


def require_dimension(dimension: int, component: Dgp, *key: str | int) -> None:
    """Refuse a component of a DGP that differs in its dimension from the first."""
    if component.dimension != dimension:
        raise InputError(
            f"this component has dimension {component.dimension}, but the first has {dimension}. "
            "All components must have the same dimension",
            *key,
        )


def has_fixed_draws(dgp: Dgp) -> bool:
    """Whether the DGP, or any inside it, has draws that are the same in every replication."""
    return any(isinstance(part, Dgp) and part.has_fixed_draws for part in dgp.parts())


def _family_as_iid(value: Any) -> Any:
    kind = usual_spelling(value.get("kind") if isinstance(value, Mapping) else value, Dgp, Family)
    if isinstance(kind, str) and kind not in kinds(Dgp) and kind not in kinds(Family):
        raise InputError(unknown("kind", kind, [*kinds(Dgp), *kinds(Family)]), "kind")
    if not (isinstance(value, Family) or (isinstance(kind, str) and _names_a_family(kind))):
        return value
    family = Family.model_validate(value)
    family.require_fixed()
    return {"kind": "iid", "errors": family}


def _names_a_family(kind: str) -> bool:
    """A user's family comes before a built-in DGP of its name."""
    family, dgp = kinds(Family).get(kind), kinds(Dgp).get(kind)
    return family is not None and (dgp is None or family.is_plugin > dgp.is_plugin)


def _complete(dgp: Dgp) -> Dgp:
    dgp.check_complete()
    return dgp


Sampled = Annotated[Dgp, BeforeValidator(_family_as_iid), AfterValidator(_complete)]
"""A field that holds a DGP ready to draw. A family stands for independent draws from it."""
