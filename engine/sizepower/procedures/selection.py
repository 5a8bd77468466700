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
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.likelihood_ratio import LikelihoodRatio, NullLaw
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design, Procedure

_TIED = 1e-6  # criteria this close differ only by where their fits stopped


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
        """The smallest candidates that contain the DGP. Several may be equally small."""
        sizes = {
            label: len(candidate.free)
            for label, candidate in self.everyone.items()
            if _is_within_bounds(candidate, self.restrictions_to_truth(candidate, design))
        }
        return tuple(label for label, size in sizes.items() if size == min(sizes.values()))

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        return self.unknown_truth(design, "select:true")

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        true = ["true"] if self.true_choices(design) else []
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
                test = self._tests[here, below]
                pvalue = test.chi_square.sf(test.ratio(samples))
                ends[here] |= going & (pvalue <= self.level)
                going &= pvalue > self.level
            ends[path[-1]] |= going
        return ends

    def check(self, design: Design) -> None:
        super().check(design)
        for (general, restricted), test in self._tests.items():
            if test.null_law is None and not test.is_identified:
                problem = f"the test of '{restricted}' against '{general}' has no known law"
                raise InputError(f"{problem}: choose one", "law")

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        for (general, restricted), test in self._tests.items():
            step = f"The likelihood ratio of '{restricted}' against '{general}'"
            if test.null_law is None:
                problem = "meets several bounds and has no known law, so there are no shares"
                yield Caveat(f"{step} {problem}. Choose a `law`.", withholds=True)
            elif test.objection:
                problem = f"does not allow for the filter '{self.filter.kind}'"
                yield Caveat(f"{step} {problem}, so that step may not have its `level`.")

    @property
    def version(self) -> int:
        return max((test.version for test in self._tests.values()), default=1)

    @cached_property
    def _paths(self) -> list[tuple[str, ...]]:
        return [path for members in self.classes for path in _descents(members, _top(members))]

    @cached_property
    def _tests(self) -> dict[tuple[str, str], LikelihoodRatio]:
        return {
            (here, below): LikelihoodRatio(
                restricted=self.everyone[below],
                general=self.everyone[here],
                law=self.law,
                filter=self.filter,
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


def _is_within_bounds(candidate: Candidate, values: dict[str, float] | None) -> bool:
    """Whether such values exist, and `bounds` exclude none but a limit such as nu = inf."""
    bounds = getattr(getattr(candidate, "errors", candidate), "bounds", {})
    return values is not None and not any(
        math.isfinite(values.get(name, math.nan)) and not low <= values[name] <= high
        for name, (low, high) in bounds.items()
    )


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
