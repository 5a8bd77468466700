"""Every combination holds its size and keeps its power, and equivalent ones have the same rates."""

import logging
import math
from concurrent.futures import ProcessPoolExecutor

from scipy import stats

from audit import combinations
from audit.combinations import LEVEL
from audit.studies import PLUGINS, judged, summary_of

REPLICATIONS = 500
LOW, HIGH = 0.025, 0.085
TURNS = 4
LEAST_POWER = 0.25
CHANCE = 1e-4
"""A figure fails only if it is this unlikely, since there are thousands of them."""

_Z = stats.norm.isf(CHANCE / 2)
_SLACK = 0.02  # by which the rates of equivalent tests may differ in a sample of this size
_REJECT, _ADJUSTED = f"reject@{LEVEL}", f"adjusted@{LEVEL}"
_ALTERNATIVES = "alternative", "opposite"
_KEEP_THE_ORDER = "asymptotic", "critical_values", "simulated_null"
# What a plug-in must be told, where a built-in test knows it.
_FOR_PLUGINS = {
    "t_test": {
        "parametric_bootstrap": {"candidate": {"kind": "normal", "scale": "free"}},
        "stationary_bootstrap": {"mean": 0},
    },
    "ljung_box": {"residual_bootstrap": {}},
    "welch_t": {"permutation": {}},
    "ols, hc1": {
        kind: {"regression": {"hypothesis": "x"}} for kind in ("wild_bootstrap", "pairs_bootstrap")
    },
}
_FOR_PLUGINS["t_test, one-sided"] = _FOR_PLUGINS["t_test"]


def dgps_of(case):
    """By role: the null, the further nulls, the alternative and any mirror image of it."""
    declared = case.examples
    roles = {
        "usual null": declared.null,
        **declared.other_nulls,
        "alternative": declared.alternative,
    }
    if declared.opposite and getattr(case.test, "alternative", "two_sided") == "two_sided":
        roles["opposite"] = declared.opposite
    return {role: {"n": declared.n, **definition} for role, definition in roles.items()}


def procedures_of(case, is_thorough):
    """The test under each calibration, and plug-ins that wrap it with and without its tail."""
    accepted, test = combinations.calibrations(case), case.test
    # A bootstrap around a bootstrapped covariance would take as long as all the others together.
    if not is_thorough or isinstance(case.definition.get("covariance"), dict):
        accepted = {k: c for k, c in accepted.items() if not k.endswith(("full", "early_stopping"))}
    procedures = {label: case.definition | {"calibration": c} for label, c in accepted.items()}
    told = {"simulated_null": {"dgp": case.examples.null}} | _FOR_PLUGINS.get(case.label, {})
    for label, calibration in accepted.items():
        if calibration["kind"] in told:
            plugin = {"kind": "wrapped", "test": case.definition}
            plugin["calibration"] = calibration | told[calibration["kind"]]
            if not test.follows_pvalues:
                procedures[f"{label}, as a plug-in"] = plugin | {"tail": test.rejects_in}
            if test.has_pvalue:
                procedures[f"{label}, as a plug-in with no tail"] = plugin
    return procedures


def roles_of(label, roles):
    """Critical values, and the null that a plug-in is given, hold for one null alone."""
    if "early_stopping" in label:
        return ["usual null", "alternative"]
    is_for_one_null = label in ("critical_values", "none") or label.startswith("simulated_null, ")
    usual = [role for role in roles if role in ("usual null", *_ALTERNATIVES)]
    return usual if is_for_one_null else list(roles)


def measure(seed, case, is_thorough):
    """The rows of the test's summary, by the calibration, the DGP's role and the measure."""
    dgps = dgps_of(case)
    procedures = {
        label: definition | {"dgps": roles_of(label, dgps)}
        for label, definition in procedures_of(case, is_thorough).items()
    }
    for role in dgps.keys() & _ALTERNATIVES:
        dgps[role]["null_dgp"] = "usual null"
    study = {"seed": seed, "replications": REPLICATIONS, "plugins": PLUGINS}
    summary = summary_of(study | {"dgps": dgps, "procedures": procedures}, inline=True)
    return {(row.procedure, row.dgp, row.measure): row for row in summary.itertuples()}


def findings(seed):
    """The tests take turns by seed to have their bootstraps run in full and stopped early."""
    cases = list(combinations.cases())
    turns = [turn % TURNS == 0 for turn in range(seed, seed + len(cases))]
    quiet = {"initializer": logging.disable, "initargs": [logging.WARNING]}
    with ProcessPoolExecutor(**quiet) as pool:
        for of_case in pool.map(findings_of, [seed] * len(cases), cases, turns):
            yield from of_case


def findings_of(seed, case, is_thorough=True):
    return list(_findings(case, measure(seed, case, is_thorough)))


def _findings(case, rows):
    test, least = case.label, 0 if case.examples.is_discrete else LOW
    for (calibration, role, measure_name), row in rows.items():
        if measure_name not in (_REJECT, _ADJUSTED):
            continue
        what, figure = f"{test} with {calibration}", f"{row.value:.1%}"
        if role not in _ALTERNATIVES:
            is_right = _is_about(row, least, HIGH)
            yield judged(f"size of {what}, {role}", figure, is_right, row.warnings)
        elif role == "alternative":
            name = "power" if measure_name == _REJECT else "adjusted power"
            yield judged(f"{name} of {what}", figure, row.value >= LEAST_POWER, row.warnings)
        for twin, relation in _equivalents(calibration, role, measure_name):
            if other := rows.get((*twin, measure_name)):
                yield _agreement(f"{measure_name} of {what}, {role}, {relation}", row, other)


def _equivalents(calibration, role, measure_name):
    """The calibrations and roles whose rate must equal this one, and how they are related."""
    built_in, is_plugin, _ = calibration.partition(", as a plug-in")
    kind, _, shortcut = built_in.partition(", ")
    if role == "opposite":
        yield (calibration, "alternative"), "against its mirror image"
    elif is_plugin:
        yield (built_in, role), "against the built-in test"
    elif shortcut in ("early_stopping", "warp_speed"):
        yield (f"{kind}, full", role), "against the full bootstrap"
    elif kind in _KEEP_THE_ORDER and measure_name == _ADJUSTED:
        yield ("none", role), "against the statistic alone"


def _agreement(what, first, second):
    pooled = (first.value + second.value) / 2
    binomial = math.sqrt(2 * pooled * (1 - pooled) / first.replications)
    se = max(math.hypot(first.se, second.se), binomial)
    is_right = abs(first.value - second.value) <= _Z * se + _SLACK
    figure = f"{first.value:.1%} and {second.value:.1%}"
    return judged(what, figure, is_right, list(dict.fromkeys(first.warnings + second.warnings)))


def _is_about(row, low, high):
    """Whether some true size in the range could well give this rate."""
    if math.isnan(row.value):
        return False
    # A rate with further noise than the binomial counts as one from fewer replications.
    further = row.se**2 * row.replications / max(row.value * (1 - row.value), 1e-9)
    count = round(row.replications / max(further, 1))
    rejections = round(row.value * count)
    tails = stats.binom.cdf(rejections, count, low), stats.binom.sf(rejections - 1, count, high)
    return min(tails) > CHANCE
