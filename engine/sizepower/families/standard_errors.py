"""Scores and standard errors for any candidate, by differences of its log densities.

Each parameter's step is a small share of its own standard error, found by trial. So nothing
depends on the origin or the units of the data, or on the units of the parameters.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from sizepower.families.candidate import Candidate, Recursion
from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import root_mean_square

Covariance = Literal["plain", "robust"]

_STEP = 0.01  # in standard errors, as they would be if the other parameters were known
_TRIALS = 12
_GREATEST_CHANGE = 1e4  # of a step, from one trial to the next
# At a maximum inside the parameter space the score vanishes. One that is still this many of its
# standard deviations from zero is held by a bound.
_HELD = 0.02
_SINGULAR = 1e-9


class _Differences(NamedTuple):
    """For each sample and free parameter, the step and what it does to the log densities."""

    steps: Array
    rises: Array
    """Shape (size, k, n): half the change from a step down to a step up."""
    bends: Array
    """The second difference of the log-likelihood."""


def scores(candidate: Candidate, samples: Samples) -> Array:
    """Each observation's score at the fit, (size, free parameters, n). NaN where it has none.

    The parameters are measured in the sample's own units, so the scores have none.
    """
    steps, rises, _ = _differences(candidate, samples)
    with np.errstate(all="ignore"):
        return np.asarray(rises / (steps / _units(candidate, samples))[:, :, None])


def standard_errors(
    candidate: Candidate, samples: Samples, kind: Covariance = "plain"
) -> dict[str, Array]:
    """The standard error of each free parameter in each sample.

    `plain` inverts the Hessian H. `robust` is the sandwich H^-1 S H^-1 of Bollerslev and
    Wooldridge (1992), where S is the outer product of the scores. A parameter on a bound gets
    NaN, and the others treat it as known. So do the parameters that the fit leaves unidentified,
    as alpha = 0 does a GARCH's omega and beta. All are NaN if the fit failed or H is singular.
    """
    steps, rises, _ = _differences(candidate, samples)
    information, inside = _information(candidate, samples)
    covariance = np.linalg.inv(information)
    if kind == "robust":
        rises = np.where(inside[:, :, None], rises, 0.0)
        covariance = covariance @ (rises @ rises.transpose(0, 2, 1)) @ covariance
    variances = np.where(inside, np.diagonal(covariance, axis1=1, axis2=2), np.nan)
    errors = dict(zip(candidate.free, (steps * np.sqrt(variances)).T.copy(), strict=True))
    for recursion, idle in _idle(candidate, samples):
        if recursion.constant in errors:
            errors[recursion.constant][idle] = np.nan
    return errors


def _idle(candidate: Candidate, samples: Samples) -> Iterator[tuple[Recursion, Mask]]:
    """Each recursion whose persistence is free, and the samples in which it is idle."""
    for recursion in candidate.recursions:
        if recursion.persistence in candidate.free:
            yield recursion, recursion.is_idle(candidate.fit(samples).parameters)


@shared
def _centred(candidate: Candidate, samples: Samples) -> tuple[Array, dict[str, Array]]:
    """The samples less their fitted centre, and the fit to those.

    Beside a large centre, a step and its effects would be lost in rounding.
    """
    fitted = candidate.fit(samples).parameters
    if (name := candidate.shift_parameter) is None:
        return samples.x, fitted
    return samples.x - fitted[name][:, None], fitted | {name: np.zeros(samples.size)}


def _units(candidate: Candidate, samples: Samples) -> Array:
    """Each sample's own unit for each free parameter: a power of its root mean square."""
    with np.errstate(all="ignore"):
        spread = root_mean_square(_centred(candidate, samples)[0])
        units = [spread ** candidate.unit_powers.get(name, 0) for name in candidate.free]
    return np.reshape(units, (-1, samples.size)).T


def _moved(candidate: Candidate, samples: Samples, moves: Mapping[str, Array]) -> Array:
    """The log densities after moving some parameters away from the fit."""
    x, fitted = _centred(candidate, samples)
    moved = {name: fitted[name] + move for name, move in moves.items()}
    with np.errstate(all="ignore"):
        densities = candidate.log_densities(x, fitted | moved)
    return np.where(np.isfinite(densities), densities, np.nan)


@shared
@np.errstate(all="ignore")
def _differences(candidate: Candidate, samples: Samples) -> _Differences:
    centre, units = _moved(candidate, samples, {}), _units(candidate, samples)
    shape = samples.size, len(candidate.free)
    differences = _Differences(np.ones(shape), np.empty((*shape, centre.shape[1])), np.empty(shape))
    for column, name in enumerate(candidate.free):
        step, up, down = _step(candidate, samples, name, units[:, column])
        differences.steps[:, column], differences.rises[:, column] = step, (up - down) / 2
        differences.bends[:, column] = (up + down - 2 * centre).sum(axis=1)
    return differences


def _step(
    candidate: Candidate, samples: Samples, name: str, unit: Array
) -> tuple[Array, Array, Array]:
    """A step of about the wanted length, and the log densities one step up and one down."""
    fit = candidate.fit(samples)
    step = 1e-3 * np.fmin(np.abs(_centred(candidate, samples)[1][name]), unit)
    step = np.where(step > 0, step, 1e-6 * unit)
    longest = np.full(samples.size, np.inf)
    for trial in range(_TRIALS):
        up, down = (_moved(candidate, samples, {name: move}) for move in (step, -step))
        length = np.sqrt(np.sum((up - down) ** 2, axis=1)) / 2
        # A step that leaves the domain limits all later ones.
        longest = np.where(np.isnan(length), step / 10, longest)
        factor = _STEP / np.fmax(length, _STEP / _GREATEST_CHANGE)
        wanted = np.minimum(step * factor, longest)
        settled = ((wanted > step / 3) & (wanted < 3 * step)) | ~fit.converged
        if settled.all() or trial == _TRIALS - 1:
            break
        step = np.where(settled, step, wanted)
    return step, up, down


@shared
def _information(candidate: Candidate, samples: Samples) -> tuple[Array, Mask]:
    """Minus the Hessian in units of the steps, and which parameters it covers."""
    fit, names = candidate.fit(samples), candidate.free
    steps, rises, bends = _differences(candidate, samples)
    inside = np.abs(rises.sum(axis=2)) < _HELD * np.sqrt(np.sum(rises**2, axis=2))
    for column, on_bound in enumerate(
        candidate.on_bound(fit.parameters | fit.diagnostics).values()
    ):
        inside[:, column] &= ~on_bound

    # Holding the persistence removes a ridge. The constant stays in, to stand for the level.
    for recursion, idle in _idle(candidate, samples):
        inside[idle, names.index(recursion.persistence)] = False

    identity, centre = np.eye(len(names)), _moved(candidate, samples, {})
    hessian = bends[:, :, None] * identity
    for a, b in itertools.combinations(range(len(names)), 2):
        up, down = (
            _moved(candidate, samples, {names[a]: sign * steps[:, a], names[b]: sign * steps[:, b]})
            for sign in (1, -1)
        )
        both = (up + down - 2 * centre).sum(axis=1)
        hessian[:, a, b] = hessian[:, b, a] = (both - bends[:, a] - bends[:, b]) / 2

    blank = _STEP**2 * identity
    information = np.where(inside[:, :, None] & inside[:, None, :], -hessian, blank)
    usable = fit.converged & np.isfinite(information).all(axis=(1, 2))
    information[~usable] = blank
    usable &= np.linalg.eigvalsh(information)[:, 0] > _SINGULAR * _STEP**2
    information[~usable] = blank
    return information, inside & usable[:, None]
