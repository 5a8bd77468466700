"""Calibration by the statistic's own distribution under a simulated null."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.families.normal import Normal
from sizepower.models.filter import NoFilter
from sizepower.numerics import monte_carlo, tails
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.samples import Samples
from sizepower.parts import register, scope
from sizepower.procedures.calibration.critical_values import Uncalibrated
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.null import Independence, can_be_simulated
from sizepower.procedures.outcome import OWN_PVALUE, Outcome, failed
from sizepower.procedures.procedure import DeclaredDgp, Reference
from sizepower.procedures.test import Calibration, Test

_TIED = "tied"


@register
class SimulatedNull(Calibration):
    """A Monte Carlo test: rank the statistic among draws from a null DGP with the same n.

    The null distribution is simulated once per design, with its own random numbers. Its simulation
    error is shared by all replications, and is included in the standard error of each rejection
    rate.
    """

    kind = "simulated_null"

    dgp: DeclaredDgp = None
    """The null DGP: a label under `dgps`, or a definition. Most built-in tests have a default."""
    replications: int = Field(default=20_000, ge=19, le=10_000_000)
    """The number of samples to draw under the null."""

    @classmethod
    def by_default(cls, test: Test) -> Self:
        return cls(replications=enough_draws(cls().replications, 10_000_000, test))

    @property
    def covers_the_filter(self) -> bool:
        return self.dgp is not None

    def check(self, test: Test, design: Design) -> None:
        (null,) = self.references(test, design)
        null.dgp.check_n(null.n)
        try:
            seen = null.procedure.seen(Design(null.dgp, null.n, seed=design.seed))
        except InputError as error:
            raise InputError(f"under the null, {error}", "calibration", "dgp") from None
        if _form(seen) != _form(design):
            problem = (
                f"the null has {_form(seen)}, the data {_form(design).removeprefix('dimension ')}"
            )
            raise InputError(problem, "calibration", "dgp")
        require_enough_draws(self.replications, test, design, "replications")

    def references(self, test: Test, design: Design) -> list[Reference]:
        dgp = self.dgp or (test.null.dgp_like(design) if can_be_simulated(test.filter) else None)
        if dgp is None:
            problem = f"'{test.kind}' has no null of its own to simulate: name one under `dgp`"
            raise InputError(problem, "calibration")
        statistic, drawn = test.replace(calibration=Uncalibrated()), design.source or design
        if design.made_by and self.dgp is None:  # a test's own null is that of what it gets
            statistic, drawn = statistic.replace(variable=None, filter=NoFilter()), design
        elif design.source and dgp.variables(drawn.n, design.seed) is None:
            # A null of plain arrays stands for the entry itself, so it has that entry's length.
            statistic, drawn = statistic.replace(variable=None), drawn if design.made_by else design
        return [Reference(dgp, drawn.n, statistic, self.replications)]

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        (reference,) = self.references(test, design)
        null: Outcome = samples.references[reference.key]
        usable = null.usable
        if null.statistic is None or not usable.any():
            return failed(samples.size, f"every draw of the simulated null failed: {null.error[0]}")
        outcome = test.evaluate(samples)
        values, null_values = outcome.ordering, null.ordering[usable]
        if OWN_PVALUE in null.outputs and outcome.pvalue is not None:
            draws = null_values, null.outputs[OWN_PVALUE][usable]
            values = tails.evidence(values, outcome.pvalue, shown_by=draws)
            null_values = tails.evidence(*draws)
        ordered = np.sort(null_values)
        pvalue = monte_carlo.pooled_pvalues(values, ordered, test.rejects_in)
        lost = self.replications - len(ordered)
        noted = {"failed_null_draws": np.full(samples.size, float(lost))} if lost else {}
        if self.dgp is None and test.null.of_ranks:
            noted[_TIED] = test.null.ties(samples).astype(float)
        return replace(outcome, pvalue=pvalue, outputs=outcome.outputs | noted)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        assert outcome.pvalue is not None
        return monte_carlo.rate_against_null(
            outcome.ordering, outcome.pvalue, test.rejects_in, level, self.usable_draws(outcome)
        )

    def usable_draws(self, outcome: Outcome) -> int:
        """How many null draws the p-values rest on."""
        return self.replications - int(
            max(outcome.outputs.get("failed_null_draws", [])[:1], default=0)
        )

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if lost := self.replications - self.usable_draws(outcome):
            yield Caveat(
                f"{lost:,} of the {self.replications:,} draws of the simulated null failed, and "
                "the critical value describes only the rest.",
                REJECTIONS,
            )
        (null,) = self.references(test, design)
        drawn = null.procedure.seen(Design(null.dgp, null.n, seed=design.seed))
        if reason := test.null.contradiction(test.filter, drawn):
            text = f"The calibration's `dgp` is no null: {reason}. So there is no rate."
            yield Caveat(text, DECISIONS, withholds=True)
        if self.dgp is None and not test.null.is_pivotal(design):
            yield Caveat(
                "The statistic depends on the units of the data, and the default null has variance "
                "1, so there is no rate. Name the null as the calibration's `dgp`, or use "
                "`permutation`.",
                REJECTIONS,
                withholds=True,
            )
        if test.null.of_ranks and np.any(outcome.outputs.get(_TIED, False)):
            yield Caveat(
                "Some samples have ties and the simulated null has none, so the size may be wrong. "
                "Name a null with such ties as the calibration's `dgp`, or use `permutation`.",
                REJECTIONS,
            )
        if self.dgp is None and test.is_filtered:
            needs_normal = isinstance(test.null, Independence)
            truth = design.dgp.truth()
            if not (type(truth) is Normal if needs_normal else isinstance(truth, Family)):
                errors = " and normal errors" if needs_normal else ""
                yield Caveat(
                    f"After '{test.filter.kind}' the null is simulated with a constant volatility"
                    f"{errors}, so on other data the size may be wrong. Name a closer null as the "
                    "calibration's `dgp`.",
                    REJECTIONS,
                )

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        return too_few(self.usable_draws(outcome), "usable draws of the null", test, level)


def simulates_its_own_null(test: Test) -> bool:
    return isinstance(test.calibration, SimulatedNull) and test.calibration.dgp is None


def _form(design: Design) -> str:
    if design.variables is None:
        return f"dimension {design.dimension}"
    return f"the entries {', '.join(sorted(design.variables.by_name))}"


def enough_draws(usual: int, most: int, test: Test) -> int:
    """The usual number of simulated statistics, or more if the study's smallest level needs it."""
    return min(max(usual, monte_carlo.least_draws(test.rejects_in, min(scope().levels))), most)


def too_few(draws: int, what: str, test: Test, level: float) -> str | None:
    """Why so few simulated statistics give no rate, if no p-value could reach the level."""
    if draws >= (least := monte_carlo.least_draws(test.rejects_in, level)):
        return None
    return f"To reject at the level {level:g} takes {least:,} or more {what}, so there is no rate."


def require_enough_draws(draws: int, test: Test, design: Design, key: str) -> None:
    """Refuse so few simulated statistics that no p-value could reach the smallest level."""
    least = monte_carlo.least_draws(test.rejects_in, min(design.levels))
    if draws < least:
        problem = (
            f"{draws} can never reject at the level {min(design.levels):g}: use {least} or more"
        )
        raise InputError(problem, "calibration", key)
