"""Check the declared tail of a plug-in test against its own p-values, on draws under its null."""

from collections.abc import Mapping
from dataclasses import replace

from sizepower.cell import Cell
from sizepower.numerics import tails
from sizepower.numerics.samples import Samples
from sizepower.plugins.tests import PluginTest
from sizepower.plugins.trial_calls import Calls
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.scheme import stages
from sizepower.runner.computing import compute_gaps
from sizepower.runner.stage import Steps

_DRAWS = 32  # a two-sided statistic falls on one side of so many with a chance of 1e-9


class OnOneResample(Procedure):
    """The statistic and the own p-value of a bootstrap test, on one resample of each sample."""

    kind = "on_one_resample"
    multivariate = True

    test: PluginTest

    def seen(self, design: Design) -> Design:
        return self.test.seen(design)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return []

    def compute(self, samples: Samples) -> Outcome:
        assert isinstance(self.test.calibration, Bootstrap)
        scheme, rows = self.test.calibration.scheme(self.test), list(range(samples.size))
        return scheme.outcomes(self.test.evaluate, samples, rows, stages(1))


def wrong_tails(
    title: str, calls: Mapping[Cell, Calls], timeout: float | None
) -> Steps[dict[Cell, tuple[str | None, ...]]]:
    """For each cell, the results whose p-values are one-sided in another way than declared."""
    trials = {
        trial: (cell, result)
        for cell, cell_calls in calls.items()
        for result in cell_calls.results or [None]
        if (trial := _under_the_null(cell, result))
    }
    gaps = {trial: [range(_DRAWS)] for trial in trials}
    outcomes, _ = yield from compute_gaps(f"{title}, trials", gaps, {}, timeout)
    wrong: dict[Cell, tuple[str | None, ...]] = dict.fromkeys(calls, ())
    for trial, (cell, result) in trials.items():
        assert isinstance(cell.procedure, PluginTest)
        if _contradicts(outcomes[trial], cell.procedure):
            wrong[cell] += (result,)
    return wrong


def _under_the_null(cell: Cell, result: str | None) -> Cell | None:
    """A cell that gives the test's own p-values under the null, if its calibration draws any."""
    test = cell.procedure
    if not isinstance(test, PluginTest) or test.follows_pvalues:
        return None
    if isinstance(test.calibration, Bootstrap):
        trial = OnOneResample(test=test.replace(result=result), variable=test.variable)
        return replace(cell, procedure=trial)
    for null in cell.references.values():
        return replace(
            null, procedure=null.procedure.replace(calibration=Asymptotic(), result=result)
        )
    return None


def _contradicts(outcome: Outcome, test: PluginTest) -> bool:
    usable = outcome.take(outcome.usable)
    if usable.statistic is None or usable.pvalue is None or len(usable) < _DRAWS / 2:
        return False
    # Only a range of p-values shows a tail. Far from its null, a two-sided test shows just one.
    if not usable.pvalue.min() < 0.5 < usable.pvalue.max():
        return False
    return tails.indicated_tail(usable.statistic, usable.pvalue) not in ("both", test.rejects_in)
