"""One of the series that a table stacks in the same columns."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.prices.columns import Column, named
from sizepower.prices.headings import TICKER, names_a_series
from sizepower.prices.table import PriceTable
from sizepower.tabular.cells import plain, text, words


def one_asset(table: PriceTable, where: Sequence[str] | None) -> PriceTable:
    """The rows that meet every condition. Without any, the table must have a single ticker."""
    keys = []
    for condition in where or ():
        name, _, wanted = (part.strip() for part in condition.partition("="))
        keys.append(column := named(name, table.columns, "where"))
        labels = _distinct(table, column)
        alike = [label for label in labels if plain(label) == plain(wanted)]
        if wanted not in labels and len(alike) != 1:
            raise InputError(unknown(column.name, wanted, labels))
        label = wanted if wanted in labels else alike[0]
        table = replace(table, rows=[r for r in table.rows if text(r.at(column.position)) == label])
    if keys:
        return replace(table, dates={c: d for c, d in table.dates.items() if c not in keys})
    tickers = {c: _distinct(table, c) for c in table.columns if words(c.name) & TICKER}
    # A company that changes its ticker keeps its number.
    if not any(len(labels) == 1 and labels[0].isdigit() for labels in tickers.values()):
        for column, labels in tickers.items():
            if len(labels) > 1:
                raise InputError(
                    f"column '{column.name}' stacks {len(labels)} series. Set `where` to choose "
                    f"one, as in `{column.name}={labels[0]}`."
                )
    return table


def stacking_keys(table: PriceTable, dates: pd.Index, series: Sequence[Column]) -> list[str]:
    """Conditions for `where` that leave one row for each date, if labels tell the rows apart."""
    cells, conditions = pd.DataFrame({"date": dates}), []
    repeats = cells.duplicated().sum()
    # A few repeats are corrections, whose other numbers differ by chance.
    widespread = repeats > len(dates) / 4
    # Beside years or months, numbers are more likely the rest of the date.
    numbers_may_be_keys = widespread and not (dates.day == 1).all()
    for column in sorted(table.columns, key=lambda column: column.numeric):
        may_be_key = not column.numeric or (numbers_may_be_keys and not names_a_series(column.name))
        if column in series or not may_be_key:
            continue
        labels = pd.Series([text(row.at(column.position)) for row in table.rows])
        if labels.nunique() > len(labels) / 2 or not (widespread or labels.all()):
            continue
        with_labels = cells.assign(**{str(column.position): labels})
        if (fewer := with_labels.duplicated().sum()) < repeats:
            cells, repeats = with_labels, fewer
            conditions.append(f"{column.name}={labels[0]}")
    return conditions


def _distinct(table: PriceTable, column: Column) -> list[str]:
    return list(filter(None, dict.fromkeys(text(row.at(column.position)) for row in table.rows)))
