"""Choosing a candidate by an information criterion."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.numerics.arrays import Array, Mask, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import as_label, as_list, register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.selector import Selector
from sizepower.procedures.truth import smallest_true, unknown_truth

_TIED = 1e-6  # criteria this close differ only by where their fits stopped


def _by_label(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    labels = [as_label(entry) for entry in as_list(value)]
    if not all(isinstance(label, str) for label in labels):
        raise InputError("expected a list of labels declared under `families` or `models`")
    if len(set(labels)) < len(labels):
        raise InputError("a candidate is listed twice")
    return {label: label for label in labels}


Candidates = Annotated[dict[str, Declared], BeforeValidator(_by_label), Field(min_length=2)]


def penalties(n: int) -> dict[str, float]:
    """What each criterion charges for a free parameter."""
    return {"sc": math.log(n), "aic": 2.0, "hq": 2 * math.log(math.log(n))}


class CriterionSelector(Selector):
    """Among the candidates that are eligible, chooses the least -2 log L + k c.

    k counts the free parameters, and c is log n for SC, 2 for AIC and 2 log log n for HQ.
    """

    criterion: Literal["sc", "aic", "hq"] = "sc"
    """The information criterion: Schwarz (`sc`, or BIC), Akaike (`aic`) or Hannan-Quinn (`hq`)."""

    @property
    @abstractmethod
    def everyone(self) -> dict[str, Candidate]:
        """The candidates by label."""

    def eligible(self, samples: Samples) -> dict[str, Mask]:
        """For each candidate, the samples in which it may be chosen."""
        return dict.fromkeys(self.everyone, np.ones(samples.size, dtype=bool))

    def compute(self, samples: Samples) -> Outcome:
        eligible = self.eligible(samples)
        # A tie goes to the first in this order, which is not that of the study's list.
        ordered = sorted(self.everyone.items(), key=lambda c: (len(c[1].free), c[1].identity, c[0]))
        scores = np.array(
            [np.where(eligible[label], self._score(c, samples), np.inf) for label, c in ordered]
        )
        best = np.argmax(scores <= scores.min(axis=0) + _TIED, axis=0)
        choice = np.array([label for label, _ in ordered], dtype=object)[best]
        error = first_cause(*(candidate.fit(samples).error for _, candidate in ordered))
        return Outcome(error, choice=choice)

    def _score(self, candidate: Candidate, samples: Samples) -> Array:
        penalty = penalties(samples.n)[self.criterion]
        return -2 * candidate.fit(samples).loglik + penalty * len(candidate.free)

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.everyone)

    def true_choices(self, design: Design) -> tuple[str, ...]:
        return smallest_true(self.everyone, self.filter, design)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield from unknown_truth(self.filter, design, "select:true")

    def least_residuals(self, design: Design) -> int:
        return max(3, *(candidate.least_n for candidate in self.everyone.values()))


@register
class InformationCriterion(CriterionSelector):
    """Choose the family or model with the lowest information criterion.

    The criterion is -2 log L + k c, where L is the maximised likelihood and k is the number of free
    parameters. The penalty c is log n for `sc`, 2 for `aic` and 2 log log n for `hq`.
    """

    kind = "information_criterion"
    typical = {"candidates": {"normal": {"kind": "normal"}, "t": {"kind": "t"}}}

    candidates: Candidates
    """The candidates to choose from, as labels declared under `families` or `models`."""

    @property
    def everyone(self) -> dict[str, Candidate]:
        return self.candidates
