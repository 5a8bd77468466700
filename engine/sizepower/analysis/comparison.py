"""Set each published number beside the reproduced one."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from sizepower.study.layouts import COLUMNS, KEYS
from sizepower.study.measures import is_rate
from sizepower.study.shipped import EXPERIMENTS

TOLERANCE = 3.5
"""In standard errors of the difference."""


def published(paper: str) -> pd.DataFrame:
    """Every number of a paper's simulation tables."""
    return _read(EXPERIMENTS / paper / "published.csv")


def read_comparison(folder: Path) -> pd.DataFrame | None:
    """The comparison that `reproduce` left in a folder, if it left one."""
    return _read(folder / "comparison.csv") if (folder / "comparison.csv").exists() else None


def _read(file: Path) -> pd.DataFrame:
    text = dict.fromkeys(["table", "dgp", "procedure", "measure", "note"], str)
    blank_numbers = {name: [""] for name in ("value", "se", "z")}
    return pd.read_csv(file, dtype=text, keep_default_na=False, na_values=blank_numbers)


def compare(printed: pd.DataFrame, summaries: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One row for each printed number of the tables in `summaries`.

    A number agrees when |value - published| <= 3.5 sqrt(se^2 + se_published^2) + resolution / 2.
    se_published is binomial for a rate, and otherwise our se at the paper's replications.
    """
    ours = pd.concat([summary.assign(table=table) for table, summary in summaries.items()])
    swept = [key for key in ours.columns if key not in (*COLUMNS, "table")]
    rows = printed[printed["table"].isin(summaries)].merge(
        ours, how="left", on=["table", *KEYS], suffixes=("_published", "")
    )
    theirs, count = rows["published"], rows["replications_published"]
    binomial = np.sqrt((theirs * (1 - theirs)).clip(lower=0) / count)
    scaled = rows["se"] * np.sqrt(rows["replications"] / count)
    se = np.hypot(rows["se"], np.where(rows["measure"].map(is_rate).astype(bool), binomial, scaled))
    difference = rows["value"] - theirs
    agrees = difference.abs() <= TOLERANCE * se + rows["resolution"] / 2 + 1e-12
    rows["z"] = (difference / se).where(difference != 0, 0.0)
    rows["verdict"] = np.where(agrees, "agrees", "differs")
    rows["note"] = rows["note"].where(rows["value"].notna(), "this run has no value for the cell")
    shown = ["table", *KEYS, "published", "value", "se", "z", "verdict", "note"]
    return rows[[*shown, "standing", "resolution", *swept]]


def agreement(paper: str, comparison: pd.DataFrame) -> str:
    """How many cells agree, in a sentence."""
    agrees, disputed = comparison["verdict"] == "agrees", comparison["standing"] == "disputed"
    counts = [
        f"{agrees[cells].sum()} of {cells.sum()} {standing} cells agree"
        for standing, cells in (("reproducible", ~disputed), ("disputed", disputed))
        if cells.any()
    ]
    return f"{paper}: {'; '.join(counts) or 'the paper prints no numbers for this'}."
