"""Dates in any usual spelling. The whole column decides the order of day, month and year."""

import itertools
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, get_args

from sizepower.errors import InputError
from sizepower.prices.counted_dates import counted_dates, decimal_months
from sizepower.prices.date_columns import DateColumns
from sizepower.prices.notices import log
from sizepower.prices.options import DateOrder, PriceOptions
from sizepower.tabular.cells import SAMPLE, Cell, FileRow, mostly, plain, text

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
_RECENT = 2**12  # finding the layout asks about the first rows many times
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T]([01]\d|2[0-3]):([0-5]\d):([0-5]\d))?")


class _Spelt(NamedTuple):
    """Three numbers, the orders of day, month and year that their spelling allows, and a time."""

    parts: Sequence[str]
    orders: tuple[DateOrder, ...]
    time: timedelta

    def date(self, order: DateOrder) -> datetime | None:
        if order not in self.orders and len(self.orders) > 1:
            return None
        order = order if order in self.orders else self.orders[0]
        year, month, day = (self.parts[order.index(role)] for role in "ymd")
        full = _FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100 if len(year) == 2 else int(year)
        try:
            return datetime(full, int(month), int(day)) + self.time if len(year) > 1 else None
        except ValueError:
            return None


def looks_like_date(cell: Cell, date_format: str | None = None) -> bool:
    """Whether the cell is spelt like a date, though it may be an impossible one."""
    if date_format:
        return _formatted(cell, date_format) is not None
    return isinstance(cell, datetime) or bool(_ISO.fullmatch(text(cell)) or _spelt(cell))


def read_dates(
    rows: Sequence[FileRow], columns: DateColumns, options: PriceOptions
) -> list[datetime]:
    """The date of each row. Times of day are kept only if some day has several."""
    cells, lines = [columns.day_of(row) for row in rows], [row.line for row in rows]
    # `strptime` would take 2019.1, which is 2019.10 as a number, for January.
    if options.date_format in ("%Y.%m", "%Y,%m"):
        dates = _all_found(decimal_months(cells), cells, lines)
    elif options.date_format:
        dates = _all_found([_formatted(cell, options.date_format) for cell in cells], cells, lines)
    elif mostly(looks_like_date, cells[:SAMPLE]):
        dates = _in_one_order(cells, lines, options.date_order)
    else:
        dates = _all_found(counted_dates(cells, options.date_origin), cells, lines)
    days = [datetime(date.year, date.month, date.day) for date in dates]
    # `duplicates` asks for one row a day, unless `date_column` lists the time too.
    wants_times = options.duplicates is None or len(options.date_columns or ()) > len(columns.day)
    if columns.time and wants_times and len(set(dates)) < len(dates):
        times = _times([columns.time_of(row) for row in rows], lines)
        dates = [day + time for day, time in zip(days, times, strict=True)]
    return days if len(set(days)) == len(set(dates)) else dates


def in_sequence(dates: Sequence[datetime]) -> bool:
    """Whether the dates run oldest first or newest first."""
    return sorted(dates) in (list(dates), list(reversed(dates)))


def _times(cells: list[str], lines: list[int]) -> list[timedelta]:
    """Times as a clock shows them, as 9, 930 or 93000, or as a share of the day."""
    longest = max((len(cell) for cell in cells if cell.isdigit()), default=0)
    times = {}
    for cell, line in zip(cells, lines, strict=True):
        if cell in times:
            continue
        spelling = plain(cell)
        if re.fullmatch(r"0[.,]\d+", cell):
            spelling = str(timedelta(seconds=round(float(cell.replace(",", ".")) * 86_400)))
        elif cell.isdigit():
            digits = cell.zfill(longest + longest % 2).ljust(4, "0")
            spelling = ":".join(re.findall("..", digits))
        if not (clock := _TIME.fullmatch(f" {spelling}")):
            raise InputError(f"line {line}: '{cell}' is not a time of day. Fix the line.")
        times[cell] = _time(clock)
    return [times[cell] for cell in cells]


def _time(clock: re.Match[str]) -> timedelta:
    hour, minute, second, half = clock.groups("")
    hours = int(hour) % 12 + (12 if half == "pm" else 0) if half else int(hour)
    return timedelta(hours=hours, minutes=int(minute), seconds=float(second or 0))


@lru_cache(_RECENT)
def _spelt(cell: Cell) -> _Spelt | None:
    if iso := _ISO.fullmatch(text(cell)):  # most dates, and several times as fast
        *day, hour, minute, second = iso.groups("0")
        return _Spelt(
            day, ("ymd",), timedelta(0, 3600 * int(hour) + 60 * int(minute) + int(second))
        )
    spelling, time = plain(text(cell)), timedelta()
    spelling = re.sub(r"^(\d{8})[t ](\d\d)(\d\d)(\d\d)z?$", r"\1 \2:\3:\4", spelling)
    if clock := _TIME.search(spelling):
        spelling, time = spelling[: clock.start()], _time(clock)
    if compact := re.fullmatch(r"(1[89]\d\d|20\d\d)([01]\d)([0-3]\d)", spelling):
        return _Spelt(compact.groups(), ("ymd",), time)
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])", spelling):
        return _Spelt((quarter[1], str(3 * int(quarter[2]) - 2), "1"), ("ymd",), time)
    if month := re.fullmatch(r"(\d{4})(?:(?:[-/m年]|-m)(\d\d?)月?|[- ]([a-z]+))", spelling):
        number = month[2] or _MONTH_BY_START.get(month[3])
        return _Spelt((month[1], number, "1"), ("ymd",), time) if number else None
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


def _in_one_order(cells: list[Cell], lines: list[int], given: DateOrder | None) -> list[datetime]:
    spelt = [_spelt(cell) for cell in cells]
    open_rows = [(i, each) for i, each in enumerate(spelt) if each and each.orders[1:]]
    orders = [given] if given else get_args(DateOrder)[: None if open_rows else 1]
    tried = {order: [each and each.date(order) for each in spelt] for order in orders}
    fewest = min(dates.count(None) for dates in tried.values())
    readings = {
        order: _all_found(dates, cells, lines, order)
        for order, dates in tried.items()
        if dates.count(None) == fewest
    }
    order, dates = next(iter(readings.items()))
    if not open_rows:
        return dates
    i, example = open_rows[0]
    where = f"line {lines[i]}: '{text(cells[i])}'"

    # Most dates with a two-digit year are also dates with day and year swapped, out of sequence.
    if "ymd" in readings and len(readings) == 2:
        readings = {o: d for o, d in readings.items() if in_sequence(d)} or readings
        order, dates = next(iter(readings.items()))
    if any(other != dates for other in readings.values()):
        choices = " or ".join(f"`{o}` for {example.date(o):%d %B %Y}" for o in readings)
        raise InputError(f"{where} can be read in several ways. Set `date_order` to {choices}.")
    if len(open_rows) < len(cells) and not in_sequence(dates):
        raise InputError(
            f"{where} is written differently from the other dates, and the rows are out of "
            "sequence. A spreadsheet may have swapped days and months: export the file again."
        )
    if any(abs(one.year - other.year) > 90 for one, other in itertools.pairwise(dates)):
        raise InputError(
            f"{where} does not make the century clear. Write the years with four digits."
        )
    log.info("Read the date %s as %s.", text(cells[i]), f"{example.date(order):%d %B %Y}")
    return dates


def _formatted(cell: Cell, date_format: str) -> datetime | None:
    if isinstance(cell, datetime):
        return cell
    try:
        return datetime.strptime(text(cell), date_format).replace(tzinfo=None)
    except ValueError, re.error:
        return None


def _all_found(
    dates: list[datetime | None],
    cells: list[Cell],
    lines: list[int],
    order: DateOrder | None = None,
) -> list[datetime]:
    for cell, line, date in zip(cells, lines, dates, strict=True):
        if date is None:
            spelt = _spelt(cell)
            qualifier = f" in the order {order}" if order and spelt and spelt.orders[1:] else ""
            # An option would only misread the other lines, unless they are in the wrong too.
            remedy = "Fix the line" + (
                ", or set `date_order`, `date_format` or `date_column`"
                if dates.count(None) > len(dates) / 10
                else ""
            )
            raise InputError(f"line {line}: '{text(cell)}' is not a date{qualifier}. {remedy}.")
    return [date for date in dates if date]
