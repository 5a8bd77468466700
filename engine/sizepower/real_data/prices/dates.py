"""Dates in any usual spelling. The whole column decides the order of day, month and year."""

import itertools
import logging
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, get_args

from sizepower.errors import InputError
from sizepower.real_data.prices.options import DateOrder, PriceOptions
from sizepower.tabular.cells import Cell, Row, plain, text

log = logging.getLogger(__name__)

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz maerz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTH_BY_START = {
    name[:length]: str(month)
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"[t\s,]+([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*([ap]m)?"
    r"\s*(?:z|[a-z]{3,4})?(?:[-+][\d:]{2,5})?$"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun|(?:mo|di|mi|do|fr|sa|so)\b)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b"
    r"|\b(?:de|of)\b|[-/.,年月日]"
)
_FIRST_YEAR = 1950  # of the hundred that two digits stand for
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)


class _Spelt(NamedTuple):
    """Three numbers, the orders of day, month and year that their spelling allows, and a time."""

    parts: Sequence[str]
    orders: tuple[DateOrder, ...]
    time: timedelta

    def date(self, order: DateOrder) -> datetime | None:
        if order not in self.orders and len(self.orders) > 1:
            return None
        part = dict(zip(order if order in self.orders else self.orders[0], self.parts, strict=True))
        year = int(part["y"])
        if len(part["y"]) == 2:
            year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
        try:
            day = datetime(year, int(part["m"]), int(part["d"]))
        except ValueError:
            return None
        return day + self.time if len(part["y"]) in (2, 4) else None


def looks_like_date(cell: Cell, date_format: str | None = None) -> bool:
    """Whether the cell is spelt like a date, though it may be an impossible one."""
    return (_formatted(cell, date_format) if date_format else _spelt(cell)) is not None


def read_dates(rows: Sequence[Row], column: int, options: PriceOptions) -> list[datetime]:
    """The date of each row. Times of day are kept only if some day has several."""
    cells = [row.at(column) for row in rows]
    if options.date_format:
        dates = _all_found([_formatted(cell, options.date_format) for cell in cells], rows, column)
    elif any(spelt := [_spelt(cell) for cell in cells]):
        dates = _in_one_order(spelt, rows, column, options.date_order)
    else:
        dates = _all_found(_counted(cells), rows, column)
    days = [datetime(date.year, date.month, date.day) for date in dates]
    return days if len(set(days)) == len(set(dates)) else dates


def in_sequence(dates: Sequence[datetime]) -> bool:
    """Whether the dates run oldest first or newest first."""
    return sorted(dates) in (list(dates), list(reversed(dates)))


def _spelt(cell: Cell) -> _Spelt | None:
    spelling, time = plain(text(cell)), timedelta()
    if clock := _TIME.search(spelling):
        hour, minute, second, half = clock.groups("")
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        time = timedelta(hours=hours, minutes=int(minute), seconds=float(second or 0))
        spelling = spelling[: clock.start()]
    if compact := re.fullmatch(r"(1[89]\d\d|20\d\d)([01]\d)([0-3]\d)", spelling):
        return _Spelt(compact.groups(), ("ymd",), time)
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])", spelling):
        return _Spelt((quarter[1], str(3 * int(quarter[2]) - 2), "1"), ("ymd",), time)
    if month := re.fullmatch(r"(\d{4})[-/m](\d\d?)", spelling):
        return _Spelt((*month.groups(), "1"), ("ymd",), time)
    tokens = re.findall(r"\d+|[a-z]+|\S", _FILLER.sub(" ", spelling))
    named = [token in _MONTH_BY_START for token in tokens]
    parts = [_MONTH_BY_START.get(token, token) for token in tokens]
    if sum(named) > 1 or not all(re.fullmatch(r"\d\d?|\d{4}", part) for part in parts):
        return None
    if len(parts) == 2 and len(parts[1]) == 4 and (named[0] or "/" in spelling):
        return _Spelt((parts[1], parts[0], "1"), ("ymd",), time)
    if len(parts) != 3:
        return None
    orders = tuple(
        order
        for order in get_args(DateOrder)
        if all(
            (role == "m" or not is_name) and (role == "y" or len(part) < 4)
            for role, part, is_name in zip(order, parts, named, strict=True)
        )
    )
    return _Spelt(parts, orders, time) if orders else None


def _in_one_order(
    spelt: list[_Spelt | None], rows: Sequence[Row], column: int, given: DateOrder | None
) -> list[datetime]:
    orders = [given] if given else get_args(DateOrder)
    tried = {order: [each and each.date(order) for each in spelt] for order in orders}
    fewest = min(dates.count(None) for dates in tried.values())
    readings = {
        order: _all_found(dates, rows, column, order)
        for order, dates in tried.items()
        if dates.count(None) == fewest
    }
    order, dates = next(iter(readings.items()))
    open_rows = [
        (row, each) for row, each in zip(rows, spelt, strict=True) if each and each.orders[1:]
    ]
    if not open_rows:
        return dates
    row, example = open_rows[0]
    where = f"line {row.line}: '{text(row.at(column))}'"

    # Most dates with a two-digit year are also dates with day and year swapped, out of sequence.
    if "ymd" in readings and len(readings) == 2:
        readings = {o: d for o, d in readings.items() if in_sequence(d)} or readings
        order, dates = next(iter(readings.items()))
    if any(other != dates for other in readings.values()):
        choices = " or ".join(f"`{o}` for {example.date(o):%d %B %Y}" for o in readings)
        raise InputError(f"{where} can be read in several ways. Set `date_order` to {choices}.")
    if len(open_rows) < len(rows) and not in_sequence(dates):
        raise InputError(
            f"{where} is spelt unlike other dates, and the rows are out of sequence. A spreadsheet "
            "may have swapped days and months: export the file again."
        )
    if any(abs(one.year - other.year) > 90 for one, other in itertools.pairwise(dates)):
        raise InputError(f"{where} leaves the century in doubt. Write the years with four digits.")
    log.info("Read the date %s as %s.", text(row.at(column)), f"{example.date(order):%d %B %Y}")
    return dates


def _formatted(cell: Cell, date_format: str) -> datetime | None:
    if isinstance(cell, datetime):
        return cell
    try:
        return datetime.strptime(text(cell), date_format).replace(tzinfo=None)
    except (ValueError, re.error):
        return None


def _counted(cells: list[Cell]) -> list[datetime | None]:
    """Dates written as plain numbers. Their number of digits tells the kinds apart."""
    numbers = [text(cell) for cell in cells]
    for pattern, date_format in (r"(1[6-9]|20)\d\d", "%Y"), (r"(1[89]|20)\d{4}", "%Y%m"):
        if re.fullmatch(pattern, numbers[0]):
            log.info("Read the dates, such as %s, in the format %s.", numbers[0], date_format)
            return [
                _formatted(n, date_format) if re.fullmatch(pattern, n) else None for n in numbers
            ]
    for pattern, epoch, unit, meaning in (
        (r"[1-6]\d{4}(\.\d+)?", _SPREADSHEET_EPOCH, timedelta(days=1), "a spreadsheet's days"),
        (r"\d{9,10}", _UNIX_EPOCH, timedelta(seconds=1), "Unix seconds"),
        (r"\d{12,13}", _UNIX_EPOCH, timedelta(milliseconds=1), "Unix milliseconds"),
    ):
        if re.fullmatch(pattern, numbers[0]):
            log.info("Read the dates as %s since %s.", meaning, epoch.date())
            return [epoch + float(n) * unit if re.fullmatch(pattern, n) else None for n in numbers]
    return [None] * len(cells)


def _all_found(
    dates: list[datetime | None], rows: Sequence[Row], column: int, order: DateOrder | None = None
) -> list[datetime]:
    for row, date in zip(rows, dates, strict=True):
        if date is None:
            spelt = _spelt(row.at(column))
            qualifier = f" in the order {order}" if order and spelt and spelt.orders[1:] else ""
            raise InputError(
                f"line {row.line}: '{text(row.at(column))}' is not a date{qualifier}. Mend the "
                "line, or set `date_order`, `date_format` or `date_column`."
            )
    return [date for date in dates if date]
