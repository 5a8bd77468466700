"""Independent draws from one family."""

import numpy as np

from sizepower.dgps.dgp import Dgp, MovingAverage, Segment
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array
from sizepower.parts import register


@register
class Iid(Dgp):
    """Independent draws from a family."""

    kind = "iid"
    display_name = "i.i.d."

    errors: Family = Normal()
    """The family, with a value for each parameter."""

    def check_complete(self) -> None:
        self.errors.require_fixed("errors")

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return self.errors.simulate(rng, size, n, {})

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        return Segment(self.draw(rng, size, len(dates)))

    def truth(self) -> Candidate:
        return self.errors

    def moving_average(self, horizon: int) -> MovingAverage | None:
        return MovingAverage.of_white_noise(np.eye(1), horizon)

    def true_values(self) -> dict[str, float]:
        return self.errors.fixed


def as_dgp(candidate: Candidate) -> Dgp | None:
    """The candidate as a DGP, if it has nothing to estimate."""
    if candidate.free:
        return None
    if isinstance(candidate, Family):
        return Iid(errors=candidate)
    return candidate if isinstance(candidate, Dgp) else None
