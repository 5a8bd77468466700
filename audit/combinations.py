"""Every test with every calibration that it accepts: in full, stopped early and at warp speed."""

from contextlib import suppress
from typing import NamedTuple, get_args

import numpy as np
from pydantic import TypeAdapter

from audit import examples, sizes
from sizepower.dgps.dgp import Sampled
from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.parts import Shortcut, kinds
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Calibration

LEVEL = 0.05
SHORTCUTS = get_args(Shortcut)
# With these numbers of draws, a two-sided test can have exactly that level.
EFFORT = {"resamples": 79, "replications": 1999, "draws": 79}
_QUICKER = {"window": 100, "refit": 50}
_DRAWS_FOR_CRITICAL_VALUES = 2000


class Case(NamedTuple):
    """A test, and the DGPs on which it is checked."""

    label: str
    definition: dict
    examples: Examples

    @property
    def test(self):
        return Procedure.model_validate(self.definition)

    @property
    def design(self):
        return Design(TypeAdapter(Sampled).validate_python(self.examples.null), self.examples.n)


def cases():
    """Each test and variant. One that takes several series is checked on one and on two."""
    for label, given in sizes.tests().items():
        definition = {key: value for key, value in given.items() if key != "calibration"}
        definition |= {key: value for key, value in _QUICKER.items() if key in definition}
        if "bootstrap" in definition.get("covariance", ""):
            definition["covariance"] = {"kind": definition["covariance"], "resamples": 49}
        test = Procedure.model_validate(definition)
        takes_either = test.multivariate and not examples.usual_data(test)
        for dimension in (1, 2) if takes_either else (1,):
            if (declared := test.examples(dimension)) is None:
                raise LookupError(f"'{test.kind}' has no alternative to run on: give it `examples`")
            null = declared.null or examples.null_of(test, dimension).definition()
            name = f"{label}, two series" if dimension > 1 else label
            yield Case(name, definition, declared._replace(null=null))


def calibrations(case, effort=EFFORT):
    """The definitions of those that the test accepts, by label."""
    accepted, design = {}, case.design
    for kind, calibration in kinds(Calibration, plugins=False).items():
        fields = calibration.model_fields
        definition = {"kind": kind} | {key: count for key, count in effort.items() if key in fields}
        if "values" in fields:
            definition["values"] = {LEVEL: critical_value(case)}
        with suppress(InputError):
            test = Procedure.model_validate(case.definition | {"calibration": definition})
            test.check(test.seen(design))
            if "bootstrap" in fields:
                accepted |= {f"{kind}, {way}": definition | {"bootstrap": way} for way in SHORTCUTS}
            elif kind != "asymptotic" or test.has_pvalue:
                accepted[kind] = definition
    return accepted


def critical_value(case):
    """That of a simulation of the audit's own, in the tail or tails where the test rejects."""
    test, design, count = case.test, case.design, _DRAWS_FOR_CRITICAL_VALUES
    drawn = design.dgp.draw_batch(np.random.default_rng(0), count, design.n, range(count))
    with np.errstate(all="ignore"):
        outcome = test.evaluate(Samples(drawn, np.arange(count)))
    is_two_sided = test.rejects_in == "both" or test.follows_pvalues
    beyond = {"upper": 1 - LEVEL, "lower": LEVEL, "both": [LEVEL / 2, 1 - LEVEL / 2]}
    probability = beyond["both" if is_two_sided else test.rejects_in]
    return np.quantile(outcome.statistic[outcome.usable], probability).tolist()
