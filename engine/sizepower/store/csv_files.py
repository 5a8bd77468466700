"""Frames as CSV files in which a spreadsheet takes no label for a formula."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from sizepower.errors import InputError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")


def as_csv(frame: pd.DataFrame) -> str:
    rows = [[*map(_inert, row)] for row in frame.itertuples(index=False)]
    inert = pd.DataFrame(rows, columns=[*map(_inert, frame.columns)], dtype=object)
    return str(inert.to_csv(index=False, lineterminator="\n"))


def read_csv(file: Path, numeric: Iterable[str]) -> pd.DataFrame:
    """A frame that `as_csv` wrote. Its other columns are text, whatever they look like."""
    try:
        frame = pd.read_csv(file, dtype=str, keep_default_na=False).map(_as_written)
        return frame.assign(**{key: [float(x or "nan") for x in frame[key]] for key in numeric})
    except ValueError, KeyError:
        raise InputError(
            f"{file} has been changed or damaged since it was written. Run the study to rewrite it."
        ) from None


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _as_written(text: str) -> str:
    return text[1:] if text and _inert(text[1:]) == text else text
