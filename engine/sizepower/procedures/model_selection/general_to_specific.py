"""Choosing a candidate by testing down from the most general."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationError, ValidationInfo, field_validator

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.numerics.arrays import Mask
from sizepower.numerics.samples import Samples
from sizepower.parts import as_list, register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.model_selection.criteria import Candidates, CriterionSelector
from sizepower.procedures.model_selection.likelihood_ratio import LikelihoodRatio, NullLaw
from sizepower.procedures.outcome import Outcome

Level = Annotated[float, Field(gt=0, lt=1)]


@register
class GeneralToSpecific(CriterionSelector):
    """Multi-path general-to-specific selection, as in Marín and Sucarrat (2012).

    In each class of candidates, the search starts at the most general one and follows every path of
    nested restrictions. A path ends when a likelihood-ratio test rejects the next restriction. The
    information criterion then chooses among the candidates at which the paths ended.
    """

    kind = "general_to_specific"
    display_name = "General-to-specific"
    typical = {"classes": [{"normal": {"kind": "normal"}, "t": {"kind": "t"}}]}

    classes: list[Candidates] = Field(min_length=1)
    """The classes of candidates, as lists of labels. In each, one candidate must nest all the
    others. A plain list of labels is a single class."""
    level: Level | tuple[Level, ...] = 0.05
    """The significance level of each test, or a list with one level for each class."""
    law: NullLaw = "auto"
    """The null distribution of each likelihood ratio; see `law` under `likelihood_ratio`."""

    @cached_property
    def everyone(self) -> dict[str, Candidate]:
        return {label: member for members in self.classes for label, member in members.items()}

    def eligible(self, samples: Samples) -> dict[str, Mask]:
        ends = {label: np.zeros(samples.size, dtype=bool) for label in self.everyone}
        for path, level in self._paths:
            going = np.ones(samples.size, dtype=bool)
            for here, below in itertools.pairwise(path):
                test = self._tests[here, below]
                pvalue = test.chi_square.sf(test.ratio(samples))
                ends[here] |= going & (pvalue <= level)
                going &= pvalue > level
            ends[path[-1]] |= going
        return ends

    def check(self, design: Design) -> None:
        super().check(design)
        for (general, restricted), test in self._tests.items():
            if test.null_law is None and not test.is_identified:
                problem = (
                    f"the test of '{restricted}' against '{general}' has no known null distribution"
                )
                raise InputError(f"{problem}: choose one with `law`", "law")

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        for (general, restricted), test in self._tests.items():
            step = f"The likelihood ratio of '{restricted}' against '{general}'"
            if test.null_law is None:
                problem = (
                    "has several parameters on a boundary and no known null distribution, so the "
                    "selection rates are left out"
                )
                yield Caveat(f"{step} {problem}. Choose a `law`.", withholds=True)
            elif test.null.objection(test.filter):
                problem = f"does not allow for the filter '{self.filter.kind}'"
                yield Caveat(f"{step} {problem}, so that step may not have its `level`.")

    @property
    def version(self) -> int:
        return max((test.version for test in self._tests.values()), default=1)

    @cached_property
    def _paths(self) -> list[tuple[tuple[str, ...], float]]:
        """The paths from general to specific, each with the level of its class."""
        levels = np.broadcast_to(self.level, len(self.classes)).tolist()
        return [
            (path, level)
            for members, level in zip(self.classes, levels, strict=True)
            for path in _descents(members, _top(members))
        ]

    @cached_property
    def _tests(self) -> dict[tuple[str, str], LikelihoodRatio]:
        return {
            (here, below): LikelihoodRatio(
                restricted=self.everyone[below],
                general=self.everyone[here],
                law=self.law,
                filter=self.filter,
            )
            for path, _ in self._paths
            for here, below in itertools.pairwise(path)
        }

    @field_validator("level", mode="wrap")
    @classmethod
    def _for_each_class(
        cls, level: Any, handler: Callable[[Any], Any], info: ValidationInfo
    ) -> Any:
        try:
            checked = handler(level)
        except ValidationError:
            raise InputError("expected a number between 0 and 1, or a list of them") from None
        count = len(info.data.get("classes", ()))
        if isinstance(checked, tuple) and count and len(checked) != count:
            raise InputError(f"give one level, or one for each of the {count} classes")
        return checked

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
