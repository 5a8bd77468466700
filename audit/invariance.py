"""Every procedure gives the same answer in other units, or fails with a cause."""

import numpy as np

from audit import examples, intervals
from audit.studies import judged
from sizepower.dgps.dgp import Dgp
from sizepower.numerics.samples import Samples
from sizepower.parts import kinds
from sizepower.procedures.design import Design
from sizepower.procedures.isolation import isolated
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.regression.covariances import Covariance
from sizepower.procedures.test import Test

SIZE, N = 6, 400
SHIFT, SCALES, BEYOND = 1e8, (1e-100, 1e100), (1e-300, 1e-170, 1e170, 1e300)
# A shift of 1e8 rounds the data at 1e-8, and a fit stops anywhere within its tolerance.
TOLERANCE = 5e-3

# The power of the data's unit in an output. Outputs that are in neither table have none.
POWERS = {"location": 1, "scale": 1, "mu": 1, "sigma": 1, "sample_sd": 1, "omega": 2}
POWERS |= {"nu1": -1, "skew1": -1, "nu2": -2, "skew2": -2, "kimse_first": -1, "kimse_second": -1}
LOCATIONS = ("location", "mu")


def cases():
    """By label: a procedure, its DGP, and whether it is invariant to a shift and to a scale."""
    heavy, found = {"kind": "iid", "errors": {"kind": "t", "nu": 5}}, {}
    for kind, part in kinds(Procedure, plugins=False).items():
        definition = examples.procedure(kind, examples.FREE)
        definition |= {"resamples": 20} if "resamples" in part.model_fields else {}
        invariant = "location" not in part.depends_on, "scale" not in part.depends_on
        if part.subject == "uniformity":
            continue
        usual = examples.usual_data(Procedure.model_validate(definition))
        found[kind] = definition, usual or heavy, *invariant
        if part.multivariate and not usual:
            found[f"{kind} in two dimensions"] = (
                definition,
                examples.dgp("multivariate_t"),
                *invariant,
            )
    for kind in kinds(Covariance):
        clustered = examples.dgp("linear_model") | examples.CLUSTERS
        found[f"ols with {kind}"] = {"kind": "ols", "covariance": kind}, clustered, True, True
    for name, (dgp, candidate) in intervals.candidates().items():
        has_mean = "mean" in kinds(Dgp)[name].model_fields if name in kinds(Dgp) else True
        if name in kinds(Dgp):
            candidate = ({"mean": "constant"} if has_mean else {}) | candidate
            test = {"kind": "jarque_bera", "filter": candidate}
            found[f"jarque_bera after {name}"] = test, dgp, has_mean, True
        else:
            dgp = {"kind": "iid", "errors": dgp}
        fit = {"kind": "maximum_likelihood", "candidate": candidate, "standard_errors": "robust"}
        found[f"maximum_likelihood of {name}"] = fit, dgp, has_mean, True
    found["jarque_bera after lave"] = {"kind": "jarque_bera", "filter": "lave"}, heavy, False, True
    return found


def outcome_of(procedure, dgp, x, rng):
    """The outcome before any calibration."""
    design, references = Design(dgp, N), {}
    for reference in () if isinstance(procedure, Test) else procedure.references(design):
        drawn = Samples.of(reference.dgp.draw(rng, reference.replications, N))
        references[reference.key] = reference.procedure.run(drawn, design)

    def at(shift, scale):
        if isinstance(x, dict):
            moved = {name: v if name == "cluster" else shift + scale * v for name, v in x.items()}
        else:
            moved = shift + scale * x
        with np.errstate(all="ignore"):
            return isolated(procedure.evaluate, Samples(moved, np.arange(SIZE), "", references))

    return at


def in_first_units(procedure, outcome, shift, scale):
    """The statistic and the outputs, with the shift and the scale undone."""
    candidate = getattr(getattr(procedure, "candidate", None), "kind", "")
    numbers = {} if outcome.statistic is None else {"statistic": outcome.statistic}
    for name, values in outcome.outputs.items():
        *prefix, parameter = name.split(":")
        is_estimate, power = prefix != ["se"], POWERS.get(parameter, 0)
        if parameter == "intercept":
            continue  # it moves with the shift of every regressor
        if parameter == "loglik":
            values = values + N * np.log(scale)
        elif parameter == "omega" and "egarch" in candidate:
            values, power = values - is_estimate * np.log(scale), 0
        elif parameter == "alpha2" and "literal" in candidate:
            power = -1
        if parameter in LOCATIONS and is_estimate:
            values = values - shift
        for _ in range(abs(power)):
            values = values / scale if power > 0 else values * scale
        numbers[name] = values
    return numbers


def differences(procedure, first, other, shift, scale):
    """The names of what differs on the samples that did not fail."""
    rows = other.usable & first.usable
    if not rows.any():
        return []
    expected = in_first_units(procedure, first, 0, 1)
    found = in_first_units(procedure, other, shift, scale)
    # Where a likelihood is flat, an estimate is settled only to a share of its standard error.
    slack = {name: np.nan_to_num(expected.get(f"se:{name}", np.zeros(SIZE))) for name in expected}
    slack |= {name: np.abs(values) * 10 for name, values in expected.items() if name[:3] == "se:"}
    names = [
        name
        for name, values in expected.items()
        if not np.allclose(
            found[name][rows],
            values[rows],
            rtol=TOLERANCE if name != "loglik" else 0,
            atol=TOLERANCE * (1 + 10 * np.nan_to_num(slack[name][rows])),
            equal_nan=True,
        )
    ]
    is_same_choice = first.choice is None or (first.choice == other.choice)[rows].all()
    return names + ([] if is_same_choice else ["choice"])


def findings(seed, chosen=None):
    for label, (definition, process, by_shift, by_scale) in (chosen or cases()).items():
        procedure, dgp = Procedure.model_validate(definition), Dgp.model_validate(process)
        rng = np.random.default_rng(seed)
        at = outcome_of(procedure, dgp, dgp.draw_batch(rng, SIZE, N, range(SIZE)), rng)
        first, problems = at(0, 1), []
        changes = [(SHIFT, 1)] * by_shift + [(0, scale) for scale in (*SCALES, *BEYOND)] * by_scale
        for shift, scale in changes:
            other = at(shift, scale)
            wrong = differences(procedure, first, other, shift, scale)
            if scale not in BEYOND and (other.usable != first.usable).any():
                wrong.append(f"fails: {max(other.error)}")
            if wrong:
                change = f"shift {shift:g}" if shift else f"scale {scale:g}"
                problems.append(f"{change} changes {', '.join(wrong)}")
        if not first.usable.any():
            problems.append(f"fails: {first.error[0]}")
        flaws = [part.known_flaw for part in procedure.parts() if part.known_flaw]
        yield judged(f"units of {label}", "; ".join(problems) or "no effect", not problems, flaws)
