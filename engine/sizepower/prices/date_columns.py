"""Which columns date the rows, and which values each of them dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sizepower.errors import InputError
from sizepower.prices.columns import Column, listed, named
from sizepower.prices.counted_dates import count_time, is_month, is_unix_time
from sizepower.prices.headings import (
    DATE,
    date_part,
    kind_of_series,
    names_a_series,
    names_dates,
)
from sizepower.tabular.cells import (
    SAMPLE,
    Cell,
    FileRow,
    has_digit,
    is_gap,
    mostly,
    sample,
    text,
    words,
)
from sizepower.tabular.numbers import is_number

_CLOCK = re.compile(r"\d\d?:\d\d")
_YEAR = re.compile(r"(\d\d){1,2}(\.0)?")
_ENOUGH_TO_JUDGE = 10


@dataclass(frozen=True)
class DateColumns:
    """The columns that make up a row's date."""

    day: tuple[Column, ...]
    """One column, or those of the year, the month and the day."""
    time: tuple[Column, ...] = ()
    """No column, one, or those of the hour, the minute and the second."""

    declined: bool = False
    """Whether `date_column` names the dates of another table beside this one."""

    @property
    def position(self) -> int:
        return self.day[0].position

    def day_of(self, row: FileRow) -> Cell:
        if len(self.day) == 1:
            return row.at(self.position)
        parts = {column: text(row.at(column.position)).removesuffix(".0") for column in self.day}
        return "-".join(
            f"Q{part[-1:]}" if date_part(column.name) == "quarter" else part
            for column, part in parts.items()
        )

    def time_of(self, row: FileRow) -> str:
        digits = 2 if len(self.time) > 1 else 0
        return ":".join(text(row.at(c.position)).zfill(digits) for c in self.time)


def date_columns(
    columns: list[Column], spelt: list[int], body: list[FileRow], given: Sequence[str] | None
) -> dict[Column, DateColumns | None]:
    """Each column of values with its dates. `spelt` are the positions that hold spelt dates."""
    if given and [name.lower() for name in given] == ["none"]:
        return {column: None for column in columns if column.position not in spelt}
    parts = {part: c for c in reversed(columns) if (part := date_part(c.name))}
    candidates = _candidates(columns, spelt, body)
    chosen = tuple(named(name, columns, "date_column") for name in given or ())
    if blocks := _blocks(candidates, columns, body):
        return _paired(blocks, chosen, body)

    time = _time(columns, parts, body)
    if chosen:
        day = tuple(column for column in chosen if column not in time) or chosen
    else:
        whole = [
            c for c in candidates if not date_part(c.name) and count_time(sample(body, c.position))
        ]
        in_parts = () if spelt or whole else _in_parts(parts, body)
        day = in_parts or _only([c for c in candidates if c not in time], body)
    dates = DateColumns(day, tuple(c for c in time if c not in day)) if day else None
    # Other columns of dates and times are no series, but `where` may use them.
    aside = {*time, *(() if chosen else candidates)}
    return {
        replace(column, numeric=False) if column in aside else column: dates
        for column in columns
        if column not in day and column.position not in spelt
    }


def _candidates(columns: list[Column], spelt: list[int], body: list[FileRow]) -> list[Column]:
    if dated := [column for column in columns if column.position in spelt]:
        # Beside spelt dates, another table's may be a spreadsheet's numbers.
        usual = {c.headings[-1] for c in dated if c.headings and names_dates(c.headings[-1])}
        return [c for c in columns if c in dated or usual & set(c.headings[-1:])]

    def is_candidate(column: Column) -> bool:
        cells = sample(body, column.position)
        if any(map(names_dates, column.headings)):
            return True
        if words(column.name) & DATE and count_time(cells):
            return True
        if names_a_series(column.name):
            return False
        leads = column == columns[0] and any(other.numeric for other in columns[1:])
        plain_enough = not column.headings or len(cells) >= _ENOUGH_TO_JUDGE
        if plain_enough and (leads or mostly(is_month, cells)) and count_time(cells):
            return True
        coded = {c for c in _cells(body, column) if has_digit(c) and not is_number(c)}
        return len(coded) > len(body) / 2

    return list(filter(is_candidate, columns))


def _blocks(
    candidates: list[Column], columns: list[Column], body: list[FileRow]
) -> dict[Column, list[Column]]:
    """The values of each column of dates, if the file sets several tables side by side."""
    candidates = [
        c for c in candidates if len(set(cells := sample(body, c.position))) > len(cells) / 4
    ]
    if len(candidates) < 2:
        return {}
    places = [column.position for column in columns if column.numeric and column not in candidates]
    dates_follow = (
        bool(places) and places[0] < candidates[0].position and places[-1] < candidates[-1].position
    )
    blocks: dict[Column, list[Column]] = {dates: [] for dates in candidates}
    for column in columns:
        if column not in candidates:
            to_the_left = sum(dates.position < column.position for dates in candidates)
            nearest = (
                min(to_the_left, len(candidates) - 1) if dates_follow else max(to_the_left - 1, 0)
            )
            blocks[candidates[nearest]].append(column)
    return blocks if _are_tables(blocks, columns, body) else {}


def _are_tables(
    blocks: dict[Column, list[Column]], columns: list[Column], body: list[FileRow]
) -> bool:
    """Whether they are tables, and not one record such as `Traded,Volume,Settled,Price`."""
    filled = {column.position for column in columns if sample(body, column.position)}
    series = {
        dates: [c for c in block if c.numeric or c.position not in filled]
        for dates, block in blocks.items()
    }
    if not all(series.values()):
        return False
    rows = [row for row in body if any(has_digit(row.at(dates.position)) for dates in blocks)]
    lengths, qualifiers, kinds = set(), set(), set()
    for dates, block in series.items():
        undated = [row for row in rows if is_gap(row.at(dates.position))]
        if any(len(sample(undated, c.position)) > min(SAMPLE, len(undated)) / 2 for c in block):
            return False
        lengths.add(len(undated))
        # What its heading says beyond "date", a numbering and the names of its series.
        said = {word for heading in dates.headings[-1:] for word in words(heading) if word[2:]}
        qualifiers.add(frozenset(said - DATE - {w for c in block for w in words(c.name)}))
        kinds.add(tuple(frozenset(kind_of_series(column.name)) for column in block))
    taken = {column.position for column in columns}
    set_apart = all(dates.position - 1 not in taken for dates in [*blocks][1:])
    return set_apart or len(lengths) > 1 or len(qualifiers) == 1 or len(kinds) == 1


def _paired(
    blocks: dict[Column, list[Column]], chosen: tuple[Column, ...], body: list[FileRow]
) -> dict[Column, DateColumns | None]:
    paired: dict[Column, DateColumns | None] = {}
    for dates, block in blocks.items():
        declined = bool(chosen) and _cells(body, dates) != _cells(body, chosen[0])
        paired |= dict.fromkeys(block, DateColumns((dates,), _time(block, {}, body), declined))
    return paired


def _in_parts(parts: dict[str, Column], body: list[FileRow]) -> tuple[Column, ...]:
    years = sample(body, parts["year"].position) if "year" in parts else []
    if not mostly(lambda cell: bool(_YEAR.fullmatch(text(cell))), years):  # Y may be output
        return ()
    for needed in ("year", "month", "day"), ("year", "month"), ("year", "quarter"):
        if all(part in parts for part in needed):
            return tuple(parts[part] for part in needed)
    return ()


def _time(
    columns: list[Column], parts: dict[str, Column], body: list[FileRow]
) -> tuple[Column, ...]:
    for column in columns:
        cells = [text(cell) for cell in sample(body, column.position)]
        if sum(bool(_CLOCK.match(cell)) for cell in cells) > len(cells) / 2:
            return (column,)
    clock = [parts[part] for part in ("hour", "minute", "second") if part in parts]
    if "hour" in parts:
        return tuple(clock)
    # Alone, a column called Time holds the dates.
    if "time" in parts and any(names_dates(c.name) for c in columns if c != parts["time"]):
        cells = [text(cell) for cell in sample(body, parts["time"].position)]
        if all(re.fullmatch(r"\d{1,6}|0[.,]\d+", cell) for cell in cells):
            return (parts["time"],)
    return ()


def _only(candidates: list[Column], body: list[FileRow]) -> tuple[Column, ...]:
    # The day of the download, or of an odd dividend, does not date the rows.
    candidates = [
        column for column in candidates if len(set(_cells(body, column))) > len(body) / 4
    ] or candidates
    if candidates[1:] and all(mostly(is_unix_time, sample(body, c.position)) for c in candidates):
        return (candidates[0],)  # the moments at which a bar opens and closes
    candidates = [
        column for column in candidates if "fraction" not in words(column.name)
    ] or candidates
    if any(_cells(body, column) != _cells(body, candidates[0]) for column in candidates[1:]):
        raise InputError(
            "several columns hold dates. Set `date_column` to the one that belongs to the "
            f"series: {listed(candidates, numbered=True)}. If they are parts of one date, list "
            "them all."
        )
    return tuple(candidates[:1])


def _cells(body: list[FileRow], column: Column) -> list[Cell]:
    return ["" if is_gap(cell := row.at(column.position)) else cell for row in body]
