"""A test is a statistic, and a calibration that turns the statistic into a decision."""

from abc import abstractmethod
from typing import Self

from pydantic import model_validator

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.numerics import monte_carlo
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.samples import Samples
from sizepower.parts import Part, register
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Design, Procedure, Reference


class Calibration(Part):
    """Decides, for any test, which values of the statistic reject."""

    def run(self, test: "Test", samples: Samples, design: Design) -> Outcome:
        """The test's outcome, with whatever the decision will need."""
        return test.evaluate(samples)

    def decides(self, outcome: Outcome) -> bool:
        """Whether such an outcome has a rejection rate, and not only a statistic."""
        return True

    def rejection(self, test: "Test", outcome: Outcome, level: float) -> Estimate:
        """The rejection rate of usable replications: the share with p-value <= level."""
        assert outcome.pvalue is not None
        return monte_carlo.mean(outcome.pvalue <= level)

    def check(self, test: "Test", design: Design) -> None:
        """Raise `InputError` if it cannot calibrate this test."""

    def references(self, test: "Test", design: Design) -> list[Reference]:
        return []

    def extra_dates(self, test: "Test") -> int:
        """How much longer than the statistic itself it needs the sample to be."""
        return 0

    @property
    def footprint(self) -> int:
        return 1

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The outputs whose means are shown beside the rates."""
        return ()


@register
class Asymptotic(Calibration):
    """The p-value that the test itself gives, from an asymptotic or exact law."""

    kind = "asymptotic"

    def decides(self, outcome: Outcome) -> bool:
        return outcome.pvalue is not None or outcome.statistic is None


class Test(Procedure):
    """`compute` gives the statistic and, where a usable law is known, its p-value."""

    __test__ = False  # for pytest

    calibration: Calibration = None  # type: ignore[assignment]
    """How the statistic becomes a decision. Each test defaults to a sound choice."""

    @abstractmethod
    def compute(self, samples: Samples) -> Outcome: ...

    def usual_calibration(self) -> Calibration:
        return Asymptotic()

    @property
    def rejects_in(self) -> Tail:
        """The tail in which the statistic speaks against the null."""
        return "upper"

    def null_dgp(self, design: Design) -> Dgp | None:
        """A DGP that gives the unfiltered statistic its null law, whatever the parameters."""
        return None

    @property
    def null_is_about_dynamics(self) -> bool:
        """Whether the null leaves the errors' law open, so that resampled residuals obey it."""
        return False

    @property
    def null_candidate(self) -> Candidate | None:
        """The family or model that a bootstrap fits and resamples from."""
        return None

    @property
    def chi_square(self) -> ChiSquare | None:
        """The law that a Bartlett correction rescales the statistic to."""
        return None

    def run(self, samples: Samples, design: Design) -> Outcome:
        return self.calibration.run(self, samples, design).checked()

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        if not self.calibration.decides(outcome):
            return ["mean", "variance", *(f"quantile@{1 - level:.10g}" for level in design.levels)]
        return [*(f"reject@{level:.10g}" for level in design.levels), *self.calibration.diagnostics]

    def least_n(self, design: Design) -> int:
        return super().least_n(design) + self.calibration.extra_dates(self)

    def check(self, design: Design) -> None:
        super().check(design)
        self.calibration.check(self, design)

    def references(self, design: Design) -> list[Reference]:
        return self.calibration.references(self, design)

    @property
    def footprint(self) -> int:
        return self.calibration.footprint

    @model_validator(mode="after")
    def _calibrate_as_usual(self) -> Self:
        if self.calibration is None:
            self.__dict__["calibration"] = self.usual_calibration()
        return self
