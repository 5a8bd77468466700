"""A correct published table is rarely called different, and a wrong one is."""

import numpy as np
import pandas as pd
from scipy import stats

from audit.studies import Finding, summary_of
from sizepower.analysis.comparison import judged

RATES = 0, 0.0001, 0.001, 0.003, 0.01, 0.05, 0.5, 0.95, 0.997, 0.9999, 1
REPLICATIONS = (200, 10_000), (500, 10_000), (1000, 1000), (10_000, 500)
"""The paper's, and ours."""
MOST_FALSE = 0.001


def chance_of_differing(rate, published_rate, theirs, ours, measure="reject@0.05"):
    """Exactly, over all the likely counts of rejections in the paper and in our run."""
    laws = stats.binom(ours, rate), stats.binom(theirs, published_rate)
    ranges = [np.arange(max(law.ppf(1e-7), 0), law.isf(1e-7) + 1) for law in laws]
    own, printed = (counts.ravel() for counts in np.meshgrid(*ranges))
    value = own / ours
    rows = pd.DataFrame({"value": value, "se": np.sqrt(value * (1 - value) / ours)})
    rows = rows.assign(measure=measure, replications=ours, replications_published=theirs)
    rows = judged(rows.assign(published=np.round(printed / theirs, 4), resolution=1e-4))
    chances = laws[0].pmf(own) * laws[1].pmf(printed)
    return float(chances[rows["verdict"] == "differs"].sum())


def findings(replications=REPLICATIONS):
    for theirs, ours in replications:
        of_counts = f"from {theirs:,} replications, against {ours:,}"
        for measure in "reject@0.05", "mean:event":
            worst = max(chance_of_differing(rate, rate, theirs, ours, measure) for rate in RATES)
            figure = f"called different at most {worst:.2%} of the time"
            yield Finding(f"verdict on a right {measure} {of_counts}", figure, worst < MOST_FALSE)
        least = min(chance_of_differing(*pair, theirs, ours) for pair in ((0.9, 1), (0.5, 0.75)))
        figure = f"called different at least {least:.1%} of the time"
        yield Finding(f"verdict on a wrong rate {of_counts}", figure, least > 0.9)


def findings_of_simulations(seed, pairs=300, **options):
    """One run stands for the paper, and another for its reproduction."""
    study = {
        "replications": 400,
        "n": 12,
        "dgps": {"centred": "normal", "shifted": {"kind": "normal", "location": 0.6}},
        "nulls": "centred",
        "procedures": {"t": "t_test"},
        "measures": ["mean", "sd"],
        "sweep": {"seed": list(range(2 * seed * pairs, 2 * (seed + 1) * pairs))},
    }
    summary = summary_of(study, **options).query("dgp == 'shifted'")
    for measure, own in summary.groupby("measure"):
        ours = own[::2].assign(published=own["value"].to_numpy()[1::2], resolution=0)
        z = judged(ours.assign(replications_published=study["replications"]))["z"]
        figure = f"its z scores have the spread {z.std():.2f}"
        yield Finding(f"verdict on a right {measure}", figure, 0.8 < z.std() < 1.2)
