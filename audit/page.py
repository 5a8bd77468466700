"""The tables of sizes in the manual."""

import math
from pathlib import Path

from audit import sizes

PAGE = Path(__file__).parents[1] / "docs/background/accuracy.md"
HEADING = "## The sizes\n"
LETTERS = {"simulated_null": " S", "parametric_bootstrap": " P", "residual_bootstrap": " R"}
LETTERS |= {"monte_carlo": " M"}


def entry(row):
    value = "–" if math.isnan(row.value) else f"{100 * row.value:.1f}"
    return value + LETTERS.get(row.calibration, "") + (" ‡" if row.warnings else "")


def table(rows):
    lines = [f"| Test | {' | '.join(sizes.FILTERS)} |", "|---|" + "---|" * len(sizes.FILTERS)]
    for label, own in rows.groupby("procedure"):
        kind, comma, variant = label.partition(",")
        name = f"`{kind}`{comma}{variant}" + (" (discrete)" if own["is_discrete"].any() else "")
        entries = {row.filter: entry(row) for row in own.itertuples()}
        lines.append(f"| {name} | {' | '.join(entries.get(f, '') for f in sizes.FILTERS)} |")
    return lines


def write(rows, seed):
    """Replace all that follows the heading."""
    near = rows[rows["value"].between(sizes.LOW, sizes.HIGH)]["se"]
    lines = [
        "The tables show how often each test rejects a true null hypothesis at the 5% level,",
        f"in percent. Each entry comes from {sizes.REPLICATIONS:,} replications with seed {seed}.",
        f"Entries near 5% have standard errors of {100 * near.min():.1f} to {100 * near.max():.1f} "
        "percentage points.",
        "",
        "Each column is a filter. S marks a simulated null, P a parametric bootstrap, R a residual",
        "bootstrap, M `monte_carlo`, and ‡ a warning. An empty entry means that the test does not",
        "accept a filter.",
    ]
    for n in sizes.LARGE, sizes.SMALL:
        lines += ["", f"### n = {n:,}", "", *table(rows[rows["n"] == n])]
    PAGE.write_text(PAGE.read_text().partition(HEADING)[0] + "\n".join([HEADING, *lines, ""]))
