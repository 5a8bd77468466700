"""Choosing a candidate: by an information criterion, or from general to specific."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.numerics.arrays import Array, Mask, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import as_label, as_list, register
from sizepower.procedures.likelihood_ratio import LikelihoodRatio, NullLaw
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design, Procedure


def _by_label(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    labels = [as_label(entry) for entry in as_list(value)]
    if not all(isinstance(label, str) for label in labels):
        raise InputError("expected a list of the labels of candidates")
    if len(set(labels)) < len(labels):
        raise InputError("a candidate is listed twice")
    return {label: label for label in labels}


Candidates = Annotated[dict[str, Declared], BeforeValidator(_by_label), Field(min_length=2)]


def penalties(n: int) -> dict[str, float]:
    """What each criterion charges for a free parameter."""
    return {"sc": math.log(n), "aic": 2.0, "hq": 2 * math.log(math.log(n))}


class Selector(Procedure):
    """Among the candidates that are eligible, chooses the least -2 log L + k c.

    k counts the free parameters, and c is log n for SC, 2 for AIC and 2 log log n for HQ.
    """

    criterion: Literal["sc", "aic", "hq"] = "sc"
    """Schwarz, Akaike or Hannan-Quinn."""

    @property
    @abstractmethod
    def everyone(self) -> dict[str, Candidate]:
        """The candidates by label."""

    def eligible(self, samples: Samples) -> dict[str, Mask]:
        """For each candidate, the samples in which it may be chosen."""
        return dict.fromkeys(self.everyone, np.ones(samples.size, dtype=bool))

    def compute(self, samples: Samples) -> Outcome:
        eligible = self.eligible(samples)
        scores = [
            np.where(eligible[label], self._score(candidate, samples), np.inf)
            for label, candidate in self.everyone.items()
        ]
        choice = np.array(self.choices, dtype=object)[np.argmin(scores, axis=0)]
        error = first_cause(*(candidate.fit(samples).error for candidate in self.everyone.values()))
        return Outcome(error, choice=choice)

    def _score(self, candidate: Candidate, samples: Samples) -> Array:
        penalty = penalties(samples.n)[self.criterion]
        return -2 * candidate.fit(samples).loglik + penalty * len(candidate.free)

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.everyone)

    def true_choice(self, design: Design) -> str | None:
        """The smallest candidate that contains the DGP."""
        right = [
            label
            for label, candidate in self.everyone.items()
            if self.restrictions_to_truth(candidate, design) is not None
        ]
        return min(right, key=lambda label: len(self.everyone[label].free), default=None)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        true = ["true"] if self.true_choice(design) is not None else []
        return [f"select:{label}" for label in (*true, *self.choices)]

    def least_residuals(self, design: Design) -> int:
        return max(3, *(candidate.least_n for candidate in self.everyone.values()))


@register
class InformationCriterion(Selector):
    """Choose the candidate with the least -2 log L + k c, where k counts its free parameters.

    c is log n for `sc`, 2 for `aic` and 2 log log n for `hq`.
    """

    kind = "information_criterion"

    candidates: Candidates
    """Labels declared under `families` or `models`."""

    @property
    def everyone(self) -> dict[str, Candidate]:
        return self.candidates


@register
class GeneralToSpecific(Selector):
    """Multi-path general-to-specific selection, as in Marín and Sucarrat (2012).

    In each class, every path down the nesting starts at the most general candidate and stops
    when a likelihood ratio rejects the next step. The criterion picks among the paths' ends.
    """

    kind = "general_to_specific"

    classes: list[Candidates] = Field(min_length=1)
    """Lists of labels, each with one candidate that nests the rest. A plain list is one class."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """The level of each test."""
    law: NullLaw = "auto"
    """The law of each likelihood ratio; see `likelihood_ratio`."""

    @cached_property
    def everyone(self) -> dict[str, Candidate]:
        return {label: member for members in self.classes for label, member in members.items()}

    def eligible(self, samples: Samples) -> dict[str, Mask]:
        ends = {label: np.zeros(samples.size, dtype=bool) for label in self.everyone}
        for path in self._paths:
            going = np.ones(samples.size, dtype=bool)
            for here, below in itertools.pairwise(path):
                pvalue = self._tests[here, below].compute(samples).pvalue
                assert pvalue is not None
                ends[here] |= going & (pvalue <= self.level)
                going &= pvalue > self.level
            ends[path[-1]] |= going
        return ends

    def check(self, design: Design) -> None:
        super().check(design)
        for (general, restricted), test in self._tests.items():
            if test.null_law is None:
                problem = f"the test of '{restricted}' against '{general}' has no known law"
                raise InputError(f"{problem}: choose one", "law")

    @cached_property
    def _paths(self) -> list[tuple[str, ...]]:
        return [path for members in self.classes for path in _descents(members, _top(members))]

    @cached_property
    def _tests(self) -> dict[tuple[str, str], LikelihoodRatio]:
        return {
            (here, below): LikelihoodRatio(
                restricted=self.everyone[below], general=self.everyone[here], law=self.law
            )
            for path in self._paths
            for here, below in itertools.pairwise(path)
        }

    @field_validator("classes", mode="before")
    @classmethod
    def _one_class_or_many(cls, classes: Any) -> Any:
        entries = as_list(classes)
        return entries if any(isinstance(e, list | Mapping) for e in entries) else [entries]

    @field_validator("classes")
    @classmethod
    def _each_has_a_top(cls, classes: list[dict[str, Candidate]]) -> list[dict[str, Candidate]]:
        for members in classes:
            _top(members)
        return classes


def _below(members: dict[str, Candidate], label: str) -> list[str]:
    return [other for other in members if members[label].restrictions(members[other])]


def _top(members: dict[str, Candidate]) -> str:
    for label in members:
        if len(_below(members, label)) == len(members) - 1:
            return label
    raise InputError(f"no candidate among {', '.join(members)} nests all the others")


def _descents(members: dict[str, Candidate], label: str) -> Iterator[tuple[str, ...]]:
    """Every path from `label` down the nesting that skips no member."""
    below = _below(members, label)
    if not below:
        yield (label,)
    for step in below:
        if not any(step in _below(members, other) for other in below):
            yield from ((label, *rest) for rest in _descents(members, step))
