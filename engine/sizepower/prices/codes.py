"""Numbers such as -99.99 that stand for a missing value."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sizepower.prices.notices import log
from sizepower.tabular.cells import FileRow, plain

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_ONE_DIGIT = re.compile(r"-?(\d)\1+(\.\1+)?")
_OF_GAPS = re.compile(
    r"missing|\bgaps?\b|unavailable|not available|no (data|value|quote)|\bn/?a\b|fehlend|kein wert"
    r"|manquant|faltante|ausente|mancant|ontbrekend|欠損|缺失"
)
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:[.,]\d+)?(?![\w/-])")
_SMALLEST_CODE = 44


def coded_gaps(
    values: NDArray[np.float64],
    rows: Sequence[FileRow],
    notes: Sequence[FileRow],
    name: str,
    *,
    returns: bool,
) -> NDArray[np.bool_]:
    """Which values are codes: those that the notes name, and those that cannot be data."""
    # Single precision, as Stata has it, stores -99.99 as -99.98999786.
    rounded = np.round(values, 4)
    distinct = np.unique(rounded[np.isfinite(rounded) & (np.abs(rounded) >= _SMALLEST_CODE)])
    suspects = [float(x) for x in distinct if _ONE_DIGIT.fullmatch(f"{x:.15g}")]
    named = _named(notes, zero=not returns)
    rest = values[np.isfinite(values) & ~np.isin(rounded, [*suspects, *named])]
    reach = float(np.abs(rest).max(initial=0))
    gaps = np.full(len(values), False)
    for code in sorted({*suspects, *named}):
        if not len(hits := np.flatnonzero(rounded == code)):
            continue
        place = (
            f"Column '{name}' has {code:g} in {len(hits)} row(s), from line {rows[hits[0]].line}"
        )
        if code in named or _cannot_be_data(code, len(hits), reach, returns=returns):
            reason = "as the file's notes say" if code in named else "since it cannot be data"
            log.warning("%s. Took it for a missing value, %s.", place, reason)
            gaps[hits] = True
        elif returns and abs(code) > reach and _NINES.fullmatch(f"{code:.15g}"):
            log.warning("%s. If it marks a missing value, list it under `missing`.", place)
    return gaps


def _named(notes: Sequence[FileRow], *, zero: bool) -> set[float]:
    """The codes in notes about gaps. Any other number there may be a count of them."""
    lines = (plain(row.wording).replace("\N{MINUS SIGN}", "-") for row in notes)
    numbers = (
        n.replace(",", ".")
        for line in lines
        if _OF_GAPS.search(line)
        for n in _NUMBER.findall(line)
    )
    return {
        float(n)
        for n in numbers
        if float(n) < 0 or (zero and float(n) == 0) or (len(n) > 2 and _ONE_DIGIT.fullmatch(n))
    }


def _cannot_be_data(code: float, count: int, reach: float, *, returns: bool) -> bool:
    """`reach` is the largest size among the other values."""
    if returns and abs(code) > 50 * reach > 0:
        return True
    if not _NINES.fullmatch(f"{code:.15g}"):
        return False
    if code > 0:
        return code >= 999 and code > 10 * reach > 0
    # In percent, a collapse may lose 99 or 99.9 once.
    return (
        not returns
        or (-code > reach and (code <= -99.99 or count > 1))
        or (code == -99.99 and count > 1)
    )
