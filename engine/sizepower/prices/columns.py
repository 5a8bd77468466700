"""Which column holds the series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sizepower.errors import InputError, unknown
from sizepower.prices.headings import (
    ADJUSTED,
    ASIDE,
    CLOSE,
    PRICE,
    RANGE,
    RETURN,
    SERIES,
)
from sizepower.tabular.cells import plain, words


@dataclass(frozen=True)
class Column:
    """A column of the table."""

    position: int
    name: str
    headings: tuple[str, ...]
    """The column's cell in each row of the header."""
    details: tuple[str, ...]
    """The column's cell in every row above the data."""
    numeric: bool
    """Whether it holds a series of numbers, and not text, an index or an identifier."""


def listed(columns: Sequence[Column], *, numbered: bool = False) -> str:
    """The names, with their numbers if asked or if the names alone would not do."""
    numbered = numbered or len({column.name for column in columns}) < len(columns)
    return ", ".join(f"{c.name} (number {c.position + 1})" if numbered else c.name for c in columns)


def named(name: str, columns: Sequence[Column], option: str) -> Column:
    """The column with this name, heading or number. A ticker stands for its close."""
    wanted = plain(name.strip())
    for matches in (
        [column for column in columns if column.name == name],
        [column for column in columns if plain(column.name) == wanted],
        [column for column in columns if str(column.position + 1) == wanted],
        [column for column in columns if wanted in map(plain, column.headings)],
        [column for column in columns if wanted in map(plain, column.details)],
    ):
        if option == "column":  # flags and remarks share the heading of their series
            matches = [column for column in matches if column.numeric] or matches
        if matches:
            if chosen := matches[0] if len(matches) == 1 else _close(matches):
                return chosen
            choices = listed(matches, numbered=True)
            raise InputError(
                f"several columns match '{name}'. Set `{option}` to one of: {choices}."
            )
    offered = [c for c in columns if c.numeric or option != "column"] or columns
    raise InputError(unknown(f"`{option}`", name, [column.name for column in offered]))


def usual(columns: Sequence[Column], *, returns: bool) -> Column:
    """The column to take if none is named: the close, the returns, or the only series."""
    numeric = [column for column in columns if column.numeric]
    if not numeric:
        raise InputError(
            "no column holds numbers. Set `column` to the one that should, to see why it cannot "
            "be read."
        )
    if returns:
        likely = [column for column in numeric if words(column.name) & RETURN] or numeric
    elif close := _close(numeric):
        return close
    else:
        likely = [column for column in numeric if not words(column.name) & (ASIDE - RETURN)]
    if len(likely) != 1:
        choices = listed(likely or numeric)
        raise InputError(
            f"it is not clear which column holds the series. Set `column` to one of: {choices}."
        )
    return likely[0]


def _close(columns: Sequence[Column]) -> Column | None:
    """The adjusted close, the close or the price, if the columns describe a single asset."""
    closes = [column for column in columns if _rank(column)]
    if all(map(_asset, closes)):
        # Gold Price is not to be preferred to Silver, but AAPL.Close is to AAPL.Open and Trades.
        has_range = sum(bool(words(column.name) & RANGE) for column in columns) > 1
        rivals = closes if has_range else [c for c in columns if not words(c.name) & ASIDE]
        if len({_asset(column) for column in rivals}) != 1:
            return None
    else:
        closes = [column for column in closes if not _asset(column)]
    best = [column for column in closes if _rank(column) == max(map(_rank, closes))]
    return best[0] if len(best) == 1 else None


def _rank(column: Column) -> int:
    heading = words(column.name)
    if heading & (RANGE | ASIDE) or "%" in column.name:
        return 0
    if heading & ADJUSTED and (heading & (CLOSE | PRICE) or "adjusted" in heading):
        return 3
    return 2 if heading & CLOSE else 1 if heading & PRICE else 0


def _asset(column: Column) -> frozenset[str]:
    """What the name says beyond the kind of price and a numbering, as in `4. close`."""
    return frozenset(words(re.sub(r"^\d[a-z]?\. ", "", column.name)) - SERIES - {"split"})
