"""A typical definition of every built-in part, from typical values of the parameters' names."""

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.elliptical import MultivariateNormal
from sizepower.dgps.iid import Iid, as_dgp
from sizepower.families.family import Family
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test

FREE = {"location": "free", "scale": "free"}
NORMAL, T = {"kind": "normal"}, {"kind": "t"}

SHAPES = {"nu": 8, "gamma": 0.8, "skew": -0.2, "p": 1.5, "zeta": 1, "rho": -0.2}
SHAPES |= {"lambda3": -0.1, "lambda4": -0.08, "location": 0, "scale": 1}

GARCH = {"omega": 0.05, "alpha": 0.1, "beta": 0.85}
ARCLD = {"sigma": 1, "alpha2": 0.08, "beta2": 0.85, "lambda4": -0.1}
EGARCH = {"omega": 0, "phi1": 0.95, "kappa1": 0.05, "kappa_star": 0.02, "nu": 8, "gamma": 0.9}
DGPS = {
    "acd": GARCH | {"nu0": -1, "nu1": 0.1, "nu2": 0, "skew0": 0, "skew1": 0.1, "skew2": 0},
    "arcld1_literal": ARCLD | {"sigma": 0.01, "lambda3": -0.1},
    "arcld1_sound": ARCLD | {"lambda3": -0.1},
    "arcld2_literal": ARCLD | {"sigma": 0.01, "omega3": -0.01, "alpha3": 0.05, "beta3": 0.9},
    "arcld2_sound": ARCLD | {"lambda3": -0.1, "alpha3": 0.2, "beta3": 0.8},
    "arma": {"omega": 1, "mean": {"mu": 0, "ar": [0.5], "ma": [0.2]}},
    "beta_skew_t_egarch": EGARCH,
    "beta_skew_t_egarch2": EGARCH | {"phi1": 0.5, "phi2": 0.98, "kappa2": 0.04},
    "contaminated": {"base": NORMAL, "share": 0.1, "contaminant": {"kind": "garch", **GARCH}},
    "garch": GARCH,
    "gjr": GARCH | {"alpha": 0.06, "phi": 0.08, "errors": {"kind": "nig", "zeta": 1, "rho": -0.2}},
    "groups": {"groups": {"a": NORMAL, "b": NORMAL}, "ratios": {"b": 1.5}},
    "linear_model": {"regressors": {"x": NORMAL, "d": "bernoulli"}, "intercept": 1},
    "mixture": {"weights": [0.3, 0.7], "components": [{"kind": "multivariate_normal", "d": 2}] * 2},
    "multivariate_normal": {"d": 3},
    "multivariate_t": {"d": 2, "nu": 5},
    "raw_scipy": {"name": "expon"},
    "variance_break": {"ratio": 4},
}

CLUSTERS = {"cluster_sizes": [2, 5], "cluster_regressors": {"x": NORMAL}, "cluster_errors": NORMAL}
PRIORS = {name: {"beta": [3, 3], "times": -0.25} for name in ("lambda3", "lambda4")}


def required_values(moves):
    """A value for each name that a procedure requires. `moves` goes into every candidate."""
    normal, t = NORMAL | moves, T | moves
    return {
        "candidate": t,
        "candidates": {"normal": normal, "t": t},
        "classes": [{"normal": normal, "t": t}],
        "restricted": normal,
        "general": t,
        "first": t,
        "second": {"kind": "exponential_power"} | moves,
        "share": 0.1,
        "probability": 0.1,
        "forecast": {"kind": "parametric", "model": NORMAL | FREE},
        "window": 250,
        "priors": PRIORS,
        "name": "ranksums",
    }


def procedure(kind, moves=None):
    """The definition of a procedure that sets only what it must."""
    fields, values = kinds(Procedure)[kind].model_fields, required_values(moves or {})
    required = [name for name, field in fields.items() if field.is_required()]
    if missing := [name for name in required if name not in values]:
        raise LookupError(f"'{kind}' needs a typical value of {missing[0]} in audit/examples.py")
    given = {"kind": kind} | {name: values[name] for name in required}
    if "priors" in fields:
        scale = {"scale": "free"} if moves else {}
        given |= {"candidate": {"kind": "generalised_lambda", **scale}, "draws": 20_000}
    return given | ({"refit": 50} if "refit" in fields else {})


def dgp(kind):
    """The definition of a DGP or a family with a value for every parameter."""
    if kind in kinds(Dgp):
        return {"kind": kind, **DGPS.get(kind, {})}
    return {"kind": kind} | {name: SHAPES[name] for name in kinds(Family)[kind].shapes()}


def usual_data(procedure):
    """The DGP of a procedure that takes no ordinary series, under which its null holds."""
    if not isinstance(procedure, Test):
        return None
    if procedure.subject == "uniformity":
        return null_of(procedure, 1).definition()
    declared = procedure.examples(1)
    return declared and declared.null and dict(declared.null)


def null_of(test, dimension):
    """The DGP of the test's own null, with typical values for whatever that leaves free."""
    if null := test.null_dgp(dimension):
        return Iid() if null == MultivariateNormal(d=1) else null
    if (candidate := test.null_candidate) is None:
        raise LookupError(f"'{test.kind}' has no null to run on: give it a `null_dgp`")
    return as_dgp(candidate.replace(**{name: SHAPES[name] for name in candidate.free}))
