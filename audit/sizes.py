"""The size of every test with its default calibration, with no filter and after each of four."""

import pandas as pd

from audit import examples
from audit.studies import is_within, judged, summary_of
from sizepower.dgps.iid import Iid
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.regression.covariances import Covariance
from sizepower.procedures.test import Test

SMALL, LARGE = 100, 1000
"""The numbers of observations that a test sees. A filter's training set comes on top."""
LOW, HIGH = 0.035, 0.065
ROUGHLY = 0.02, 0.08
"""The range in short samples."""
REPLICATIONS, NULL_DRAWS = 3000, 5000

CORRECT_FORECAST = {"forecast": {"kind": "parametric", "model": examples.NORMAL}}
"""Only a forecast that is not estimated gives a backtest its size."""

FILTERS = {
    "none": "none",
    "arma": {"kind": "arma", "mean": {"ar": 1}},
    "garch": "garch",
    "beta_skew_t_egarch": "beta_skew_t_egarch",
    "lave": "lave",
}


def tests():
    """A definition of every registered test, and of its variants."""
    found = {}
    for kind, test in kinds(Test, plugins=False).items():
        found[kind] = examples.procedure(kind)
        found |= {f"{kind}, {name}": found[kind] | keys for name, keys in test.variants.items()}
    for kind in kinds(Covariance):
        found[f"ols, {kind}"] = {"kind": "ols", "hypothesis": "x", "covariance": kind}
    for definition in found.values():
        # A test with no p-value and no default gives no rate, and advises this calibration.
        test = Procedure.model_validate(definition)
        if not test.has_pvalue and test.calibration.kind == "asymptotic":
            definition["calibration"] = "parametric_bootstrap"
    return dict(sorted(found.items()))


def fitted_by(filter, null):
    """A DGP that the filter fits, whose errors obey the null."""
    if filter in ("none", "lave") or not isinstance(null, Iid):
        return null.definition()
    errors = null.errors.definition()
    if filter == "beta_skew_t_egarch" and errors["kind"] not in ("normal", "t", "skewed_t"):
        return null.definition()
    if filter == "arma":
        return {"kind": "arma", "omega": 1, "mean": {"mu": 0, "ar": [0.5]}, "errors": errors}
    if filter == "garch":
        return examples.dgp("garch") | {"errors": errors}
    # Its errors are skewed t, of which the t and the normal are special cases.
    shapes = {"nu": errors.get("nu", 1e6), "gamma": errors.get("gamma", 1)}
    return examples.dgp(filter) | shapes


def study(filter, n, seed, replications, definitions):
    """The tests after one filter. Those with the same null share their samples.

    Tests that take no ordinary series take no filter, and are left out after one.
    """
    dgps, procedures, training = {}, {}, 0
    for label, definition in definitions.items():
        test = Procedure.model_validate(definition)
        if (dgp := examples.usual_data(test)) and filter != "none":
            continue
        dimension = 2 if test.multivariate and filter == "none" else 1
        dgp = dgp or fitted_by(filter, examples.null_of(test, dimension))
        name = next((name for name in dgps if dgps[name] == dgp), f"null{len(dgps)}")
        dgps[name] = dgp
        correct = CORRECT_FORECAST | {"window": n // 2} if "forecast" in definition else {}
        filtered = definition | correct | {"filter": FILTERS[filter]}
        test = Procedure.model_validate(filtered)
        if test.calibration.kind == "simulated_null":
            filtered["calibration"] = {"kind": "simulated_null", "replications": NULL_DRAWS}
        procedures[label], training = filtered | {"dgps": name}, test.filter.training
    # A bootstrap loses the training set twice: in the sample, and again in each resample.
    design = {"n": n + 2 * training, "dgps": dgps, "procedures": procedures}
    return {"seed": seed, "replications": replications, "bootstrap": "warp_speed", **design}


def measure(seed, sizes=(SMALL, LARGE), filters=FILTERS, replications=REPLICATIONS, **options):
    """A row for each test, filter and n."""
    definitions, found = options.pop("definitions", None) or tests(), []
    for filter in filters:
        for n in sizes:
            planned = study(filter, n, seed, replications, definitions)
            summary = summary_of(planned, **options)
            found.append(summary.query("measure == 'reject@0.05'").assign(filter=filter, n=n))
            assert set(found[-1]["procedure"]) == set(planned["procedures"])
    rows = pd.concat(found, ignore_index=True)
    rows["calibration"] = [
        Procedure.model_validate(definitions[label] | {"filter": FILTERS[filter]}).calibration.kind
        for label, filter in zip(rows["procedure"], rows["filter"], strict=True)
    ]
    examples_of = {
        label: Procedure.model_validate(d).examples(1) for label, d in definitions.items()
    }
    discrete = [label for label, own in examples_of.items() if own and own.is_discrete]
    return rows.assign(is_discrete=rows["procedure"].isin(discrete))


def findings(rows):
    """Each size is near 5%, or is a count's and too low, or has a warning that is expected."""
    for row in rows.itertuples():
        # The error that the rate would have at the level, unless it has more.
        se = max(row.se, (0.05 * 0.95 / max(row.replications, 1)) ** 0.5)
        low, high = (LOW, HIGH) if row.n > SMALL else ROUGHLY
        is_right = is_within(row.value, se, 0 if row.is_discrete else low, high)
        what = f"size of {row.procedure} after {row.filter} at n = {row.n}"
        yield judged(what, f"{row.value:.1%}", is_right, row.warnings)
