"""Jumps in a price that look like stock splits or slips."""

import math

import numpy as np
import pandas as pd

from sizepower.prices.notices import log

_WILD = math.log(5)
# A 2:1 split on a day when the shares also move by an eighth. Crashes are seldom so deep.
_LARGE = math.log(1.75)
# Crashes do reach a third, so a 3:2 split must be this near to its ratio.
_NEAR = 0.05
_USUAL_MOVES = 6
_ENOUGH_TO_JUDGE = 10


def warn_of_splits(prices: pd.Series) -> None:
    """Name each likely split among prices that are indexed by date and line."""
    x = prices.to_numpy()
    moves = np.abs(np.diff(np.log(x)))
    # Yearly prices and rates near zero halve and double as a matter of course.
    usual = np.median(moves) if len(moves) >= _ENOUGH_TO_JUDGE else 0
    sized = (moves > _LARGE) | (np.abs(moves - math.log(1.5)) < _NEAR)
    for i in np.flatnonzero((moves > _WILD) | (sized & (moves > _USUAL_MOVES * usual))):
        (_, before), (date, line) = prices.index[i], prices.index[i + 1]
        day = f", on {date.date()}" if isinstance(date, pd.Timestamp) else ""
        log.warning(
            f"Column '{prices.name}' jumps from {x[i]:g} on line {before} to {x[i + 1]:g} on line "
            f"{line}{day}. If that is a {_split(x[i] / x[i + 1])}, use adjusted prices or returns."
        )


def _split(ratio: float) -> str:
    factor = max(ratio, 1 / ratio)
    more, fewer = (round(2 * factor), 2) if factor < 2.75 else (round(factor), 1)
    more, fewer = (2, 1) if more == 4 and fewer == 2 else (more, fewer)
    return f"{more}:{fewer} split" if ratio > 1 else f"{fewer}:{more} reverse split"
