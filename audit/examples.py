"""A typical definition of every built-in part, from the values that the part itself gives."""

from collections.abc import Mapping

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.elliptical import MultivariateNormal
from sizepower.dgps.iid import Iid, as_dgp
from sizepower.families.family import Family
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test

FREE = {"location": "free", "scale": "free"}
NORMAL, T = {"kind": "normal"}, {"kind": "t"}

CLUSTERS = {"cluster_sizes": [2, 5], "cluster_regressors": {"x": NORMAL}, "cluster_errors": NORMAL}


def procedure(kind, moves=None):
    """The typical definition of a procedure. `moves` goes into each family that it fits."""
    part = kinds(Procedure)[kind]
    for name, field in part.model_fields.items():
        if field.is_required() and name not in part.typical:
            raise LookupError(f"'{kind}' needs a value of {name} in its `typical`")
    if "priors" in part.typical and moves:
        moves = {"scale": "free"}  # a prior leaves the location known
    return {"kind": kind} | _moved(part.typical, moves or {})


def _moved(value, moves):
    if isinstance(value, list):
        return [_moved(entry, moves) for entry in value]
    if not isinstance(value, Mapping):
        return value
    if value.get("kind") in kinds(Family):
        return value | moves
    return {key: _moved(entry, moves) for key, entry in value.items()}


def dgp(kind):
    """The definition of a DGP or a family with a value for every parameter."""
    return {"kind": kind, **(kinds(Dgp).get(kind) or kinds(Family)[kind]).typical}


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
    if null := test.null.dgp_of(dimension):
        return Iid() if null == MultivariateNormal(d=1) else null
    if (candidate := test.null.candidate) is None:
        raise LookupError(f"'{test.kind}' has no null to run on: give its null a `dgp`")
    values = {"location": 0, "scale": 1, **candidate.typical}
    return as_dgp(candidate.replace(**{name: values[name] for name in candidate.free}))
