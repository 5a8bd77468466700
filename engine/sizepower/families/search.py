"""How a fit searches over a shape parameter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Coordinate(NamedTuple):
    """A monotone change of variable in which the log-likelihood is nearly quadratic."""

    of: Callable[[Any], Any]
    inverse: Callable[[Any], Any]


PLAIN = Coordinate(np.positive, np.positive)
LOG = Coordinate(np.log, np.exp)
RECIPROCAL = Coordinate(np.reciprocal, np.reciprocal)
ATANH = Coordinate(np.arctanh, np.tanh)


@dataclass(frozen=True)
class Search:
    """Marks a family's field as a shape parameter, and says how to look for it."""

    coordinate: Coordinate
    bounds: tuple[float, float]
    """The range that a fit searches unless the study gives `bounds`."""
    start: float
    information: float
    """A typical Fisher information per observation, in the coordinate. It scales the first step."""
