"""Learn from a few calls what a user's procedure gives, and whether it keeps to the rules."""

import json
from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import failures
from sizepower.numerics.samples import Samples
from sizepower.plugins.procedures import Call, PluginProcedure, Results
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure

_IGNORES_RNG = (
    "The procedure '{}' does not draw from `rng` alone: it gives different results each time on "
    "the same sample. Its random numbers may repeat across workers, which makes the standard "
    "errors wrong. {}"
)
_ADVICE = (
    "Give it a second argument `rng`, and take all random numbers from that. For scikit-learn, "
    "pass `random_state=int(rng.integers(2**32))`."
)
_DEPENDS_ON_BATCH = (
    "The procedure '{}' gives different results for a sample alone and in a batch. Look for a "
    "missing axis=1."
)
_FEW = 3


class Calls(NamedTuple):
    """What trial calls showed."""

    results: tuple[str, ...] = ()
    """The names of the results, if there are several."""
    flaw: str | None = None
    """Why the function cannot be relied on to repeat itself."""
    wrong_tails: tuple[str | None, ...] = ()
    """The results whose own p-values contradict the declared tail. A lone one has no name."""
    outputs: frozenset[str] | None = None
    """The names of the outputs that were seen, if any call succeeded."""

    @classmethod
    def of(cls, trial: Outcome) -> Calls:
        reports = [] if trial.choice is None else list(map(json.loads, trial.choice[trial.usable]))
        names = dict.fromkeys(name for names, *_ in reports for name in names if name is not None)
        flaw = next((flaw for _, flaw, _ in reports if flaw), None)
        outputs = frozenset(name for *_, seen in reports for name in seen) if reports else None
        return cls(tuple(names), flaw, outputs=outputs)


class TrialCall(Procedure):
    """Calls a plug-in, and gives what it finds as JSON in place of a choice."""

    kind = "trial_call"
    multivariate = True

    of: PluginProcedure
    repeated: bool
    """Whether to call the function again, to see that it repeats itself."""

    @classmethod
    def around(cls, procedure: PluginProcedure, *, repeated: bool) -> TrialCall:
        return cls(
            of=procedure, repeated=repeated, filter=procedure.filter, variable=procedure.variable
        )

    def seen(self, design: Design) -> Design:
        return self.of.seen(design)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return []

    def compute(self, samples: Samples) -> Outcome:
        samples = self.of.inputs(samples)
        first = _by_row(self._called(samples))
        flaw = self._flaw(samples, first) if self.repeated else None
        outputs = [*{name for one in first.values() for x in one.values() for name in x.outputs}]
        reports = [
            json.dumps([[*first.get(row, ())], flaw, outputs]) for row in range(samples.size)
        ]
        failed = np.array([row not in first for row in range(samples.size)])
        return Outcome(failures(failed, "the call failed"), choice=np.array(reports, dtype=object))

    def _called(self, samples: Samples) -> list[Call]:
        return self.of.called(samples, self.of.stream, whole=samples.size <= _FEW)

    def _flaw(self, samples: Samples, first: dict[int, Results]) -> str | None:
        if not _agree(first, _by_row(self._called(samples))):
            return _IGNORES_RNG.format(
                self.of.kind, getattr(self.of.function, "advice_on_randomness", _ADVICE)
            )
        if self.of.options["vectorized"] and 0 in first:
            alone = _by_row(self._called(samples.take(slice(1))))
            if alone and not _agree({0: first[0]}, alone):
                return _DEPENDS_ON_BATCH.format(self.of.kind)
        return None


def _by_row(calls: list[Call]) -> dict[int, Results]:
    """The results of each sample whose call succeeded."""
    return {
        row: {name: one.checked().take(slice(k, k + 1)) for name, one in results.items()}
        for rows, results in calls
        if not isinstance(results, str)
        for k, row in enumerate(rows)
    }


def _agree(first: dict[int, Results], second: dict[int, Results]) -> bool:
    return first.keys() == second.keys() and all(
        results.keys() == second[row].keys()
        and all(results[k].resembles(second[row][k]) for k in results)
        for row, results in first.items()
    )
