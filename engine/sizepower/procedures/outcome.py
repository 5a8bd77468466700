"""What a procedure reports on each replication."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from sizepower.numerics.arrays import (
    ABSENT,
    Array,
    Index,
    Mask,
    Text,
    failures,
    first_cause,
    has_failed,
)

OWN_PVALUE = "own_pvalue"
"""The output that keeps the p-value of a test with no declared tail, where the row has no other."""

CALIBRATION_OUTPUTS = frozenset(
    {OWN_PVALUE, "varying", "resampled", "resampled_pvalue", "resamples"}
    | {"failed_resamples", "failed_null_draws"}
)
"""The outputs that calibrations read or write, which a test cannot use for anything else."""

ON_BOUND = "on_bound"
"""The measure of the share of fits in which an estimate ended on a bound."""

_ROUNDING = 1e-6  # of a p-value, which may have been summed in single precision


@dataclass(frozen=True)
class Outcome:
    """One entry per replication in each array. A procedure fills the fields that it has."""

    error: Text
    statistic: Array | None = None
    pvalue: Array | None = None
    choice: Text | None = None
    outputs: dict[str, Array] = field(default_factory=dict)
    """Estimates by parameter, their standard errors as `se:<parameter>`, and diagnostics."""

    def __len__(self) -> int:
        return len(self.error)

    @property
    def usable(self) -> Mask:
        return ~has_failed(self.error)

    @property
    def ordering(self) -> Array:
        """What ranks a test's replications: the output `varying` if it has one, or the statistic.

        A statistic that is a constant plus a tiny part gives that part, which keeps its digits.
        """
        if self.statistic is None:  # as when every sample has failed
            return np.full(len(self), np.nan)
        return self.outputs.get("varying", self.statistic)

    def failing(self, *errors: Text) -> Self:
        """This outcome, with failures that came before its own."""
        return replace(self, error=first_cause(*errors, self.error))

    def checked(self) -> Self:
        """This outcome, with a failure wherever a result is no number."""
        errors, pvalue = [self.error], self.pvalue
        if self.statistic is not None:
            errors.append(failures(np.isnan(self.statistic), "the statistic is NaN"))
        if pvalue is not None:
            inside = (pvalue >= -_ROUNDING) & (pvalue <= 1 + _ROUNDING)
            errors.append(failures(~inside, "the p-value is NaN or outside [0, 1]"))
            pvalue = np.clip(pvalue, 0.0, 1.0)
        return replace(self, pvalue=pvalue, error=first_cause(*errors))

    def resembles(self, other: Outcome) -> bool:
        """Whether two outcomes of the same replications agree, up to rounding."""
        both = concatenate([self, other])
        ours, theirs = np.flatnonzero(self.usable), len(self) + np.flatnonzero(self.usable)
        numbers = [
            x for x in (both.statistic, both.pvalue, *both.outputs.values()) if x is not None
        ]
        table = np.reshape(numbers, (len(numbers), len(both)))
        return (
            np.array_equal(self.usable, other.usable)
            and (both.choice is None or np.array_equal(both.choice[ours], both.choice[theirs]))
            and np.allclose(table[:, ours], table[:, theirs], 1e-6, 1e-12, equal_nan=True)
        )

    def take(self, rows: Index | Mask | slice) -> Outcome:
        """Some of the replications."""
        return Outcome(
            self.error[rows],
            statistic=None if self.statistic is None else self.statistic[rows],
            pvalue=None if self.pvalue is None else self.pvalue[rows],
            choice=None if self.choice is None else self.choice[rows],
            outputs={name: values[rows] for name, values in self.outputs.items()},
        )


def failed(size: int, cause: str) -> Outcome:
    """Replications that all failed for one cause."""
    return Outcome(np.full(size, cause, dtype=object))


def concatenate(outcomes: Sequence[Outcome]) -> Outcome:
    """The outcomes end to end. Where only some have a field, the rest get NaN or no choice."""
    if len(outcomes) == 1:
        return outcomes[0]

    def joined(get: Callable[[Outcome], Any], blank: Any = np.nan, dtype: type = float) -> Any:
        pieces = [get(outcome) for outcome in outcomes]
        if all(piece is None for piece in pieces):
            return None
        return np.concatenate(
            [
                np.full(len(outcome), blank, dtype=dtype) if piece is None else piece
                for outcome, piece in zip(outcomes, pieces, strict=True)
            ]
        )

    def output(name: str) -> Any:
        return joined(lambda outcome: outcome.outputs.get(name), ABSENT)

    names = dict.fromkeys(name for outcome in outcomes for name in outcome.outputs)
    return Outcome(
        joined(lambda outcome: outcome.error) if outcomes else np.empty(0, dtype=object),
        statistic=joined(lambda outcome: outcome.statistic),
        pvalue=joined(lambda outcome: outcome.pvalue),
        choice=joined(lambda outcome: outcome.choice, "", object),
        outputs={name: output(name) for name in names},
    )


def in_order(pieces: Sequence[tuple[Index, Outcome]]) -> Outcome:
    """The outcome of a batch, from those of its groups, each after its positions in the batch."""
    pieces = [piece for piece in pieces if len(piece[0])]
    if len(pieces) == 1:
        return pieces[0][1]
    positions, outcomes = zip(*pieces, strict=True)
    return concatenate(outcomes).take(np.argsort(np.concatenate(positions)))
