"""Linear restrictions on the coefficients of a regression, and their t or F statistic."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array
from sizepower.numerics.orthogonal import orthonormalised
from sizepower.numerics.sharing import shared
from sizepower.procedures.regression.equation import Equation
from sizepower.procedures.regression.fit import LeastSquares

_MULTIPLE = r"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*?\s*)?"
VANISHED = 1e-12
"""A variance below this share of the others is rounding noise."""


class Restrictions(NamedTuple):
    """The hypothesis in terms of a fit's effects."""

    directions: Array
    """Orthonormal rows, of shape (size, restrictions, k). One alone keeps its sign."""
    distances: Array
    """How far the effects are from the null along each."""


class Hypothesis(NamedTuple):
    """An equation, and what the null says of its coefficients."""

    equation: Equation
    restrictions: tuple[tuple[str, float], ...] | None = None
    """The sides of each. An empty tuple sets every slope to 0, and None restricts nothing."""

    @property
    def name(self) -> tuple[object, ...]:
        """What names the random streams of its resamples."""
        is_default = self.restrictions == ()
        return *self.equation, *(["every slope"] if is_default else self.restrictions or ())

    @classmethod
    def that_zero(cls, names: list[str]) -> Hypothesis:
        """That these coefficients are 0, in a fit that is not made from named samples."""
        return cls(Equation("", None, True, ""), tuple(dict.fromkeys(names, 0.0).items()))

    def written_out(self, names: list[str]) -> dict[str, float]:
        """The restrictions on the coefficients with these names."""
        slopes = names[1:] if self.equation.intercept else names
        return dict(self.restrictions or ()) or dict.fromkeys(slopes or names, 0.0)

    @shared
    def on(self, fit: LeastSquares) -> Restrictions:
        return _restrictions_on(fit, self.written_out(fit.names))

    @shared
    def residuals(self, fit: LeastSquares) -> Array:
        """The residuals with the restrictions imposed."""
        if self.restrictions is None:
            return fit.residuals
        directions, distances = self.on(fit)
        return fit.residuals + fit.along(np.sum(distances[:, :, None] * directions, axis=1))


def restriction_matrix(hypothesis: Mapping[str, float], names: list[str]) -> Array:
    """A row of multiples of the coefficients for each key, such as `x` or `x1 - 2 x2`."""
    matrix = np.array([_multiples(text, names) for text in hypothesis])
    if not orthonormalised(matrix[None]).is_independent.all():
        raise InputError(
            "one restriction follows from the others, or is empty. Remove it", "hypothesis"
        )
    return matrix


def _multiples(text: str, names: list[str]) -> Array:
    row, position = np.zeros(len(names)), 0
    if text in names:
        return np.asarray(np.array(names) == text, dtype=float)
    term = re.compile(
        rf"{_MULTIPLE}({'|'.join(map(re.escape, sorted(names, key=len)[::-1]))})\s*(?=[+-]|$)"
    )
    while position < len(text):
        if not (match := term.match(text, position)):
            left = re.sub(f"^{_MULTIPLE}", "", text[position:])
            raise InputError(unknown("coefficient", left, names), "hypothesis")
        sign, size, name = match.groups()
        row[names.index(name)] += float(sign + (size or "1"))
        position = match.end()
    return row


def _restrictions_on(fit: LeastSquares, hypothesis: Mapping[str, float]) -> Restrictions:
    matrix = restriction_matrix(hypothesis, fit.names)
    in_effects = (matrix * fit.units[:, None]) @ fit.inverse
    directions, r, lengths = orthonormalised(in_effects, collinear=0.0)
    excess = np.sum(in_effects * fit.effects[:, None], axis=2) - np.array([*hypothesis.values()])
    distances = excess / lengths
    for j in range(len(matrix)):
        earlier = np.sum(r[:, :j, j] * distances[:, :j], axis=1)
        distances[:, j] = (distances[:, j] - earlier) / r[:, j, j]
    return Restrictions(directions, distances)


def studentised(
    distances: Array, covariance: Array, noise: Array | float, *, signed: bool
) -> Array:
    """t if `signed`, and otherwise F. NaN where the covariance has an eigenvalue below `noise`."""
    if distances.shape[1] == 1:
        variances, along = covariance[:, 0], distances
    else:
        is_finite = np.isfinite(covariance).all(axis=(1, 2), keepdims=True)
        variances, axes = np.linalg.eigh(np.where(is_finite, covariance, 0.0))
        along = np.sum(distances[:, :, None] * axes, axis=1)
    is_singular = ~(variances[:, 0] > np.maximum(noise, VANISHED * variances[:, -1]))
    scores = along / np.sqrt(np.where(is_singular[:, None], np.nan, variances))
    return np.asarray(scores[:, 0] if signed else np.mean(scores**2, axis=1))
