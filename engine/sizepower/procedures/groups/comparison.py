"""The role of a test that compares groups."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

from sizepower.errors import InputError
from sizepower.numerics.arrays import Text, failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative, side_of
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples
from sizepower.procedures.groups.exchangeable import Exchangeable, examples_of_groups
from sizepower.procedures.groups.grouping import Grouped, Grouping
from sizepower.procedures.named import require_names
from sizepower.procedures.outcome import Outcome, failed
from sizepower.procedures.test import Test


class GroupTest(Grouping, Test):
    """A test that several groups have one distribution."""

    has_pvalue = True
    takes_two: ClassVar[bool] = False
    smallest_group: ClassVar[int] = 1

    @property
    def version(self) -> int:
        return 2 if self.permutes_labels(self.calibration) else 1

    @abstractmethod
    def compare(self, grouped: Grouped) -> Outcome: ...

    def compute(self, samples: Samples) -> Outcome:
        def checked(grouped: Grouped) -> Outcome:
            problem = self.unfit(grouped.sizes)
            return failed(len(grouped.values), problem) if problem else self.compare(grouped)

        return self.on_groups(samples, checked)

    def unfit(self, sizes: Sequence[int]) -> str | None:
        """Why it cannot take groups of these sizes."""
        return unfit_sizes(sizes, self.takes_two, self.smallest_group)

    @cached_property
    def null(self) -> Exchangeable:
        return Exchangeable(grouping=self.grouping)

    def seen(self, design: Design) -> Design:
        require_names(self, design, "groups")
        return design

    def check(self, design: Design) -> None:
        sizes = self.group_sizes(self.seen(design))
        if sizes and (problem := self.unfit(sizes)):
            raise InputError(f"{problem}. The groups have the sizes {sizes}")
        super().check(design)

    def examples(self, dimension: int) -> Examples:
        return examples_of_groups()


class TwoGroupTest(GroupTest):
    takes_two = True

    alternative: Alternative = "two_sided"
    """The alternative: `two_sided`, or that the first group is `greater` or `less` than the
    second."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    def examples(self, dimension: int) -> Examples:
        return examples_of_groups(side_of(self.alternative))


def unfit_sizes(sizes: Sequence[int], takes_two: bool, smallest: int) -> str | None:
    if len(sizes) < 2 or (takes_two and len(sizes) > 2):
        return f"the test takes {'two' if takes_two else 'two or more'} groups, not {len(sizes)}"
    if min(sizes) < smallest:
        return f"each group needs {smallest} or more observations"
    return "every group has only one observation" if max(sizes) == 1 else None


def all_constant(grouped: Grouped) -> Text:
    return failures(grouped.is_constant.all(axis=1), "every group is constant")


def any_constant(grouped: Grouped) -> Text:
    return failures(grouped.is_constant.any(axis=1), "a group is constant, so it has no variance")
