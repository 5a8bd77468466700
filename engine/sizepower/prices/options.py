"""The options that settle what a price file leaves in doubt."""

import calendar
import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from sizepower.errors import InputError
from sizepower.parts import Label, Record, as_list
from sizepower.tabular.numbers import Decimal

DateOrder = Literal["dmy", "mdy", "ymd"]
DateOrigin = Literal["spreadsheet", "stata", "unix"]
_Condition = Annotated[str, Field(pattern=".=.")]


def day_of(period: Any, *, last: bool = False) -> date | None:
    """The first or last day of a year, a month or a day."""
    if period is None or isinstance(period, date):
        return period
    if not re.fullmatch(r"\d{4}(-\d\d){0,2}", str(period)):
        raise InputError(f"expected a date such as 2016-01-04, 2016-01 or 2016, not '{period}'")
    year, *rest = map(int, str(period).split("-"))
    if not last:
        return date(year, *[*rest, 1, 1][:2])
    month = rest[0] if rest else 12
    return date(year, month, rest[1] if rest[1:] else calendar.monthrange(year, month)[1])


class PriceOptions(Record):
    """How to read a file. The same names are Python keywords, flags and a study file's keys."""

    column: Label | Annotated[tuple[Label, ...], Field(min_length=1)] | None = None
    """The name or number of the column, or a list of them. The default is the (adjusted) closing
    price."""
    start: date | None = None
    """The first date to keep: a day, a month or a year, as in 2016-01-04, 2016-01 or 2016."""
    end: date | None = None
    """The last date to keep, written like `start`."""
    holds: Literal["prices", "log_returns", "simple_returns"] | None = None
    """What the file holds: `prices`, `log_returns` or `simple_returns`. If it is not set, the
    values must look like prices."""
    percent: bool | None = None
    """Whether the file's returns are in percent."""
    sheet: Label | None = None
    """The sheet to read, if the file is a workbook."""
    member: Label | None = None
    """The file to read, if a zip archive holds several."""
    table: Label | None = None
    """The table to read, if the file holds several: its number, or a part of its title. The default
    is the first."""
    encoding: Label | None = None
    """The encoding of a text file, such as `shift_jis` or `gbk`. By default it is detected."""
    where: Annotated[tuple[_Condition, ...], BeforeValidator(as_list)] | None = None
    """The series to keep, if the file stacks several, as in `Ticker=AAPL`. A list sets several
    conditions."""
    date_column: Label | Annotated[tuple[Label, ...], Field(min_length=1)] | None = None
    """The column of dates, or a list of columns such as year, month and day. Use `none` if there
    are no dates and the oldest row comes first."""
    date_order: DateOrder | None = None
    """The order of day, month and year: `dmy`, `mdy` or `ymd`."""
    date_format: str | None = None
    """A `strptime` format, for dates that are not recognised."""
    date_origin: DateOrigin | None = None
    """The origin of dates that are numbers of days: `spreadsheet` (1899-12-30), `stata` (1960) or
    `unix` (1970)."""
    decimal: Decimal | None = None
    """The decimal mark: `point` or `comma`."""
    missing: Annotated[tuple[Label, ...], BeforeValidator(as_list)] = ()
    """Further words or numbers that mark a missing value."""
    duplicates: Literal["first", "last"] | None = None
    """Which row to keep if a date has different values: the `first` or the `last` in the file."""

    @property
    def holds_returns(self) -> bool:
        return self.holds not in (None, "prices")

    @property
    def date_columns(self) -> tuple[str, ...] | None:
        return (self.date_column,) if isinstance(self.date_column, str) else self.date_column

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError, ValueError:
            raise InputError(
                f"unknown encoding '{name}'. Use a name such as utf-8, cp1252, shift_jis or gbk"
            ) from None
        return name

    @field_validator("start", "end", mode="before")
    @classmethod
    def _whole_period(cls, value: Any, info: ValidationInfo) -> Any:
        return day_of(value, last=info.field_name == "end")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise InputError(f"{self.end} is before the start, {self.start}", "end")
        if self.percent is not None and not self.holds_returns:
            raise InputError(
                "this applies only to a file of returns, so set `holds` too", "percent"
            )
        return self
