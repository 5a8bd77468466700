"""The coverage of every estimator's 95% intervals, for every family and model that it fits."""

from audit import examples
from audit.studies import Finding, is_within, judged, summary_of
from sizepower.families.family import Family
from sizepower.models.model import Model
from sizepower.parts import kinds
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.regression.covariances import Covariance

N, REPLICATIONS = 3000, 200
LOW, HIGH = 0.92, 0.98
SYSTEM = examples.dgp("vector_autoregression") | {
    "errors": {"kind": "multivariate_normal", "d": 2, "correlation": 0.5}
}


def candidates():
    """For each family and model, a DGP and a candidate that estimates its parameters."""
    found = {kind: (examples.dgp(kind), {"kind": kind} | examples.FREE) for kind in kinds(Family)}
    for kind in kinds(Model):
        dgp, candidate = examples.dgp(kind), {"kind": kind}
        if "errors" in dgp:
            candidate["errors"] = dgp["errors"]["kind"]
        if "mean" in dgp:
            candidate["mean"] = {side: len(dgp["mean"][side]) for side in ("ar", "ma")}
        found[kind] = dgp, candidate
    return found


def cases():
    """Each estimator's DGP and definition, by label."""
    found = {}
    for kind, estimator in kinds(Estimator, plugins=False).items():
        definition = examples.procedure(kind)
        if "shock" in estimator.model_fields:
            found[kind] = SYSTEM, definition | {"response": 1, "horizon": 3}
            continue
        if "standard_errors" not in estimator.model_fields:
            found[kind] = examples.dgp(definition["candidate"]["kind"]), definition
            continue
        for name, (dgp, candidate) in candidates().items():
            for covariance in "plain", "robust":
                options = {"candidate": candidate, "standard_errors": covariance}
                found[f"{kind} of {name}, {covariance}"] = dgp, definition | options
    for kind in kinds(Covariance):
        ols = {"kind": "ols", "covariance": kind}
        model = examples.usual_data(Procedure.model_validate(ols)) | {"coefficients": {"x": 2}}
        found[f"ols, {kind}"] = model, ols
    return found


def findings(seed, chosen=None, **options):
    chosen = chosen or cases()
    estimates = {
        name
        for _, d in chosen.values()
        for name in Procedure.model_validate(d).output_names or ("intercept",)
    }
    study = {
        "seed": seed,
        "replications": REPLICATIONS,
        "n": N,
        "dgps": {label: dgp for label, (dgp, _) in chosen.items()},
        "procedures": {label: d | {"dgps": label} for label, (_, d) in chosen.items()},
        "measures": [f"coverage@0.95:{name}" for name in sorted(estimates)],
    }
    rows = summary_of(study, **options).query("measure.str.startswith('coverage')")
    for label in chosen:
        own = rows[rows["procedure"] == label]
        if own.empty:
            yield Finding(f"intervals of {label}", "there are none", False)
        for row in own.itertuples():
            se = (0.0475 / max(row.replications, 1)) ** 0.5
            what = f"intervals of {label}, for {row.measure.partition(':')[2]}"
            yield judged(
                what, f"{row.value:.0%}", is_within(row.value, se, LOW, HIGH), row.warnings
            )
