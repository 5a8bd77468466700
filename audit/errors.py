"""The coverage of every measure's Monte Carlo error, over many seeds."""

import itertools
import re

from scipy import stats

from audit import examples
from audit.studies import PLUGINS, Finding, is_within, summary_of
from sizepower.measures.measure import Measure
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure

SEEDS = 250
LOW, HIGH = 0.93, 0.975
N, SHIFT = 12, 0.6


def power_of_t(shift, sides):
    noncentral, critical = stats.nct(N - 1, shift * N**0.5), stats.t.isf(0.05 / sides, N - 1)
    return noncentral.sf(critical) + (sides - 1) * noncentral.cdf(-critical)


ONE_SIDED, TWO_SIDED = power_of_t(SHIFT, 1), power_of_t(SHIFT, 2)
# AIC frees the mean of a normal with variance 1 when n times the squared sample mean passes 2.
_BY_AIC = stats.ncx2.sf(2, 1, N * SHIFT**2)
# The estimate of a normal's scale is the true one times chi with n - 1 degrees, over sqrt(n).
_SHRINKAGE, _Z = ((N - 1) / N) ** 0.5, stats.norm.isf(0.05)

_WARP = {"kind": "parametric_bootstrap", "bootstrap": "warp_speed"}
_SIMULATED = {"kind": "simulated_null", "replications": 999}
_TWO, _ONE = {"kind": "t_test"}, {"kind": "t_test", "alternative": "greater"}
_MEAN = examples.NORMAL | {"location": "free"}
_RATIO = {"kind": "likelihood_ratio", "restricted": examples.NORMAL, "general": _MEAN}

PROCEDURES = {
    "two": _TWO,
    "one": _ONE,
    "two_warp": _TWO | {"calibration": _WARP},
    "one_warp": _ONE | {"calibration": _WARP},
    "two_simulated": _TWO | {"calibration": _SIMULATED},
    "one_simulated": _ONE | {"calibration": _SIMULATED},
    "bartlett_warp": _RATIO
    | {"dgps": "shifted", "calibration": _WARP | {"kind": "bartlett_bootstrap"}},
    "ml": {"kind": "maximum_likelihood", "candidate": _MEAN, "standard_errors": "plain"},
    "both": {
        "kind": "maximum_likelihood",
        "candidate": _MEAN | {"scale": "free"},
        "standard_errors": "plain",
    },
    "half": {"kind": "mean_of_half"},
    "aic": {
        "kind": "information_criterion",
        "criterion": "aic",
        "candidates": {"zero": examples.NORMAL, "free": _MEAN},
    },
    "score": {"kind": "log_score", "first": _MEAN | {"location": 1}, "second": examples.NORMAL},
}

EXACT = {
    **{
        (f"{sides}{calibration}", f"{measure}@0.05"): power
        for sides, power in (("one", ONE_SIDED), ("two", TWO_SIDED))
        for calibration in ("", "_warp", "_simulated")
        for measure in ("reject", "adjusted")
    },
    ("bartlett_warp", "reject@0.05"): stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, N * SHIFT**2),
    ("one", "gain:two"): ONE_SIDED - TWO_SIDED,
    ("one_warp", "gain:two"): ONE_SIDED - TWO_SIDED,
    ("ml", "mean:location"): SHIFT,
    ("ml", "bias:location"): 0,
    ("ml", "rmse:location"): N**-0.5,
    ("ml", "variance:location"): 1 / N,
    ("ml", "quantile@0.9:location"): stats.norm.ppf(0.9, SHIFT, N**-0.5),
    ("ml", "coverage@0.9:location"): 0.9,
    ("ml", "sd:location"): N**-0.5,
    ("ml", "mse:location"): 1 / N,
    ("ml", "mae:location"): stats.halfnorm.mean() / N**0.5,
    ("ml", "median_bias:location"): 0,
    ("ml", "relative_bias:location"): 0,
    ("ml", "efficiency:location:half"): 2,
    ("ml", "interquartile_range"): 2 * stats.norm.ppf(0.75) / N**0.5,
    ("both", "model_se:location"): _SHRINKAGE / N**0.5,
    ("both", "se_error:location"): _SHRINKAGE - 1,
    ("both", "length@0.9:location"): 2 * _Z * stats.chi.mean(N - 1) / N,
    ("both", "centred_coverage@0.9:location"): 1 - 2 * stats.t.sf(_Z * _SHRINKAGE, N - 1),
    ("aic", "select:true"): _BY_AIC,
    # The differences of the log densities are x - 1/2, so the statistic is a scaled t ratio.
    ("score", "favour:first"): stats.nct.sf(
        stats.norm.isf(0.025) * ((N - 1) / N) ** 0.5, N - 1, (SHIFT - 0.5) * N**0.5
    ),
}

STATED = ("plugin",)
"""Measures that only ABC has. A warning states that their errors leave out its table's noise."""
_TYPICAL = {
    "level": 0.05,
    "probability": 0.9,
    "output": "location",
    "choice": "true",
    "side": "first",
}
_TRIED_ON = "both", "one", "aic", "score"


def without_exact_value():
    """A cell for each other kind of measure. Its mean over the seeds stands in for the truth."""
    known = {re.split("[@:]", name)[0] for _, name in EXACT} | set(STATED)
    for kind, part in kinds(Measure).items():
        if kind not in known:
            values = _TYPICAL | {"procedure": "half" if "output" in part.model_fields else "two"}
            measure = part(
                **{k: values[k] for k in part.model_fields if k in values} | part.typical
            )
            suited = (
                k for k in _TRIED_ON if measure.suits(Procedure.model_validate(PROCEDURES[k]))
            )
            if (label := next(suited, None)) is None:
                raise LookupError(f"'{kind}' suits none of the procedures in audit/errors.py")
            yield label, str(measure)


def findings(seed, cells=None, seeds=SEEDS, **options):
    cells = cells or [*EXACT, *without_exact_value()]
    labels = {"two", "half", *(label for label, _ in cells)}
    asked = sorted({name for _, name in cells if not name.startswith(("reject", "adjusted"))})
    study = {
        "replications": 400,
        "n": N,
        "plugins": PLUGINS,
        "dgps": {"centred": "normal", "shifted": {"kind": "normal", "location": SHIFT}},
        "nulls": "centred",
        "procedures": {label: PROCEDURES[label] for label in sorted(labels)},
        "measures": asked,
        "sweep": {"seed": list(range(seed * seeds, (seed + 1) * seeds))},
    }
    rows = summary_of(study, **options).query("dgp == 'shifted'")
    for label, name in cells:
        yield covering(rows, label, name, EXACT.get((label, name)))


def covering(rows, label, name, exact, setting=""):
    """How often a measure of one design is within 1.96 of its errors of the truth, over seeds."""
    own = rows[(rows["procedure"] == label) & (rows["measure"] == name)]
    seeds = rows["seed"].nunique()
    z = (own["value"] - (own["value"].mean() if exact is None else exact)) / own["se"]
    covered = (z.abs() < 1.96).sum() / seeds
    passed = is_within(covered, (0.0475 / seeds) ** 0.5, LOW, HIGH)
    passed &= is_within(z.std(), (2 * seeds) ** -0.5, 0.9, 1.1)
    figure = f"covers {covered:.0%}, and the errors' spread is {z.std():.2f} of it"
    return Finding(f"standard error of {name} for {label}{setting}", figure, passed)


def with_common_numbers(seed, seeds=SEEDS, **options):
    """Size-adjusted power, where the null cell and the alternatives share their samples."""
    labels = [f"{sides}{way}" for sides in ("one", "two") for way in ("", "_warp", "_simulated")]
    shifts = {"centred": 0, "near": SHIFT / 3, "shifted": SHIFT}
    study = {
        "replications": 1000,
        "n": N,
        "common_random_numbers": True,
        "dgps": {dgp: {"kind": "normal", "location": shift} for dgp, shift in shifts.items()},
        "nulls": "centred",
        "procedures": {label: PROCEDURES[label] for label in labels},
        "sweep": {"seed": list(range(seed * seeds, (seed + 1) * seeds))},
    }
    rows = summary_of(study, **options)
    for dgp, label in itertools.product(["near", "shifted"], labels):
        exact = power_of_t(shifts[dgp], sides=1 if label.startswith("one") else 2)
        setting = f" on {dgp}, with common random numbers"
        yield covering(rows[rows["dgp"] == dgp], label, "adjusted@0.05", exact, setting)


def with_varying_truth(seed, seeds=SEEDS, **options):
    """The means of two columns of normals, around a location of each sample's own."""
    inverse_square = 1 / (1 * 3)  # E 1 / location^2, for a location that is uniform on (1, 3)
    exact = {
        "bias:b.0": 0,
        "median_bias:b.0": 0,
        "relative_bias:b.0": 0,
        "mse:b.0": 1 / N,
        "rmse:b.0": N**-0.5,
        "mae:b.0": stats.halfnorm.mean() / N**0.5,
        "variance:b.0": 1 / N + 1 / 3,
        "se_error:b.0": 0,
        "efficiency:b.0:half": 2,
        "coverage@0.9:b.0": 0.9,
        "centred_coverage@0.9:b.0": 0.9,
        "median_length@0.9:b.0": 2
        * stats.t.isf(0.05, N - 1)
        * stats.chi.median(N - 1)
        / (N * (N - 1)) ** 0.5,
        "joint_coverage@0.9:b": 0.9**2,
        "squared_relative_error": 2 * inverse_square / N,
    }
    study = {
        "replications": 400,
        "n": N,
        "plugins": PLUGINS,
        "dgps": {"sites": "sites"},
        "procedures": {"whole": "site_means", "half": {"kind": "site_means", "step": 2}},
        "measures": list(exact),
        "sweep": {"seed": list(range(seed * seeds, (seed + 1) * seeds))},
    }
    rows = summary_of(study, **options)
    for name, value in exact.items():
        yield covering(rows, "whole", name, value, ", with a varying truth")
