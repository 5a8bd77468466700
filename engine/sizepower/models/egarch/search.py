"""Where a Beta-Skew-t-EGARCH fit starts, and how it climbs."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from sizepower.families.search import ATANH, LOG, PLAIN, RECIPROCAL, Coordinate
from sizepower.models.egarch.climbs import climbs
from sizepower.models.egarch.information import information
from sizepower.models.egarch.recursion import OMEGA
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Parameters, read_only
from sizepower.numerics.optimiser import Maximum

Rule = Literal["multistart", "null_start"]


class _Column(NamedTuple):
    coordinate: Coordinate
    bounds: tuple[float, float]
    longest_step: float
    ridge: float = 0.0
    """Added to the information, which says nothing of a phi until its kappa leaves zero."""


_PHI = _Column(ATANH, (-0.9999, 0.9999), longest_step=0.7, ridge=2.0)
_KAPPA = _Column(PLAIN, (-1.0, 1.0), longest_step=0.1, ridge=25.0)
_COLUMNS = {
    "omega": _Column(PLAIN, (-math.inf, math.inf), longest_step=0.5),
    "phi1": _PHI,
    "kappa1": _KAPPA,
    "kappa_star": _KAPPA,
    "phi2": _PHI,
    "kappa2": _KAPPA,
    "nu": _Column(RECIPROCAL, (2.1, 500.0), longest_step=0.1),
    "gamma": _Column(LOG, (0.05, 20.0), longest_step=0.5),
}

RANGES = {name: column.bounds for name, column in _COLUMNS.items()}
ONE_COMPONENT = {"phi2": 0.0, "kappa2": 0.0}
_USUAL = {"phi1": 0.95, "kappa1": 0.05, "kappa_star": 0.01, "nu": 10.0, "gamma": 1.0}
_USUAL_ABSOLUTE_MEAN = 0.865  # E|t| at nu = 10
_LONGEST_STEPS = np.array([column.longest_step for column in _COLUMNS.values()])
# Outside these, and in a search from several starts, rounding often decides which peak is reached.
_FLOAT32_LENGTHS = range(500, 1001)
_RIDGE = np.diag([column.ridge for column in _COLUMNS.values()])


def as_points(parameters: Parameters, size: int) -> Array:
    """All eight parameters in the coordinates of the search, a row per series."""
    values = zip(_COLUMNS.values(), columns(parameters, _COLUMNS, size).T.copy(), strict=True)
    return np.column_stack([column.coordinate.of(value) for column, value in values])


def as_parameters(points: Array) -> dict[str, Array]:
    return {
        name: column.coordinate.inverse(values)
        for (name, column), values in zip(_COLUMNS.items(), points.T.copy(), strict=True)
    }


def first_start(y: Array) -> Parameters:
    """The start of a fit with one component: the sample's own scale, and usual dynamics."""
    spread = np.maximum(np.abs(y).mean(axis=1), np.finfo(float).tiny)
    return {"omega": np.log(spread / _USUAL_ABSOLUTE_MEAN), **_USUAL, **ONE_COMPONENT}


def short_memory_starts(constant: Parameters) -> list[Parameters]:
    """More starts with one component, from the estimates with a constant variance."""
    return [{**constant, "phi1": phi1} for phi1 in (0.0, -0.7, 0.7)]


def second_starts(one: Parameters, rule: Rule) -> list[Parameters]:
    """The starts of a fit with two components, from the estimates with one."""
    if rule == "null_start":
        return [{**one, **ONE_COMPONENT}]
    # The swap leaves the leverage alone in the first component.
    swapped = {**one, "phi1": 0.0, "kappa1": 0.0, "phi2": one["phi1"], "kappa2": one["kappa1"]}
    return [*({**one, "phi2": phi2, "kappa2": 0.0} for phi2 in (0.0, -0.9, 0.9)), swapped]


def climb(
    y: Array, points: Array, fixed: Mapping[str, float], rule: Rule, *, float32: bool = False
) -> Maximum:
    """One climb for each series. `null_start` fails where `multistart` shortens the step.

    `float32` allows single precision, which is used only where it was measured to do no harm.
    """
    lower, upper = np.sort(as_points({**RANGES, **fixed}, size=2), axis=0)
    points, free = np.clip(points, lower, upper), np.flatnonzero(lower < upper)
    limits = np.ascontiguousarray([lower[free], upper[free], _LONGEST_STEPS[free]])
    has_b = any(fixed.get(name) != value for name, value in ONE_COMPONENT.items())
    is_single = float32 and rule == "null_start" and y.shape[1] in _FLOAT32_LENGTHS
    zero: Any = np.float32(0) if is_single else np.float64(0)

    # Each series is searched in units of its first scale, so that float32 has the range.
    log_units, points[:, OMEGA] = points[:, OMEGA].copy(), 0.0
    y, factors = read_only(y), np.exp(-log_units)
    curvatures = information(y, factors, points, has_b, zero) + _RIDGE
    values, statuses, passes = climbs(
        y, factors, points, curvatures, free, limits, has_b, rule == "null_start", zero
    )
    points[:, OMEGA] += log_units
    return Maximum.of(points, values - y.shape[1] * log_units, statuses, passes)
