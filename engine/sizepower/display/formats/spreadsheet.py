"""Tables as CSV or JSON, at full precision."""

import json
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sizepower.display.formatted import FormattedTable
from sizepower.store.csv_files import as_csv


def csv(tables: Sequence[FormattedTable]) -> str:
    """One header and one body. Several tables are told apart by a first column, `table`."""
    frames = [_flat(table.frame) for table in tables]
    if len(frames) > 1:
        for table, frame in zip(tables, frames, strict=True):
            frame.insert(0, "table", table.title, allow_duplicates=True)
    whole = pd.concat([_distinct_headings(frame) for frame in frames], ignore_index=True)
    return as_csv(whole)


def as_json(tables: Sequence[FormattedTable]) -> str:
    """A list of tables, each with its title, notes and rows. What is not finite becomes null."""

    def plain(value: Any) -> Any:
        return None if pd.isna(value) or value in (math.inf, -math.inf) else value

    def rows(table: FormattedTable) -> list[dict[str, Any]]:
        records = _distinct_headings(_flat(table.frame)).to_dict("records")
        return [{key: plain(value) for key, value in record.items()} for record in records]

    plain_tables = [{"title": s.title, "notes": s.notes, "rows": rows(s)} for s in tables]
    return json.dumps(plain_tables, indent=2, ensure_ascii=False, default=str) + "\n"


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """A column (`se`, `lr`) becomes `lr se`, and (`value`, `lr`) becomes `lr`."""

    def heading(key: Any) -> str:
        first, *rest = map(str, key if isinstance(key, tuple) else [key])
        if rest and first in ("value", "se", "failures"):
            return " / ".join(rest) + ("" if first == "value" else f" {first}")
        return " / ".join([first, *rest])

    flat = frame.set_axis([heading(key) for key in frame.columns], axis=1)
    return flat.reset_index(allow_duplicates=True).astype(object)


def _distinct_headings(frame: pd.DataFrame) -> pd.DataFrame:
    names = list(frame.columns)
    return frame.set_axis([n + "'" * names[:i].count(n) for i, n in enumerate(names)], axis=1)
