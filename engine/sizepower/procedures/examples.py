"""The DGPs on which the audit checks that a test holds its size and keeps its power."""

from collections.abc import Mapping
from typing import Any, NamedTuple

type Definition = Mapping[str, Any]
"""A part as a study would write it."""


class Examples(NamedTuple):
    alternative: Definition
    """A DGP against which the test has clear power."""
    null: Definition | None = None
    """A DGP that obeys the null. The default is the one that the test simulates or fits."""
    other_nulls: Mapping[str, Definition] = {}
    """Further ones by what sets them apart, such as other units, ties or few clusters."""
    opposite: Definition | None = None
    """The mirror image of the alternative, if a two-sided test must have the same power there."""
    n: int = 100
    is_discrete: bool = False
    """Whether the statistic is a count, whose ties may keep the size below the level."""


def normal(location: float = 0, scale: float = 1) -> Definition:
    return {"kind": "normal", "location": location, "scale": scale}


def autoregression(coefficient: float) -> Definition:
    return {"kind": "arma", "omega": 1, "mean": {"mu": 0, "ar": [coefficient]}}


def of_a_mean(mean: float, sign: float = 1) -> Examples:
    """For a test that one series has this mean. `sign` is the side on which it has power."""
    return Examples(
        normal(mean + 0.3 * sign),
        other_nulls={
            "other units": normal(mean, 40),
            "heavy tails": {"kind": "t", "nu": 3, "location": mean},
        },
        opposite=normal(mean - 0.3 * sign),
    )


SKEWED_AND_HEAVY: Definition = {"kind": "skewed_t", "nu": 3.5, "gamma": 1.7}
CLUSTERED_VOLATILITY: Definition = {"kind": "garch", "omega": 0.2, "alpha": 0.6, "beta": 0.3}
OTHER_UNITS: Mapping[str, Definition] = {"other units": normal(50, 9)}
TIES: Mapping[str, Definition] = {"ties": {"kind": "bernoulli", "probability": 0.3}}
