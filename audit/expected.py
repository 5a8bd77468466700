"""The warnings that may stand in for a right number, each with its reason."""

import re
from typing import NamedTuple


class Expected(NamedTuple):
    finding: str
    """A pattern for what is checked."""
    warning: str
    """Words of the warning."""
    reason: str


_OF_FIT = "anderson_darling|cramer_von_mises|kolmogorov_smirnov|empirical_risk_level"
_UNIT_ROOT = "dickey_fuller|dfgls|phillips_perron"
_BACKTEST = (
    "kupiec|christoffersen|dynamic_quantile|du_escanciano|acerbi_szekely|berkowitz|duration|"
    "exceedance_residuals"
)

EXPECTED = [
    Expected(
        "(permutation|wild_bootstrap|pairs_bootstrap), warp_speed|mean_difference after",
        "Warp speed pools the resamples",
        "these resamples depend on their sample, and only the user can tell by how much",
    ),
    Expected(
        f"({_OF_FIT}) with asymptotic",
        "takes the candidate's estimates as known",
        "the tabulated distribution is for a known candidate",
    ),
    Expected(
        "fan.* with asymptotic",
        "does not allow for standardising",
        "the limit is for data that are not standardised",
    ),
    Expected(
        "m_test with asymptotic",
        "rejects far too often",
        "the outer product of the scores converges slowly",
    ),
    Expected(
        "(mann_whitney|kruskal_wallis|scipy_test).* with simulated_null, ties",
        "Some samples have ties",
        "the default null is continuous",
    ),
    Expected(
        "mean_difference with simulated_null",
        "depends on the units",
        "a difference of means is not pivotal",
    ),
    Expected(
        "ols, newey_west with (wild|pairs)_bootstrap",
        "no serial correlation",
        "these bootstraps take the errors to be independent",
    ),
    Expected(
        "(t_test|hotelling|diebold_mariano|wilcoxon|kpss).* after arma|nagao after",
        "and removes it",
        "the filter estimates what is tested",
    ),
    Expected(
        f"({_UNIT_ROOT}).* after (?!none)|({_BACKTEST}).* after lave",
        "does not allow for the filter",
        "residuals obey another hypothesis than the series does",
    ),
    Expected(
        f"({_BACKTEST}).* after (?!none)",
        "fitted to the days that are forecast too",
        "the filter looks ahead",
    ),
    Expected(
        _BACKTEST,
        "takes so few values",
        "exceedances are too few for a limiting distribution",
    ),
    Expected(
        "(sup_wald|cusum).* with asymptotic",
        "the limiting distribution may give the wrong size",
        "the limit is a maximum over infinitely many dates",
    ),
    Expected(
        "of spa",
        "The variances of the losses are noisy",
        "the resamples keep the variances of their sample",
    ),
    Expected(
        "after lave",
        "treat the noisy volatility estimate",
        "no bootstrap undoes the noise of a local window",
    ),
    Expected(
        "after lave",
        "the null is simulated with a constant volatility",
        "the null that is simulated need not have these errors",
    ),
    Expected(
        "after (garch|beta_skew_t_egarch) at n = 100$",
        "In so short a sample",
        "the filter fits the largest observations",
    ),
    Expected(
        "intervals of maximum_likelihood of (acd|arcld2_sound|beta_skew_t_egarch2)",
        "only weakly",
        "a second persistence is weakly identified",
    ),
    Expected(
        "intervals of (abc_grid|indirect_inference)",
        "share one reference table",
        "the table's noise is common to all replications",
    ),
    Expected(
        "(intervals|units) of .*arcld[12]_literal",
        "barely identified",
        "the literal models are kept only to reproduce a thesis",
    ),
    Expected(
        "intervals of indirect_inference",
        "leave out the effect of the prior",
        "its standard errors are those of a local approximation",
    ),
]


def is_expected(what, warning):
    return any(re.search(one.finding, what) and one.warning in warning for one in EXPECTED)
