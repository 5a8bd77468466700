"""What a filter does to the data: which things it estimates, and what is true of its residuals."""

import math
from typing import NamedTuple

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.families.normal import Normal
from sizepower.models.filter import Filter, Standardiser
from sizepower.models.garch.kinds import Arma, Garch, Gjr
from sizepower.models.garch.mean import ZERO, Mean
from sizepower.models.garch.model import ArmaGarch
from sizepower.models.garch.variance import COEFFICIENTS
from sizepower.models.model import Model

_IMPULSE_DATES = 100_000


class FilterEstimates(NamedTuple):
    """What a filter takes from each sample. Their errors can change a statistic's distribution."""

    mean: bool = False
    lags: int = 0
    """The number of ARMA coefficients."""
    scale: bool = False
    volatility: bool = False
    """How the scale moves over time."""
    local: bool = False
    """The estimates come from short windows, so their errors do not shrink as n grows."""


def estimated_by(filter: Filter) -> FilterEstimates:
    """What the filter estimates. One that is no model is taken to track the volatility locally."""
    if not isinstance(filter, Standardiser):
        return FilterEstimates()
    if not isinstance(filter, Model):
        return FilterEstimates(scale=True, volatility=True, local=True)
    if not isinstance(filter, ArmaGarch):
        return FilterEstimates(scale=bool(filter.free), volatility=bool(filter.free))
    lags = sum(name in filter.free for name in filter.mean.parameters if name != "mu")
    scale = any(name in filter.free for name in COEFFICIENTS)
    return FilterEstimates(filter.mean.mu is None, lags, scale, scale and filter.clusters)


def truth_after(filter: Filter, dgp: Dgp) -> Candidate | None:
    """The family or model that the filter's residuals follow in a long sample, if that is known.

    A filter that contains the DGP leaves its errors. So does a Gaussian one that contains its mean
    and variance, since quasi-maximum likelihood is consistent. A Gaussian `arma` takes out no more
    than its own mean and a constant scale, and leaves the rest of the DGP in place.
    """
    truth = dgp.truth()
    if truth is None or not isinstance(filter, Standardiser):
        return truth
    if not isinstance(filter, Model):
        return None
    is_gaussian = isinstance(filter, ArmaGarch) and type(filter.errors) is Normal
    if filter.restrictions(truth) is not None:
        return _errors_of(truth)
    if not is_gaussian or not isinstance(truth, Family | Arma | Garch):
        return None
    if (errors := _errors_of(truth)) is None:
        return None
    model = truth if isinstance(truth, ArmaGarch) else _as_arma(truth, errors)
    scale = model.errors.fixed["scale"]
    if filter.restrictions(model.replace(errors=Normal(scale=scale))) is not None:
        return errors
    return _after_arma(filter, model) if isinstance(filter, Arma) else None


def _errors_of(truth: Candidate) -> Family | None:
    if isinstance(truth, Family):
        return truth.replace(location=0.0, scale=1.0)
    return truth.independent_errors() if isinstance(truth, Model) else None


def _as_arma(family: Family, errors: Family) -> Arma:
    return Arma(
        mean=Mean(mu=family.fixed["location"]), omega=family.fixed["scale"] ** 2, errors=errors
    )


def _after_arma(filter: Arma, truth: ArmaGarch) -> Candidate | None:
    """The DGP less the part of its mean that the filter contains, at the filter's scale."""
    if type(truth) not in (Arma, Garch, Gjr) or not truth.mean.is_stationary:
        return None
    any_scale = Arma(mean=filter.mean)
    if any_scale.restrictions(Arma(mean=truth.mean, omega=1.0)) is not None:
        mean = ZERO
    elif any_scale.restrictions(Arma(mean=Mean(mu=truth.mean.mu), omega=1.0)) is not None:
        if filter.mean.ar or filter.mean.ma:
            return None
        mean = truth.mean.replace(mu=0.0)
    else:
        return None
    variance = filter.omega or truth.shock_variance * _sum_of_squared_responses(mean)
    if not math.isfinite(variance):
        return None
    left = truth.replace(mean=mean, omega=truth.fixed["omega"] / variance)
    if left.clusters or mean != ZERO:
        return left
    return left.errors.replace(scale=math.sqrt(left.shock_variance))


def _sum_of_squared_responses(mean: Mean) -> float:
    """The variance of an ARMA series whose shocks have variance 1."""
    if mean == ZERO:
        return 1.0
    return float(np.sum(mean.at(mean.parameters, 1).series(np.eye(1, _IMPULSE_DATES)) ** 2))
