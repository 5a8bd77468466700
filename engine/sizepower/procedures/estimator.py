"""The role of an estimator."""

import re
from collections.abc import Collection, Iterable, Iterator

from sizepower.errors import nearest
from sizepower.numerics.arrays import Array, Parameters
from sizepower.procedures.caveat import STANDARD_ERRORS, Caveat, truth_of
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.outputs import estimates_among
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.truth import has_truth, true_values, unknown_truth

INTERVAL_MEASURES = STANDARD_ERRORS, "mean:se:*"
"""What a wrong standard error affects. `se_error` is there to show it."""


def measures_of_estimates(
    procedure: Procedure, design: Design, outputs: Collection[str]
) -> list[str]:
    """The usual measures of the estimates among a procedure's outputs."""
    known, measures, levels = true_values(procedure, design), [], interval_levels(outputs)
    for name in procedure.output_names or estimates_among(outputs):
        measures += [f"mean:{name}", f"variance:{name}"]
        if has_truth(name, known):
            usual = [0.95] if procedure.is_plugin and f"se:{name}" in outputs else []
            measures += [f"bias:{name}", f"rmse:{name}"]
            measures += [f"coverage@{level:.10g}:{name}" for level in levels.get(name, usual)]
    return measures


def interval_levels(outputs: Collection[str]) -> dict[str, list[float]]:
    """For each estimate, the levels at which the outputs hold its own interval."""
    levels: dict[str, list[float]] = {}
    for output in outputs:
        end = re.fullmatch(r"lower@(0\.\d+):(.*)", output)
        if end and f"upper@{end[1]}:{end[2]}" in outputs:
            levels.setdefault(end[2], []).append(float(end[1]))
    return levels


def _whole(names: Iterable[str]) -> set[str]:
    """The names, with a vector's in place of those of its components."""
    return {re.sub(r"\.\d+$|\[.*\]$", "", name) for name in names}


class Estimator(Procedure):
    """Gives its estimates as outputs, named after the parameters."""

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return measures_of_estimates(self, design, outcome.outputs) or ["mean"]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield from unknown_truth(self.filter, design, truth_of())
        names = _whole(self.output_names or estimates_among(outcome.outputs))
        for name in (declared := _whole(design.truth)) - names:
            if near := nearest(name, names - declared, cutoff=0.85):
                text = (
                    f"`truth` has '{name}', which is not one of the estimates. Did you mean "
                    f"'{near}'?"
                )
                yield Caveat(text, (truth_of(near), truth_of(f"{near}.*")))

    def summarised(self, outcome: Outcome) -> Outcome:
        """The stored outcome, with any outputs that follow from it."""
        return outcome

    def derived(self, estimates: Parameters) -> dict[str, Array]:
        """Functions of the estimates. The measure `plugin:<name>` takes one at their mean."""
        return {}
