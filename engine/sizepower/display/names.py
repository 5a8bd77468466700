"""What a paper calls the built-in kinds, their parameters and their outputs."""

import re

from sizepower.display.markup import formula, from_label
from sizepower.study.mathematics import GREEK

_NAMED_FOR_AUTHORS = """
    anderson_darling berk_jones bonett_seier bontemps_meddahi breusch_godfrey breusch_pagan
    chen_shapiro coin dickey_fuller diebold_mariano doornik_hansen engle_granger epps_pulley fan
    gel_miao_gastwirth greenwood hull_white jarque_bera kolmogorov_smirnov kruskal_wallis kupiec
    levene lilliefors ljung_box mann_whitney mardia nagao newey_west phillips_perron shapiro_francia
    shapiro_wilk white bernoulli"""
_ACRONYMS = "acd anova arma bcmr bhep garch hc0 hc1 hc2 hc3 kimse kpss lave nig ols reset"
_PLAIN_WORDS = """
    asymptotic censored_score classical contaminated critical_values dummy empirical_risk_level
    exponential_power generalised_lambda groups hyperbolic indirect_inference information_criterion
    jackknife likelihood_ratio linear_model log_score maximum_likelihood mean_difference mixture
    multivariate_normal none normal pairs_bootstrap parametric parametric_bootstrap
    percentile_bootstrap permutation random_walk residual_bootstrap bartlett_bootstrap
    severity_ratio simulated_null skewed_exponential_power skewed_normal stationary_bootstrap
    traffic_light variance_break variance_ratio wild_bootstrap"""
_OTHERS = {
    "abc_grid": "ABC grid",
    "anderson_darling_laplace": "Anderson-Darling (Laplace)",
    "anderson_darling_normal": "Anderson-Darling (normal)",
    "anderson_darling_uniform": "Anderson-Darling (uniform)",
    "arch_lm": "ARCH LM",
    "arcld1_literal": "ARCLD-I (literal)",
    "arcld1_sound": "ARCLD-I",
    "arcld2_literal": "ARCLD-II (literal)",
    "arcld2_sound": "ARCLD-II",
    "beta_skew_t_egarch": "Beta-Skew-$t$-EGARCH",
    "beta_skew_t_egarch2": "Two-component Beta-Skew-$t$-EGARCH",
    "christoffersen_coverage": "Christoffersen (conditional coverage)",
    "christoffersen_independence": "Christoffersen (independence)",
    "cluster": "Cluster-robust",
    "cramer_von_mises": "Cramér-von Mises",
    "cramer_von_mises_normal": "Cramér-von Mises (normal)",
    "dagostino_d": "D'Agostino's $D$",
    "dagostino_pearson": "D'Agostino-Pearson",
    "dfgls": "DF-GLS",
    "dlo_laplace": "DLO (Laplace)",
    "ewma_moments": "EWMA moments",
    "filtered_historical": "Filtered historical simulation",
    "gel_laplace": "Gel (Laplace)",
    "general_to_specific": "General-to-specific",
    "gjr": "GJR-GARCH",
    "hansen_skewed_t": "Hansen's skewed $t$",
    "hotelling": "Hotelling's $T^2$",
    "iid": "i.i.d.",
    "kolmogorov_uniform": "Kolmogorov (uniform)",
    "m_test": "$M$ test",
    "mardia_kurtosis": "Mardia's kurtosis",
    "mardia_skewness": "Mardia's skewness",
    "multivariate_t": "Multivariate $t$",
    "raw_scipy": "SciPy distribution",
    "robust_jarque_bera": "Robust Jarque-Bera",
    "scipy": "SciPy distribution (standardised)",
    "scipy_test": "SciPy test",
    "skewed_t": "Skewed $t$",
    "student_t": "Student's $t$ test",
    "t": "Student's $t$",
    "t_test": "$t$ test",
    "watson_laplace": "Watson (Laplace)",
    "welch_anova": "Welch's ANOVA",
    "welch_t": "Welch's $t$ test",
    "x_apd": r"$X_\mathrm{APD}$",
    "z_epd": r"$Z_\mathrm{EPD}$",
    "zhang_wu_za": "Zhang-Wu $Z_A$",
    "zhang_wu_zc": "Zhang-Wu $Z_C$",
    "zhang_za_uniform": "Zhang's $Z_A$ (uniform)",
    "zhang_zc_uniform": "Zhang's $Z_C$ (uniform)",
}
PROPER_NAMES = {
    **{kind: kind.title().replace("_", "-") for kind in _NAMED_FOR_AUTHORS.split()},
    **{kind: kind.upper() for kind in _ACRONYMS.split()},
    **{kind: kind.capitalize().replace("_", " ") for kind in _PLAIN_WORDS.split()},
    **{kind: from_label(name) for kind, name in _OTHERS.items()},
}

TERMS = {
    "dgp": "DGP",
    "se": "s.e.",
    "loglik": "log-likelihood",
    "on_bound": "fits on a bound",
    "failed_resamples": "failed resamples",
    "acceptance": "acceptance rate",
    "widened": "grid widened",
    "clamped_grid": "clamped in the grid",
    "clamped_sample": "clamped in the sample",
    "point": "sweep point",
    "first": "first replication",
}
"""Keys, outputs and columns of our own."""

_GREEK_WITH_INDEX = re.compile(r"([A-Za-z]+?)[_.]?(\d*|star)")


def symbol(name: str) -> str | None:
    """The formula that a name spells, such as a Greek letter with an index, if it spells one."""
    if not (match := _GREEK_WITH_INDEX.fullmatch(name)):
        return None
    letter, index = match.groups()
    if f"\\{letter}" not in GREEK and len(letter) > 1:
        return None
    script = "^*" if index == "star" else f"_{{{index}}}" if index else ""
    return formula(letter + script if len(letter) == 1 else f"\\{letter}{script}")


def capitalised(text: str) -> str:
    """With a capital letter, unless it starts with a symbol or a code name."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]{2}[a-z-]*( |,|$)", text) else text


def table_name(study: str) -> str:
    """`table2a` is Table 2A. Any other name of a study stays as it is."""
    match = re.fullmatch(r"(table|figure)(s?)_?([a-z]?\d[\w.-]*)", study)
    return f"{match[1].title()}{match[2]} {match[3].upper()}" if match else study
