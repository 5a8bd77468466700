"""Maximum likelihood for any family or model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sizepower.errors import InputError
from sizepower.families.candidate import SAMPLE_SD
from sizepower.families.family import Family
from sizepower.families.standard_errors import Covariance, standard_errors
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.estimator import INTERVAL_MEASURES, Estimator
from sizepower.procedures.outcome import ON_BOUND, Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.truth import true_parameters


@register
class MaximumLikelihood(Estimator):
    """The maximum-likelihood estimates of a candidate's free parameters.

    The measure `on_bound` is the share of fits in which an estimate ended on a bound, whether of
    the model or of the study's `bounds`.
    """

    kind = "maximum_likelihood"
    typical = {"candidate": {"kind": "t"}}

    candidate: Declared
    """The family or model to fit."""
    standard_errors: Covariance | None = None
    """The type of standard errors: `plain` (inverse Hessian) or `robust` (sandwich). They are the
    outputs `se:<parameter>`.
    """

    def compute(self, samples: Samples) -> Outcome:
        fit = self.candidate.fit(samples)
        estimates = {name: fit.parameters[name] for name in self.candidate.free}
        if self.standard_errors:
            errors = standard_errors(self.candidate, samples, self.standard_errors)
            estimates |= {f"se:{name}": values for name, values in errors.items()}
        return Outcome(fit.error, outputs=estimates | {"loglik": fit.loglik} | fit.diagnostics)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        others = outcome.outputs.keys() - {*self.output_names, "loglik", SAMPLE_SD}
        diagnostics = sorted(name for name in others if not name.startswith("se:"))
        return [*super().measures(design, outcome), *diagnostics]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        weak = [name for name in self.candidate.weakly_identified if name in self.candidate.free]
        if weak and self.standard_errors:
            yield Caveat(
                f"'{self.candidate.kind}' identifies {' and '.join(weak)} only weakly. Its 95% "
                "intervals can cover as little as 75% of the time, even at n = 3,000.",
                INTERVAL_MEASURES,
            )

    def summarised(self, outcome: Outcome) -> Outcome:
        shapes = (
            self.candidate.shapes() if isinstance(self.candidate, Family) else self.output_names
        )
        if not outcome.outputs or set(shapes).isdisjoint(self.output_names):
            return outcome
        on_bound = np.any(list(self.candidate.on_bound(outcome.outputs).values()), axis=0)
        return replace(outcome, outputs=outcome.outputs | {ON_BOUND: on_bound.astype(float)})

    @property
    def version(self) -> int:
        return 2 if self.standard_errors else 1

    @property
    def output_names(self) -> tuple[str, ...]:
        return self.candidate.free

    def true_values(self, design: Design) -> dict[str, float]:
        return true_parameters(self.candidate, self.filter, design)

    def least_residuals(self, design: Design) -> int:
        return self.candidate.least_n

    def check(self, design: Design) -> None:
        super().check(design)
        if not self.candidate.free:
            raise InputError(
                f"'{self.candidate.kind}' has no free parameter. Leave out the value of each "
                "parameter that you want to estimate",
                "candidate",
            )
