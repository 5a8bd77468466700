"""Calibration by the statistic's own law under a simulated null."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.critical_values import Uncalibrated
from sizepower.procedures.outcome import Outcome, failed
from sizepower.procedures.procedure import DeclaredDgp, Design, Reference
from sizepower.procedures.test import Calibration, Test


@register
class SimulatedNull(Calibration):
    """The p-value is the statistic's rank among draws from a null DGP of the same n.

    The null is simulated once per design, on streams of its own. Its noise is common to all
    replications, and is part of the standard error of each rate.
    """

    kind = "simulated_null"

    dgp: DeclaredDgp = None
    """A label under `dgps`, or a definition. Most built-in tests know their own null."""
    replications: int = Field(default=20_000, ge=19, le=10_000_000)
    """The number of null draws."""

    def check(self, test: Test, design: Design) -> None:
        (null,) = self.references(test, design)
        if null.dgp.dimension != design.dimension:
            problem = f"the null has dimension {null.dgp.dimension}, the data {design.dimension}"
            raise InputError(problem, "calibration", "dgp")
        null.dgp.check_n(design.n)
        require_enough_draws(self.replications, test, design, "replications")

    def references(self, test: Test, design: Design) -> list[Reference]:
        # The law of a statistic of residuals depends on the dynamics that were filtered out.
        dgp = self.dgp or (None if test.is_filtered else test.null_dgp(design))
        if dgp is None:
            problem = f"'{test.kind}' has no null of its own to simulate: name one under `dgp`"
            raise InputError(problem, "calibration")
        statistic = test.replace(calibration=Uncalibrated())
        return [Reference(dgp, design.n, statistic, self.replications)]

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        (reference,) = self.references(test, design)
        null: Outcome = samples.references[reference.key]
        usable = null.usable
        if null.statistic is None or not usable.any():
            return failed(samples.size, f"every draw of the simulated null failed: {null.error[0]}")
        outcome = test.evaluate(samples)
        ordered = np.sort(null.ordering[usable])
        pvalue = monte_carlo.pooled_pvalues(outcome.ordering, ordered, test.rejects_in)
        lost = self.replications - len(ordered)
        noted = {"failed_null_draws": np.full(samples.size, float(lost))} if lost else {}
        return replace(outcome, pvalue=pvalue, outputs=outcome.outputs | noted)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        assert outcome.pvalue is not None
        lost = int(outcome.outputs.get("failed_null_draws", [0])[0])
        return monte_carlo.rate_against_null(
            outcome.ordering, outcome.pvalue, test.rejects_in, level, self.replications - lost
        )


def least_draws(test: Test, level: float) -> int:
    """The fewest simulated statistics with which a p-value can reach `level`."""
    tails = 2 if test.rejects_in == "both" else 1
    return int(np.ceil(tails / level - 1e-9)) - 1


def require_enough_draws(draws: int, test: Test, design: Design, key: str) -> None:
    """Refuse so few simulated statistics that no p-value could reach the smallest level."""
    least = least_draws(test, min(design.levels))
    if draws < least:
        problem = (
            f"{draws} can never reject at the level {min(design.levels):g}: use {least} or more"
        )
        raise InputError(problem, "calibration", key)
