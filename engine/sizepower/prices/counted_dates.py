"""Dates written as plain numbers. Their size tells the kinds apart."""

import decimal
import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from sizepower.errors import InputError
from sizepower.prices.notices import log
from sizepower.prices.options import DateOrigin
from sizepower.tabular.cells import Cell, text
from sizepower.tabular.numbers import is_number

_ORIGINS: dict[DateOrigin, datetime] = {
    "spreadsheet": datetime(1899, 12, 30),
    "stata": datetime(1960, 1, 1),
    "unix": datetime(1970, 1, 1),
}
_YEAR, _MONTH, _DAY = r"((?:1[6-9]|20)\d\d)", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_CALENDAR = {
    "years": re.compile(_YEAR),
    "years and months": re.compile(_YEAR + _MONTH),
    "days and times": re.compile(rf"{_YEAR}{_MONTH}{_DAY}([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?"),
}
_QUARTER = re.compile(_YEAR + r"\.?([1-4])")
_DECIMAL = re.compile(_YEAR + r"(?:\.(\d+))?")
_DAYS = re.compile(r"-?[1-6]?\d{1,4}(\.\d+)?")
_SECONDS_AND_LESS = re.compile(r"(\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})(\.\d+)?")
_GROUPED = re.compile(r"(\d{1,3}([,.\s'])\d{3}(?:\2\d{3})*)(?!\d)")
_EXPONENT = re.compile(r"\d\.\d+e\+?\d\d?", re.I)
_UNITS = "seconds", "milliseconds", "microseconds", "nanoseconds"
_ANY = re.compile(
    rf"{_DECIMAL.pattern}|{_YEAR}{_MONTH}|[1-6]\d{{4}}(\.\d+)?|{_SECONDS_AND_LESS.pattern}|\d{{14}}"
)
# From any origin but a spreadsheet's, this day lies after 2039.
_ONLY_A_SPREADSHEET = 29_220
# Smaller numbers count rows, months or quarters more often than days.
_FEWEST_DAYS = 3_000

Dates = list[datetime | None]


def may_be_counted(cell: Cell) -> bool:
    """Whether the cell is a number that could stand for a date."""
    return _ANY.fullmatch(_digits(cell)) is not None


def is_unix_time(cell: Cell) -> bool:
    return _SECONDS_AND_LESS.fullmatch(_digits(cell)) is not None


def is_month(cell: Cell) -> bool:
    """Whether the cell is a number such as 202201."""
    return _CALENDAR["years and months"].fullmatch(_digits(cell)) is not None


def count_time(cells: Sequence[Cell]) -> bool:
    """Whether the cells show themselves to be dates: nearly all numbers could be, in sequence."""
    numbers = [float(_digits(cell)) for cell in cells if may_be_counted(cell)]
    steps = [b - a for a, b in itertools.pairwise(numbers) if a != b]
    if not steps or len(numbers) < 0.9 * sum(map(is_number, cells)):
        return False
    if set(steps) == {1} and 10_000 <= numbers[0] < 70_000:  # the index of some rows of a frame
        return False
    return max(sum(step > 0 for step in steps), sum(step < 0 for step in steps)) >= 0.9 * len(steps)


def counted_dates(cells: Sequence[Cell], origin: DateOrigin | None) -> Dates:
    """The date of each cell, or None where it is not of the kind that most are."""
    numbers = [_digits(cell) for cell in cells]

    def most_fit(pattern: re.Pattern[str], share: float = 0.9) -> bool:
        spread = numbers[:: len(numbers) // 1000 + 1]
        return sum(pattern.fullmatch(n) is not None for n in spread) >= share * len(spread)

    if origin is None:
        for meaning, pattern in _CALENDAR.items():
            if most_fit(pattern):
                log.info("Read the dates, such as %s, as %s.", numbers[0], meaning)
                return [
                    _date(*m.groups(0)) if (m := pattern.fullmatch(n)) else None for n in numbers
                ]
        if all(map(_QUARTER.fullmatch, numbers)) and len({n[-1] for n in numbers}) == 4 < len(
            numbers
        ):
            log.info("Read the dates, such as %s, as years and quarters.", numbers[0])
            return [_date(n[:4], 3 * int(n[-1]) - 2) for n in numbers]
        if most_fit(_DECIMAL):
            return decimal_months(cells)
    if most_fit(_DAYS, 0.5):
        return _from_days([float(n) if _DAYS.fullmatch(n) else None for n in numbers], origin)
    return _from_seconds(numbers, _ORIGINS["stata" if origin == "stata" else "unix"])


def decimal_months(cells: Sequence[Cell]) -> Dates:
    """Months after a decimal mark, as in 2019.03, or as a share of the year, as in 2019.167."""
    matches = [_DECIMAL.fullmatch(_digits(cell)) for cell in cells]
    years, tails = [m and m[1] for m in matches], [(m and m[2]) or "0" for m in matches]
    # As a number 2019.10 loses its zero, and single precision turns 2019.01 into 2019.01001.
    padded = [round(float(f"0.{tail}") * 100, 1) for tail in tails]
    twelfths = [float(f"0.{tail}") * 12 for tail in tails]
    readings: list[Sequence[float]] = [
        padded,
        *([_whole(each + shift) for each in twelfths] for shift in (1, 0.5)),
        _unpadded(tails),
    ]
    months = max(readings, key=lambda reading: sum(month in range(1, 13) for month in reading))
    dates = [
        _date(year, int(month)) if year and month in range(1, 13) else None
        for year, month in zip(years, months, strict=True)
    ]
    if dates[-1]:
        log.info("Read the date %s as %s.", text(cells[-1]), f"{dates[-1]:%B %Y}")
    return dates


def _whole(month: float) -> int:
    """The whole number that two decimals of a year come close to, or else 0."""
    return round(month) if abs(month - round(month)) < 0.07 else 0


def _unpadded(tails: list[str]) -> list[int]:
    """Months from 1 to 12 without leading zeros. Beside 9 or 11, a 1 is a 10 that lost its own."""
    if not {"5", "6", "7", "8", "9"} & set(tails):  # then they may be quarters or half-years
        return [0] * len(tails)
    around = zip(["", *tails], tails, [*tails[1:], ""], strict=False)
    return [10 if tail == "1" and {a, b} & {"9", "11"} else int(tail) for a, tail, b in around]


def _from_days(days: list[float | None], origin: DateOrigin | None) -> Dates:
    known = [day for day in days if day is not None]
    if origin is None and max(known) < _FEWEST_DAYS:
        return [None] * len(days)
    start = _ORIGINS[origin or _origin(known)]
    log.info("Read the dates as days since %s.", start.date())
    # Without an origin, a short number among long ones is a slip unless it is in sequence.
    least = -float("inf") if origin or _in_order(known) else 10_000
    return [
        None if day is None or day < least else start + timedelta(seconds=round(day * 86_400))
        for day in days
    ]


def _origin(days: list[float]) -> DateOrigin:
    if max(days) >= _ONLY_A_SPREADSHEET:
        return "spreadsheet"
    fitting = [name for name, start in _ORIGINS.items() if _look_like_a_calendar(start, days)]
    readings = {n: f"{_ORIGINS[n] + timedelta(days[0]):%Y-%m-%d}" for n in fitting or _ORIGINS}
    if "spreadsheet" in readings:
        message = "Read the date %g as a spreadsheet's %s. If that is wrong, set `date_origin`."
        log.warning(message, days[0], readings["spreadsheet"])
        return "spreadsheet"
    choices = " or ".join(f"`{name}` for {reading}" for name, reading in readings.items())
    raise InputError(
        f"the date {days[0]:g} counts days from an origin that the file does not give. Set "
        f"`date_origin` to {choices}: no other origin gives weekdays or whole months."
    )


def _look_like_a_calendar(start: datetime, days: list[float]) -> bool:
    """Whether the dates cover Monday to Friday and no more, or all begin or all end a month."""
    dates = {start + timedelta(int(day)) for day in days}
    return {date.weekday() for date in dates} == set(range(5)) or any(
        all((date + timedelta(shift)).day == 1 for date in dates) for shift in (0, 1)
    )


def _from_seconds(numbers: list[str], start: datetime) -> Dates:
    """Each number has its own unit, since a source may change to a finer one on some day."""
    counts = [float(n) if re.fullmatch(r"-?\d{1,19}(\.\d+)?", n) else None for n in numbers]
    units = [
        (len(m[1]) - 9) // 3 if (m := _SECONDS_AND_LESS.fullmatch(n)) else None for n in numbers
    ]
    finest = max((unit for unit in units if unit is not None), default=None)
    if finest is None:
        return [None] * len(numbers)
    if None in units and None not in counts and _in_order([c for c in counts if c is not None]):
        units = [finest] * len(units)  # the years up to 1973 have fewer digits
    dates = [
        None if count is None or unit is None else start + timedelta(seconds=count / 1000**unit)
        for count, unit in zip(counts, units, strict=True)
    ]
    log.info("Read the dates as %s since %s, in UTC.", _UNITS[finest], start.date())
    if (last := max(filter(None, dates))) > datetime.now() + timedelta(days=366):
        log.warning("The dates run to %s. Check `date_column` and `date_origin`.", last.date())
    return dates


def _in_order(numbers: list[float]) -> bool:
    return sorted(numbers) in (numbers, numbers[::-1])


def _digits(cell: Cell) -> str:
    """The cell as bare digits, with decimals after a point unless they are all zero."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    written = text(cell)
    if written.isdigit():
        return written
    if grouped := _GROUPED.match(written):
        written = grouped[1].replace(grouped[2], "") + written[grouped.end() :]
    written = written.replace(",", ".")
    # A spreadsheet's 1.64117E+12 has lost the digits that told the day.
    if _EXPONENT.fullmatch(written) and "E+" not in str(exact := decimal.Decimal(written)):
        written = str(exact)
    whole, _, decimals = written.partition(".")
    return f"{whole}.{decimals}" if decimals.strip("0") else whole


def _date(
    year: str | int, month: str | int = 1, day: str | int = 1, *time: str | int
) -> datetime | None:
    with suppress(ValueError):
        hour, minute, second = map(int, time or (0, 0, 0))
        return datetime(int(year), int(month), int(day), hour, minute, second)
    return None
