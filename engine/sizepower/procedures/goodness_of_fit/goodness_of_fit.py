"""The role of a test whose null is that one candidate is the distribution of the sample."""

from collections.abc import Iterator
from functools import cached_property

from sizepower.dgps.iid import as_dgp
from sizepower.families.candidate import Candidate
from sizepower.families.skewing import Skewable
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.examples import SKEWED_AND_HEAVY, Examples
from sizepower.procedures.null import Distribution, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.test import Test
from sizepower.procedures.truth import true_parameters

# Beyond these, under 1% of the mass is left on the short side. A fit then pins the probability of
# the outermost observation, and resamples from such fits overstate every critical value.
_SKEWS = {"skew": (-0.98, 0.98), "gamma": (0.1, 10.0)}


class GoodnessOfFit(Test):
    """Tests whether u = F(x) is uniform, where F is the candidate's fitted conditional cdf."""

    candidate: Declared
    """The family or model under the null hypothesis. Unless it has `bounds` of its own, its `skew`
    is fitted within [-0.98, 0.98] and its `gamma` within [0.1, 10].
    """

    has_pvalue = True
    typical = {"candidate": {"kind": "t"}}

    @cached_property
    def null(self) -> Null:
        return Distribution(dgp=as_dgp(self.candidate), candidate=self.bounded, prefers="bootstrap")

    @cached_property
    def bounded(self) -> Candidate:
        """The candidate, with our bounds on any skew that has none of its own."""
        family = getattr(self.candidate, "errors", self.candidate)
        if not isinstance(family, Skewable):
            return self.candidate
        bounds = {name: span for name, span in _SKEWS.items() if name in family.free}
        if bounds.keys() <= family.bounds.keys():
            return self.candidate
        bounded = family.replace(bounds=bounds | family.bounds)
        return bounded if family is self.candidate else self.candidate.replace(errors=bounded)

    @property
    def version(self) -> int:
        return 1 if self.bounded is self.candidate else 2

    def examples(self, dimension: int) -> Examples:
        return Examples(SKEWED_AND_HEAVY, n=200)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        truth = true_parameters(self.bounded, self.filter, design)
        for name in truth.keys() & _SKEWS.keys():
            if self.bounded.on_bound(truth)[name]:
                yield Caveat(
                    f"The true {name} is at or beyond the end of the range that the fit searches, "
                    "so the size may be wrong. Give the candidate wider `bounds`.",
                    REJECTIONS,
                )
