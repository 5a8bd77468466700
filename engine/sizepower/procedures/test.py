"""A test is a statistic, and a calibration that turns the statistic into a decision."""

import functools
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ValidatorFunctionWrapHandler

from sizepower.numerics import monte_carlo
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.samples import Samples
from sizepower.parts import Part, kinds
from sizepower.procedures.caveat import REJECTIONS, Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Definition, Examples
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure, Reference

_OFTEN = 10  # a smallest p-value that comes up so many times is likely to be the least possible


class Calibration(Part):
    """Decides, for any test, which values of the statistic reject."""

    @classmethod
    def by_default(cls, test: Test) -> Self:
        """The calibration as it is set up for a test that names none."""
        return cls()

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        """The test's outcome, with whatever the decision will need."""
        return test.evaluate(samples)

    def decides(self, outcome: Outcome) -> bool:
        """Whether such an outcome has a rejection rate, and not only a statistic."""
        return True

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        """The rejection rate of usable replications: the share with p-value <= level."""
        assert outcome.pvalue is not None
        return monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))

    def check(self, test: Test, design: Design) -> None:
        """Raise `InputError` if it cannot calibrate this test."""

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        """What is unsound about its decisions at every level."""
        return iter(())

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        """Why it can give no rejection rate at this level, in sentences, if it cannot."""
        return None

    def references(self, test: Test, design: Design) -> list[Reference]:
        return []

    @property
    def covers_the_filter(self) -> bool:
        """Whether it can allow for how a filter makes the series that the test gets."""
        return False

    def extra_dates(self, test: Test) -> int:
        """How much longer than the statistic itself it needs the sample to be."""
        return 0

    def bartlett(self, test: Test) -> ChiSquare | None:
        """The distribution to which it rescales the statistic, if it does."""
        return None

    def footprint(self, test: Test) -> int:
        return 1

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The outputs whose means are shown beside the rates."""
        return ()

    def _cannot_reject(self, test: Test, design: Design, level: float) -> str | None:
        """`no_rate` for a calibration whose critical value does not depend on the sample."""
        if _can_reject(test, design.n - test.filter.training, level):
            return None
        return (
            f"With so few observations no sample can reject at the level {level:g}, so there is "
            "no rate. Raise n, or use the calibration `simulated_null`."
        )


class Test(Procedure):
    """The least that a test defines is `compute`, which gives the statistic, and `null`."""

    __test__ = False  # for pytest

    calibration: Calibration = None  # type: ignore[assignment]
    """How the statistic is turned into a p-value or a decision. Each test has a suitable default.
    """

    has_pvalue: ClassVar[bool] = False
    """Whether `compute` gives p-values too."""
    variants: ClassVar[Mapping[str, Definition]] = {}
    """Options that change its null or its default calibration, which the audit checks too."""

    @abstractmethod
    def compute(self, samples: Samples) -> Outcome: ...

    @property
    @abstractmethod
    def null(self) -> Null:
        """The null hypothesis, from which the calibrations learn what they may do."""

    def extremes(self, n: int) -> Outcome | None:
        """Statistics, with their p-values, that no sample of length n can go beyond."""
        return None

    @property
    def rejects_in(self) -> Tail:
        """The tail in which the statistic speaks against the null."""
        return "upper"

    @property
    def follows_pvalues(self) -> bool:
        """Whether its own p-values, if it has any, show its tail in place of `rejects_in`."""
        return False

    def examples(self, dimension: int) -> Examples | None:
        """The DGPs on which the audit checks it. Every built-in test has some."""
        return None

    @property
    def is_calibrated_by_default(self) -> bool:
        return "calibration" not in self.model_fields_set

    def run(self, samples: Samples, design: Design) -> Outcome:
        return self.calibration.run(self, samples, design).checked()

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        if not self.calibration.decides(outcome):
            return ["mean", "variance", *(f"quantile@{1 - level:.10g}" for level in design.levels)]
        return [*map(rejection_at, design.levels), *self.calibration.diagnostics]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield from self.null.caveats(self.filter, design)
        yield from self.calibration.caveats(self, design, outcome)
        is_exposed = self.filter.reads and not self.calibration.covers_the_filter
        if is_exposed and self.null.is_known and (doubt := self.null.doubt_after(self.filter)):
            remedy = "Compare it with `simulated_null` and a `dgp` under the null."
            yield Caveat(f"{doubt}, so its size may be wrong. {remedy}", REJECTIONS)
        for level in design.levels:
            if reason := self.calibration.no_rate(self, design, outcome, level):
                yield Caveat(reason, (rejection_at(level),), withholds=True)
            elif _stops_above(outcome, level):
                yield Caveat(
                    f"The p-values are discrete, and none was as small as {level:g}. The test may "
                    "be unable to reject at this n.",
                    (rejection_at(level),),
                )

    def least_n(self, design: Design) -> int:
        return super().least_n(design) + self.calibration.extra_dates(self)

    def check(self, design: Design) -> None:
        super().check(design)
        self.calibration.check(self, design)

    def references(self, design: Design) -> list[Reference]:
        return self.calibration.references(self, design)

    @property
    def footprint(self) -> int:
        return self.calibration.footprint(self)

    def defaults(self) -> dict[str, Any]:
        """The keys that the study left out and whose values depend on the other keys."""
        if self.calibration is not None:
            return {}
        kind = self.null.default_calibration(self.filter, has_pvalue=self.has_pvalue)
        return {"calibration": kinds(Calibration, plugins=False)[kind].by_default(self)}

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        test = super()._build(value, handler)
        if isinstance(value, Test) or not hasattr(cls, "kind") or not (defaults := test.defaults()):
            return test
        stated = {name: getattr(test, name) for name in test.model_fields_set}
        test = handler(stated | defaults)
        test.model_fields_set.intersection_update(stated)
        return test


@functools.lru_cache(maxsize=4096)
def _can_reject(test: Test, n: int, level: float) -> bool:
    if (extremes := test.extremes(n)) is None or not test.calibration.decides(extremes):
        return True
    return bool(test.calibration.rejection(test, extremes, level).value)


def _stops_above(outcome: Outcome, level: float) -> bool:
    """Whether the p-values vary, yet come back again and again to a least one above the level."""
    if outcome.pvalue is None or not len(outcome):
        return False
    least = outcome.pvalue.min()
    if monte_carlo.rejects(outcome.pvalue, level).any():
        return False
    return _OFTEN <= int(np.count_nonzero(outcome.pvalue <= least * (1 + 1e-9))) < len(outcome)
