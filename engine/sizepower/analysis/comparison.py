"""Set each published number beside the reproduced one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from sizepower.measures.measure import is_proportion, is_rate
from sizepower.store.summary_file import RunWarning
from sizepower.study.layouts import COLUMNS, COMPARISON_COLUMNS, KEYS
from sizepower.study.matching import Match
from sizepower.study.published import readings_of
lazy from sizepower.study.study import Study

TOLERANCE = 3.5
"""In standard errors of the difference."""

PUBLISHED = "the published numbers"
"""What the warnings of a comparison concern."""

_NO_VALUE = "this run has no value for the cell"

_MOST_LINES_NAMED = 5


def compare(study: Study, matches: Sequence[Match], summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each published number, with its verdict."""
    swept = [key for key in summary.columns if key not in COLUMNS]
    ours, finest = summary.to_dict("records"), _finest_digits(matches)
    records = []
    for match in matches:
        number = match.number
        theirs = {
            "table": number.labels.get("table") or study.name.rpartition("/")[2],
            "published": number.value,
            "replications_published": number.replications or study.settings.replications,
            "resolution": finest[match.keys.get("measure")]
            if number.resolution is None
            else number.resolution,
            "standing": number.standing,
            "note": match.problem or number.note,
        }
        records += [ours[row] | theirs for row in match.rows] or [_unmatched(match) | theirs]
    columns = dict.fromkeys([*COMPARISON_COLUMNS, *summary.columns, "replications_published"])
    rows = pd.DataFrame(records, columns=list(columns))
    rows["n"] = rows["n"].astype("Int64" if rows["n"].isna().any() else int)
    is_empty = rows["value"].isna() & rows["replications"].notna()
    rows["note"] = rows["note"].mask(is_empty, _NO_VALUE)
    return judged(rows)[[*COMPARISON_COLUMNS, *swept]]


def _unmatched(match: Match) -> dict[str, object]:
    sizes = [n for n in readings_of(match.keys.get("n", "")) if n.is_integer()]
    return dict.fromkeys(KEYS, "") | match.keys | {"n": max(sizes, default=math.nan)}


def _finest_digits(matches: Iterable[Match]) -> dict[str | None, float]:
    """Spreadsheets drop final zeros, so a measure's longest number shows how it was printed."""
    finest: dict[str | None, float] = defaultdict(lambda: math.inf)
    for match in matches:
        measure = match.keys.get("measure")
        finest[measure] = min(finest[measure], match.number.last_digit)
    return finest


def judged(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `z` and a `verdict`.

    A number agrees when |value - published| <= 3.5 se + resolution / 2, where se is the error of
    the difference. A rate also agrees if Fisher's exact test is no more significant than that.
    """
    is_share = _is_share(rows)
    se = _error_of_rates(rows).where(is_share, _error_of_means(rows))
    difference = rows["value"] - rows["published"]
    agrees = difference.abs() <= TOLERANCE * se + rows["resolution"] / 2 + 1e-12
    if (doubtful := is_share & ~agrees & rows["value"].notna()).any():
        agrees[doubtful] = _exact_tail(rows[doubtful]) >= special.ndtr(-TOLERANCE)
    z = (difference / se).where(difference != 0, 0.0)
    return rows.assign(z=z, verdict=np.where(agrees, "agrees", "differs"))


def _is_share(rows: pd.DataFrame) -> pd.Series:
    """The rates, and the means whose error shows that they average zeros and ones."""
    binomial = rows["value"] * (1 - rows["value"]) / rows["replications"]
    is_indicator = np.isclose(rows["se"].astype(float) ** 2, binomial.astype(float), 1e-9, 0)
    is_mean = rows["measure"].str.match("mean(:|$)") & rows["published"].between(0, 1)
    return rows["measure"].map(is_rate).astype(bool) | (is_mean & is_indicator)


def _error_of_means(rows: pd.DataFrame) -> pd.Series:
    """The paper's error is taken to be ours, at the paper's replications."""
    return rows["se"] * np.sqrt(1 + rows["replications"] / rows["replications_published"])


def _error_of_rates(rows: pd.DataFrame) -> pd.Series:
    """The standard error of our rate less the paper's.

    Both binomial errors are at the pooled rate, since a rate of 0 or 1 has none of its own.

    Our rate may have further noise, from a simulated critical value. The paper's size-adjusted
    power has that noise too.
    """
    ours, theirs, rate = rows["replications"], rows["replications_published"], rows["value"]
    pooled = (rate * ours + rows["published"] * theirs) / (ours + theirs)
    binomial = (pooled * (1 - pooled)).clip(lower=0) * (1 / ours + 1 / theirs)
    further = (rows["se"] ** 2 - rate * (1 - rate) / ours).clip(lower=0)
    of_paper = (further * ours / theirs).where(rows["measure"].str.startswith("adjusted@"), 0)
    return np.sqrt(binomial + further + of_paper)


def _exact_tail(rows: pd.DataFrame) -> pd.Series:
    """The chance of a count as far out as the paper's, given the total of the two counts."""
    from scipy.stats import hypergeom

    ours, theirs, margin = (
        rows["replications"],
        rows["replications_published"],
        rows["resolution"] / 2,
    )
    nearest = rows["value"].clip(rows["published"] - margin, rows["published"] + margin)
    printed = np.rint(nearest * theirs)
    total = printed + np.rint(rows["value"] * ours)
    counts = np.array([printed, ours + theirs, total, theirs], dtype=float)
    below, above = hypergeom.cdf(*counts), hypergeom.sf(counts[0] - 1, *counts[1:])
    return pd.Series(np.minimum(below, above), rows.index)


def comparison_warnings(study: Study, matches: Sequence[Match]) -> list[RunWarning]:
    """What was assumed of the table, and which of its rows match no cell."""
    if (table := study.published) is None:
        return []
    lines = defaultdict(list)
    for match in matches:
        if match.problem:
            lines[match.problem].append(match.number.line)
    unmatched = [
        RunWarning(f"{table.file.name}, {_lines(numbers)}", problem, [])
        for problem, numbers in lines.items()
    ]
    return [RunWarning(PUBLISHED, text, []) for text in _assumptions(study, matches)] + unmatched


def _assumptions(study: Study, matches: Sequence[Match]) -> Iterator[str]:
    if any(match.number.replications is None for match in matches):
        yield (
            f"The paper is assumed to have used {study.settings.replications:,} replications, as "
            "this study does. If it used another number, give that in a column `replications`."
        )
    if any(match.number.in_percent for match in matches):
        yield "Numbers written with a % sign are converted to proportions."
    finest = _finest_digits(match for match in matches if match.number.resolution is None)
    for measure in (
        name for name, step in finest.items() if step >= 1 and is_proportion(str(name))
    ):
        yield (
            f"No {measure} shows a decimal, so any rate within 0.5 agrees with it. Add a column "
            "`resolution` with the step to which the paper rounds, such as 0.001."
        )


def suspected_percent(comparison: pd.DataFrame) -> list[RunWarning]:
    """Small percentages can pass for rates, until they are all a hundred times ours."""
    rates = comparison[comparison["measure"].map(is_rate).astype(bool)].dropna(subset="value")
    is_hundredfold = (rates["published"] / rates["value"]).between(30, 300)
    text = (
        "The rates are about 100 times the simulated ones. If they are percentages, divide them "
        "by 100."
    )
    return [RunWarning(PUBLISHED, text, [])] if is_hundredfold.sum() > len(rates) / 2 else []


def _lines(lines: list[int]) -> str:
    more = len(lines) - _MOST_LINES_NAMED
    named = ", ".join(map(str, lines[:_MOST_LINES_NAMED])) + (
        f" and {more} more" if more > 0 else ""
    )
    return f"lines {named}" if len(lines) > 1 else f"line {named}"


def in_the_run(comparison: pd.DataFrame) -> pd.DataFrame:
    """The rows whose cell the run has, even if that cell gave no value."""
    return comparison[comparison["value"].notna() | (comparison["note"] == _NO_VALUE)]


def agreement(paper: str, comparison: pd.DataFrame) -> str:
    """How many cells agree, and how many the run does not have."""
    if comparison.empty:
        return f"{paper}: the paper prints no numbers for this."
    present = in_the_run(comparison)
    agrees = (present["verdict"] == "agrees").groupby(present["standing"])
    counts = [
        " ".join(f"{verdicts.sum()} of {len(verdicts)} {standing} cells agree".split())
        for standing, verdicts in sorted(agrees, key=lambda group: group[0] == "disputed")
    ]
    if empty := present["value"].isna().sum():
        counts.append(f"this run has no value for {empty} of them")
    verdict = f"{paper}: {'; '.join(counts) or 'no cells were compared'}."
    if absent := len(comparison) - len(present):
        verdict += f" This run does not include {absent} of the {len(comparison)} published cells."
    return verdict
