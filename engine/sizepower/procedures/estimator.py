"""The role of an estimator."""

from collections.abc import Iterator

from sizepower.numerics.arrays import Array, Parameters
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Design, Procedure
from sizepower.procedures.truth import true_values, unknown_truth


class Estimator(Procedure):
    """Gives its estimates as outputs, named after the parameters."""

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        known = true_values(self, design)
        names = self.output_names or [name for name in outcome.outputs if ":" not in name]
        return [
            f"{measure}:{name}"
            for name in names
            for measure in ("mean", "variance", *(("bias", "rmse") if name in known else ()))
        ] or ["mean"]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield from unknown_truth(self.filter, design, "bias:*", "rmse:*", "coverage@*")

    def summarised(self, outcome: Outcome) -> Outcome:
        """The stored outcome, with any outputs that follow from it."""
        return outcome

    def derived(self, estimates: Parameters) -> dict[str, Array]:
        """Functions of the estimates. The measure `plugin:<name>` takes one at their mean."""
        return {}
