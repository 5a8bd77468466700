"""Which column holds the series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sizepower.errors import InputError, unknown
from sizepower.tabular.cells import plain, words


def _vocabulary(spaced: str) -> frozenset[str]:
    return frozenset(spaced.split())


_DATE = _vocabulary("date dates datum fecha data datetime time timestamp day month year period")
TICKER = _vocabulary("ticker symbol permno isin")
PERCENT = _vocabulary("percent percentage pct")
RETURN = _vocabulary("return returns ret logret logreturn logreturns rendite rendement")
_ADJUSTED = _vocabulary("adj adjusted adjclose bereinigt ajustado ajuste")
_CLOSE = _vocabulary(
    "close closing adjclose schluss schlusskurs cloture cierre fechamento chiusura slot slotkoers "
    "zamkniecie 收盘 收盘价 終値 종가"
)
_PRICE = _vocabulary("price prices px last kurs zuletzt letzter prix cours dernier precio ultimo")
_RANGE = _vocabulary(
    "open high low eroffnung erster hoch tief ouverture haut bas apertura abertura maximo minimo"
)
_ASIDE = RETURN | _vocabulary("volume vol volumen turnover change chg prev previous")
_KNOWN = _ADJUSTED | _CLOSE | _PRICE | _RANGE | _ASIDE


@dataclass(frozen=True)
class Column:
    """A column of the table."""

    position: int
    name: str
    headings: tuple[str, ...]
    """Its cell in each row of the header."""
    numeric: bool


def names_a_series(heading: str) -> bool:
    """Whether a heading has a word of the usual ones over prices, volumes or returns."""
    return bool(words(heading) & _KNOWN)


def names_dates(heading: str) -> bool:
    """Whether a heading is one of the usual ones over dates."""
    found = words(heading)
    return "date" in found or (bool(found) and found <= _DATE)


def named(name: str, columns: Sequence[Column], option: str) -> Column:
    """The column with this name, heading or number. A ticker stands for its close."""
    wanted = plain(name.strip())
    for matches in (
        [column for column in columns if column.name == name],
        [column for column in columns if plain(column.name) == wanted],
        [column for column in columns if wanted in map(plain, column.headings)],
        [column for column in columns if str(column.position + 1) == wanted],
    ):
        if matches:
            if found := matches[0] if len(matches) == 1 else _close(matches):
                return found
            choices = ", ".join(f"{c.name} (number {c.position + 1})" for c in matches)
            raise InputError(
                f"several columns match '{name}'. Set `{option}` to one of: {choices}."
            )
    raise InputError(unknown(f"`{option}`", name, [column.name for column in columns]))


def usual(columns: Sequence[Column], *, returns: bool) -> Column:
    """The column to take if none is named: the close, the returns, or the only series."""
    numeric = [column for column in columns if column.numeric]
    if not numeric:
        raise InputError("no column holds numbers. Name one under `column` to see what is wrong.")
    if returns:
        likely = [column for column in numeric if words(column.name) & RETURN] or numeric
    elif close := _close(numeric):
        return close
    else:
        likely = [column for column in numeric if not words(column.name) & (_ASIDE - RETURN)]
    if len(likely) != 1:
        choices = ", ".join(column.name for column in numeric)
        raise InputError(f"no one column is plainly the series. Set `column` to one of: {choices}.")
    return likely[0]


def _close(columns: Sequence[Column]) -> Column | None:
    """The adjusted close, the close or the price, if the columns describe a single asset."""
    closes = [column for column in columns if _rank(column)]
    if all(map(_asset, closes)):
        # Gold Price is not to be preferred to Silver, but AAPL.Close is to AAPL.Open and Trades.
        has_range = sum(bool(words(column.name) & _RANGE) for column in columns) > 1
        rivals = closes if has_range else [c for c in columns if not words(c.name) & _ASIDE]
        if len({_asset(column) for column in rivals}) != 1:
            return None
    else:
        closes = [column for column in closes if not _asset(column)]
    best = [column for column in closes if _rank(column) == max(map(_rank, closes))]
    return best[0] if len(best) == 1 else None


def _rank(column: Column) -> int:
    heading = words(column.name)
    if heading & (_RANGE | _ASIDE) or "%" in column.name:
        return 0
    if heading & _ADJUSTED and (heading & (_CLOSE | _PRICE) or "adjusted" in heading):
        return 3
    return 2 if heading & _CLOSE else 1 if heading & _PRICE else 0


def _asset(column: Column) -> frozenset[str]:
    """What the name says beyond the kind of price and a numbering, as in `4. close`."""
    return frozenset(words(re.sub(r"^\d[a-z]?\. ", "", column.name)) - _KNOWN - {"split"})
