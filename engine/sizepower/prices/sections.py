"""One of the tables that a file sets one below another."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from sizepower.errors import InputError
from sizepower.prices.counted_dates import count_time, may_be_counted
from sizepower.prices.dates import looks_like_date
from sizepower.prices.notices import log
from sizepower.prices.options import PriceOptions
from sizepower.tabular.cells import FileRow, is_gap, mostly, plain, sample, text
from sizepower.tabular.numbers import is_number


@dataclass
class _Section:
    """A run of data, and the rows between it and the data before."""

    above: list[FileRow]
    data: list[FileRow] = field(default_factory=list)

    @property
    def header(self) -> FileRow | None:
        """The last row above that has text over most of the numbers."""
        numeric = [i for i, cell in enumerate(self.data[0].cells) if is_number(cell)]
        values = numeric[1:] or numeric
        for row in reversed(self.above):
            if row.at(0) == "" and row.width == self.data[0].width:  # its names may be numbers
                return row
            # A header that gives the first column no heading ends one column early.
            if 1 < row.width == self.data[0].width - 1 and not is_number(row.at(0)):
                return row
            cells = [row.at(i) for i in values]
            if sum(not (is_gap(cell) or is_number(cell)) for cell in cells) > len(values) / 2:
                return row
        return None

    @property
    def title(self) -> str:
        end = (self.header or self.data[0]).line
        return next((row.wording for row in reversed(self.above) if row.line < end), "")


def one_table(rows: list[FileRow], options: PriceOptions) -> tuple[list[FileRow], list[FileRow]]:
    """The rows of the chosen table, and all the rows of the file that are not data."""
    is_data, key = _marks_of_data(rows, options)
    sections, below = _sections(rows, is_data)
    notes = [*(row for section in sections for row in section.above), *below]
    tables = _tables(sections, below, key, stacked=bool(options.where))
    if len(tables) < 2:
        if options.table not in (None, "1"):
            raise InputError(
                "the file has only one table, so `table` does not apply. Leave it out."
            )
        return rows, notes
    position = _chosen(tables, options.table)
    table = tables[position]
    # A table under a bare title has the columns of the one before it.
    header = next(filter(None, (each.header for each in tables[position::-1])), None)
    inherited = [header] if header and not table.header else []
    return [*inherited, *table.above, *table.data, *(below if table is tables[-1] else [])], notes


def _marks_of_data(
    rows: list[FileRow], options: PriceOptions
) -> tuple[Callable[[FileRow], bool], int | None]:
    """What tells a row of data, and the position of the dates if there are any."""
    is_date = partial(looks_like_date, date_format=options.date_format)
    width = max((len(row.cells) for row in rows), default=0)
    dated = (i for i in range(width) if mostly(is_date, sample(rows, i)))
    key = next(dated, None)
    if key is None and width > 1:
        # Each table starts its dates again.
        key = 0 if count_time(list(dict.fromkeys(sample(rows, 0)))) else None
    if key is None:
        return lambda row: all(is_number(cell) or is_gap(cell) for cell in row.cells), None
    return lambda row: is_date(row.at(key)) or may_be_counted(row.at(key)), key


def _sections(
    rows: list[FileRow], is_data: Callable[[FileRow], bool]
) -> tuple[list[_Section], list[FileRow]]:
    """The runs of data between other rows or empty lines, and the rows below the last."""
    sections: list[_Section] = []
    above: list[FileRow] = []
    for holds_data, run in itertools.groupby(rows, is_data):
        if not holds_data:
            above = list(run)
            continue
        for _, lines in itertools.groupby(enumerate(run), lambda each: each[1].line - each[0]):
            sections.append(_Section(above, [row for _, row in lines]))
            above = []
    return sections, above


def _tables(
    sections: list[_Section], below: list[FileRow], key: int | None, *, stacked: bool
) -> list[_Section]:
    """The sections, each joined to the one before unless it plainly begins another table."""
    tables: list[_Section] = []
    known: set[str] = set()
    seen: dict[str, FileRow] = {}
    for section in sections:
        if not tables or _begins_table(section, tables[-1], key, known, seen):
            tables.append(_Section(section.above, list(section.data)))
            known, seen = set(map(_wording, [*section.above, *below])), {}
        else:
            tables[-1].data += [*section.above, *section.data]
        # Series that `where` tells apart repeat their dates within one table.
        if key is not None and not stacked and section is not sections[-1]:
            seen.update((text(row.at(key)), row) for row in section.data)
    # Details such as `Exported,2024-01-31` look like data, but make no table.
    return list(itertools.dropwhile(lambda table: not _has_series(table, key), tables))


def _begins_table(
    section: _Section, before: _Section, key: int | None, known: set[str], seen: dict[str, FileRow]
) -> bool:
    """Joined downloads and printed pages repeat their header and titles, and go on in time."""
    if key is not None and _grain(section.data[0], key) != _grain(before.data[-1], key):
        return bool(section.above or section.data[1:]) and _has_series(section, key, least=1)
    if not _has_series(section, key):
        return False
    header = section.header
    if key is None:
        apart = section.above and section.above[0].line > before.data[-1].line + 1
        return header is not None and bool(apart or _wording(header) in known)
    if header and not any(map(is_number, header.cells)):
        renamed = before.header and plain(header.wording) != plain(before.header.wording)
        if renamed or not set(map(_wording, section.above)) <= known:
            return True
    dates = {text(row.at(key)): row for row in section.data}
    differing = sum(seen.get(date, row).cells != row.cells for date, row in dates.items())
    return differing > max(1, min(len(section.data), len(before.data)) / 2)


def _has_series(section: _Section, key: int | None, least: int = 2) -> bool:
    numbers = (any(is_number(c) for i, c in enumerate(r.cells) if i != key) for r in section.data)
    return len(list(itertools.islice(filter(None, numbers), least))) == least


def _wording(row: FileRow) -> str:
    """The row without the digits of a page number or of the day of a download."""
    return re.sub(r"\d", "", plain(row.wording))


def _grain(row: FileRow, key: int) -> int:
    """About 1 for a year, 2 for a month and 3 for a day."""
    parts = re.findall(r"\d+|[^\W\d]{3,}", text(row.at(key)))
    return {4: 1, 6: 2}.get(len(parts[0]), 3) if len(parts) == 1 else min(len(parts), 3)


def _chosen(tables: list[_Section], wanted: str | None) -> int:
    names = [
        f"{i} for "
        + (f"'{title}' at " if (title := table.title) else "")
        + f"line {table.data[0].line}"
        for i, table in enumerate(tables, 1)
    ]
    if wanted is None:
        log.warning(
            "The file has %d tables. Read the first: %s. For another, set `table` to %s.",
            len(tables),
            names[0].removeprefix("1 for "),
            ", or ".join(names[1:]),
        )
        return 0
    titles = [plain(table.title) for table in tables]
    for matches in (
        [i for i in range(len(tables)) if str(i + 1) == wanted],
        [i for i, title in enumerate(titles) if plain(wanted) == title],
        [i for i, title in enumerate(titles) if plain(wanted) in title and not wanted.isdigit()],
    ):
        if len(matches) == 1:
            log.info("Read table %s.", names[matches[0]].replace(" for ", ": ", 1))
            return matches[0]
    raise InputError(f"'{wanted}' is not one of its tables. Set `table` to {', or '.join(names)}.")
