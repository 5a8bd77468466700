"""Numbers with decimal commas, thousands separators and currency signs."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

from sizepower.tabular.cells import Cell

Decimal = Literal["point", "comma"]

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢-¥₠-₿฿円元원]|zł|Kč|kr\.?|Fr\.|Rs\.?"
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|KRW|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR)"
)
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?)\s*{_CURRENCY}?\s*(?P<after>[-+(]?)(?P<digits>[\d.,].*?)"
    rf"\s*(?:{_CURRENCY}|%)?(?P<closing>\)?)"
)
_BARE = re.compile(r"-?[0-9]{1,30}(\.[0-9]+)?")


def _digits(point: str, thousands: str) -> re.Pattern[str]:
    group = rf"[{thousands}\s'\u2019]"
    # Groups of two are India's lakhs and crores.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
    return re.compile(rf"({whole}|(?=.\d))(?:[{point}](\d*))?([eE][-+]?\d+)?")


_DIGITS: dict[Decimal, re.Pattern[str]] = {"point": _digits(".", ","), "comma": _digits(",", ".")}


def as_written(cell: str, decimal: Decimal) -> str | None:
    """The cell's number in Python's notation, with the digits that it shows, if it has one."""
    dressed = _DRESSED.fullmatch(re.sub("[\N{MINUS SIGN}–]", "-", cell))
    if not dressed or not (digits := _DIGITS[decimal].fullmatch(dressed["digits"])):
        return None
    sign = dressed["before"] + dressed["after"] + dressed["closing"]
    whole, fraction, exponent = digits.groups("")
    unsigned = re.sub(r"\D", "", whole) + f".{fraction}{exponent}"
    if sign not in ("", "+", "-", "()"):
        return None
    if math.isinf(float(unsigned)):
        return None
    return f"-{unsigned}" if sign in ("-", "()") else unsigned


def number(cell: Cell, decimal: Decimal) -> float | None:
    """The cell's finite value under a decimal mark, if it has one. A percent sign is ignored."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    if decimal == "point" and _BARE.fullmatch(cell):  # most cells, and ten times as fast
        return float(cell)
    written = as_written(cell, decimal)
    return None if written is None else float(written)


@lru_cache(2**12)  # finding a layout asks about the first rows many times
def is_number(cell: Cell) -> bool:
    return any(number(cell, decimal) is not None for decimal in _DIGITS)


def first_in_doubt(cells: Sequence[Cell]) -> int | None:
    """The position of the first cell that is one number with a point and another with a comma."""
    values = ({number(cell, decimal) for decimal in _DIGITS} - {None} for cell in cells)
    return next((i for i, readings in enumerate(values) if len(readings) > 1), None)


def proven_marks(cells: Iterable[Cell]) -> list[Decimal]:
    """The decimal mark of each cell that can have only one."""
    fits = ([mark for mark in _DIGITS if number(cell, mark) is not None] for cell in cells)
    return [marks[0] for marks in fits if len(marks) == 1]
