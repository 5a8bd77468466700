"""The role of a test whose null is that one candidate is the law of the sample."""

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import as_dgp
from sizepower.families.candidate import Candidate
from sizepower.procedures.calibration.bootstrap import ParametricBootstrap
from sizepower.procedures.procedure import Declared, Design
from sizepower.procedures.test import Calibration, Test


class GoodnessOfFit(Test):
    """Tests whether u = F(x) is uniform, where F is the candidate's fitted conditional cdf."""

    candidate: Declared
    """The family or model of the null."""

    def usual_calibration(self) -> Calibration:
        return ParametricBootstrap()

    @property
    def null_candidate(self) -> Candidate:
        return self.candidate

    def null_dgp(self, design: Design) -> Dgp | None:
        return as_dgp(self.candidate)
