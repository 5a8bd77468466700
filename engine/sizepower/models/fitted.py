"""A model that is fitted once to real returns, and then simulated."""

import functools
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from sizepower.dgps.dgp import Dgp, MovingAverage, Segment
from sizepower.dgps.iid import as_dgp
from sizepower.dgps.returns import OfReturns, Returns
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.garch.kinds import Garch
from sizepower.models.model import PAST, Model
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.parts import as_label, register, scope

_INTEGRATED = 1 - 1e-6


def _candidate(given: Any) -> Candidate:
    label = as_label(given)
    known = scope().candidates.get(label, given) if isinstance(label, str) else given
    candidate = Candidate.model_validate(known)
    if not isinstance(candidate, Family) or "scale" in candidate.model_fields_set:
        return candidate
    # A family is standardised unless it says otherwise, and real returns are not.
    location = candidate.location if "location" in candidate.model_fields_set else "free"
    return candidate.replace(location=location, scale="free")


class _Estimated(NamedTuple):
    dgp: Dgp
    estimates: dict[str, float]
    residuals: Array
    """Those of a model, with mean 0 and variance 1. For a family, they are the returns."""


@register
class Fitted(OfReturns):
    """A model or family that is fitted once to real returns, and then simulated.

    The fit is by maximum likelihood, and its estimates are the true values. `check` and the report
    show them. Stored results are keyed by the data and the model, and not by the estimates.
    """

    kind = "fitted"
    typical = {**OfReturns.typical, "model": "t"}

    model: Annotated[Candidate, BeforeValidator(_candidate)]
    """The model or family: a kind, a definition or a label. A family that does not mention its
    `scale` has that estimated, and its `location` too unless that is given."""
    errors: Literal["model", "resampled"] = "model"
    """Whether the errors come from the `model`, or are `resampled` from its residuals. Those are
    first standardised to mean 0 and variance 1. For a family, the returns themselves are drawn."""

    @cached_property
    def _estimated(self) -> _Estimated:
        """Kept with the DGP, so that every worker has the same estimates."""
        return _estimate(self.data, self.model, self.model.key)

    @property
    def estimates(self) -> dict[str, float]:
        return self._estimated.estimates

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        if self.errors == "model":
            return self._estimated.dgp.draw(rng, size, n)
        return np.asarray(self.draw_segment(rng, size, n, range(n), None).x)

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        dgp, _, residuals = self._estimated
        if self.errors == "model":
            return dgp.draw_segment(rng, size, n, dates, state)

        def errors(length: int) -> Array:
            return residuals.take(rng.integers(len(residuals), size=(size, length)))

        if isinstance(dgp, Model):
            return dgp.driven_by(errors, len(dates), state)
        return Segment(errors(len(dates)))

    def check_complete(self) -> None:
        if len(self.data.shape) > 1:
            raise InputError("a model is fitted to one series, so name one `column`", "data")
        try:
            self._estimated.dgp.check_complete()
        except InputError as error:
            raise InputError(f"the fit cannot be simulated: {error}", "model") from None

    def truth(self) -> Candidate | None:
        return self._estimated.dgp.truth() if self.errors == "model" else None

    def moving_average(self, horizon: int) -> MovingAverage | None:
        return self._estimated.dgp.moving_average(horizon)

    def true_values(self) -> dict[str, float]:
        return self._estimated.dgp.true_values() if self.errors == "model" else {}

    def declared_truth(self) -> dict[str, Any]:
        """Resampled errors have no shape parameters, and leave the other estimates true."""
        if self.errors == "model":
            return {}
        if not isinstance(self.model, Model):  # a fit to the returns themselves tends to these
            return dict(self.estimates)
        errors = self.model.independent_errors()
        shapes = errors.shapes() if isinstance(errors, Family) else self.estimates
        return {name: value for name, value in self.estimates.items() if name not in shapes}

    @property
    def known_flaw(self) -> str | None:
        if not _is_integrated(self._estimated.dgp):
            return None
        return (
            f"The '{self.model.kind}' that is fitted to the data has a persistence of 1, so it has "
            "no finite variance. Its samples start from the variance of the data, and may wander "
            "far from it. To avoid this, fix a parameter or choose other errors."
        )


def _is_integrated(candidate: object) -> bool:
    return isinstance(candidate, Garch) and candidate.persistence >= _INTEGRATED


@functools.lru_cache(maxsize=64)
def _estimate(returns: Returns, model: Candidate, key: str) -> _Estimated:
    """`key` tells apart two versions of a plug-in family."""
    x = returns.x[None]
    if x.shape[1] < model.least_n:
        raise InputError(f"it needs at least {model.least_n} returns", "model")
    with np.errstate(all="ignore"):
        fit = model.fit(Samples.of(x))
        if not fit.converged[0]:
            raise InputError(f"its fit to the data failed: {fit.error[0]}", "model")
        law = model.conditional(x, fit.parameters).at(PAST)
        z = ((x - law.location) / law.scale)[0]
    estimates = {name: value for name, value in fit.row(0).items() if name in model.free}
    fixed = model.fixed_at(estimates)
    if _is_integrated(fixed):
        fixed = fixed.replace(start=float(x.var()), burn_in=0)
    dgp = as_dgp(fixed)
    assert dgp is not None
    return _Estimated(dgp, estimates, (z - z.mean()) / z.std() if isinstance(dgp, Model) else x[0])
