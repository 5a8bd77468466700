"""Compare each row of the thesis's Tables 2.1 to 2.3 with the distribution of one estimate.

    python scripts/single_estimates.py [RUN_FOLDER]

It runs arcld/single_estimates and rewrites two tables in docs/papers/arcld.md, which it finds by
their header rows.
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import sizepower as sp

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/papers/arcld.md"
READINGS = ("averages", "dated")
TAILS = {
    "table2.1": ["lambda3", "lambda4"],
    "table2.2": ["lambda4"],
    "table2.3": ["lambda3", "lambda4"],
}


def distances(replications):
    """For each printed row and reading: its mean lambda, ours, and z among our single estimates."""
    printed = pd.read_csv(ROOT / "experiments" / "arcld" / "published.csv")
    estimates = pd.DataFrame(map(dict, replications["outputs"]), replications.index)
    rows = []
    for table, tails in TAILS.items():
        means = printed[printed["measure"].isin([f"mean:{name}" for name in tails])]
        for dgp, value in (
            means.query("table == @table").groupby("dgp", sort=False)["published"].mean().items()
        ):
            for reading in READINGS:
                own = replications.query("dgp == @dgp and procedure == @reading").index
                ours = estimates.loc[own, tails].mean(axis=1).dropna()
                rows.append(
                    (table, dgp, reading, value, ours.mean(), (value - ours.mean()) / ours.std())
                )
    return pd.DataFrame(rows, columns=["table", "dgp", "reading", "printed", "ours", "z"])


def jointly(rows):
    yield "| Table | Reading | Published mean | Our mean | Joint z | Sum of z² | p-value |"
    yield "|---|---|---:|---:|---:|---:|---:|"
    for (table, reading), own in rows.groupby(["table", "reading"]):
        joint, squares = own["z"].sum() / np.sqrt(len(own)), np.square(own["z"]).sum()
        pvalue = stats.chi2.sf(squares, len(own))
        means = " | ".join(f"{own[name].mean():.3f}" for name in ("printed", "ours"))
        yield (
            f"| {table.removeprefix('table')}, {len(own)} rows | `{reading}` | {means} | "
            f"{joint:.1f} | {squares:.1f} | {'< 0.001' if pvalue < 0.001 else f'{pvalue:.3f}'} |"
        )


def row_by_row(rows):
    yield "| Table | Design | Published | Our mean and z, `averages` | Our mean and z, `dated` |"
    yield "|---|---|---:|---:|---:|"
    for (table, dgp), own in rows.groupby(["table", "dgp"], sort=False):
        cells = " | ".join(f"{row.ours:.3f}, {row.z:z.1f}" for row in own.itertuples())
        printed = own["printed"].iloc[0]
        yield f"| {table.removeprefix('table')} | `{dgp}` | {printed:.3f} | {cells} |"


def main(folder=None):
    rows = distances(sp.run("arcld/single_estimates", out=folder).replications())
    text = PAGE.read_text(encoding="utf-8")
    for heading, *body in map(list, (jointly(rows), row_by_row(rows))):
        table = "\n".join([heading, *body, ""])
        text = re.sub(re.escape(heading) + r"\n(\|.*\n)*", table, text)
    PAGE.write_text(text, encoding="utf-8")
    print(PAGE)


if __name__ == "__main__":
    main(*sys.argv[1:])
