"""Comparisons of the means of groups, and of their spreads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array, Text, failures, no_failures
from sizepower.parts import register
from sizepower.procedures.groups.comparison import (
    GroupTest,
    TwoGroupTest,
    all_constant,
    any_constant,
)
from sizepower.procedures.groups.exchangeable import Exchangeable
from sizepower.procedures.groups.grouping import Grouped
from sizepower.procedures.outcome import Outcome

Centre = Literal["median", "mean"]


class MeansTest(GroupTest):
    """A test whose null is that the groups have the same mean."""

    @cached_property
    def null(self) -> Exchangeable:
        alternative = self.alternative if isinstance(self, TwoGroupTest) else "two_sided"
        return replace(super().null, of_means=alternative)


@register
class MeanDifference(MeansTest, TwoGroupTest):
    """The difference between two groups' means, with a permutation p-value (Pitman, 1937).

    The statistic is the first group's mean minus the second's.
    """

    kind = "mean_difference"
    depends_on = ("scale",)
    has_pvalue = False

    @cached_property
    def null(self) -> Exchangeable:
        return replace(super().null, has_units=True)

    def compare(self, grouped: Grouped) -> Outcome:
        origin = grouped.values.min(axis=1, keepdims=True)  # the same for every permutation
        first, second = (grouped.sums(grouped.values - origin) / grouped.counts).T
        return Outcome(no_failures(len(first)), first - second)


@register
class StudentT(MeansTest, TwoGroupTest):
    """Student's two-sample t test, which assumes equal variances (Student, 1908).

        t = (mean1 - mean2) / (s sqrt(1 / n1 + 1 / n2))

    Here s^2 is the pooled variance. The test has n1 + n2 - 2 degrees of freedom.
    """

    kind = "student_t"
    display_name = "Student's $t$ test"

    def compare(self, grouped: Grouped) -> Outcome:
        (means, squares), counts = grouped.moments, grouped.counts
        freedom = counts.sum() - 2
        variance = squares.sum(axis=1) / freedom * np.sum(1 / counts)
        t = (means[:, 0] - means[:, 1]) / np.sqrt(variance)
        return Outcome(all_constant(grouped), t, pvalues.student(t, freedom, self.rejects_in))


@register
class WelchT(MeansTest, TwoGroupTest):
    """Welch's two-sample t test, which allows unequal variances (Welch, 1947).

        t = (mean1 - mean2) / sqrt(v1 + v2)

    Here v = s^2 / n in each group. The degrees of freedom are (v1 + v2)^2 / (v1^2 / (n1 - 1) + v2^2
    / (n2 - 1)).
    """

    kind = "welch_t"
    display_name = "Welch's $t$ test"
    smallest_group = 2

    def compare(self, grouped: Grouped) -> Outcome:
        (means, squares), counts = grouped.moments, grouped.counts
        variances = squares / (counts * (counts - 1))
        total = variances.sum(axis=1)
        freedom = 1 / np.sum((variances / total[:, None]) ** 2 / (counts - 1), axis=1)
        t = (means[:, 0] - means[:, 1]) / np.sqrt(total)
        return Outcome(all_constant(grouped), t, pvalues.student(t, freedom, self.rejects_in))


@register
class Anova(MeansTest):
    """The one-way analysis of variance, which assumes equal variances (Fisher, 1925).

    The statistic is the mean square between the k groups divided by the mean square within them.
    With N observations in all, it is compared with F(k - 1, N - k).
    """

    kind = "anova"
    display_name = "ANOVA"

    def compare(self, grouped: Grouped) -> Outcome:
        return _analysis_of_variance(grouped, all_constant(grouped))


@register
class WelchAnova(MeansTest):
    """Welch's analysis of variance for k groups, which allows unequal variances (Welch, 1951).

        F = sum of w (mean - weighted mean)^2 / (k - 1) / (1 + 2 (k - 2) h)

    Here w = n / s^2 in each group, and h is the sum of (1 - w / sum w)^2 / (n - 1), divided by k^2
    - 1. The degrees of freedom are k - 1 and 1 / (3 h).
    """

    kind = "welch_anova"
    display_name = "Welch's ANOVA"
    smallest_group = 2

    def compare(self, grouped: Grouped) -> Outcome:
        (means, squares), counts, k = grouped.moments, grouped.counts, len(grouped.sizes)
        weights = counts * (counts - 1) / squares
        shares = weights / weights.sum(axis=1, keepdims=True)
        h = np.sum((1 - shares) ** 2 / (counts - 1), axis=1) / (k**2 - 1)
        f = _between(means, weights) / (k - 1) / (1 + 2 * (k - 2) * h)
        return Outcome(any_constant(grouped), f, special.fdtrc(k - 1, 1 / (3 * h), f))


@register
class Levene(GroupTest):
    """Levene's test that the groups have equal variances.

    It applies `anova` to the absolute deviations from each group's centre, which is the median
    (Brown and Forsythe, 1974) or the mean (Levene, 1960).
    """

    kind = "levene"
    smallest_group = 2

    centre: Centre = "median"
    """The centre of each group: its `median` or its `mean`."""

    def compare(self, grouped: Grouped) -> Outcome:
        spreads = distances(grouped, self.centre)
        return _analysis_of_variance(spreads, equal_distances(spreads))

    def unfit(self, sizes: Sequence[int]) -> str | None:
        pairs = "in groups of two, the distances from the centre are always equal"
        return super().unfit(sizes) or (pairs if max(sizes) == 2 else None)


def distances(grouped: Grouped, centre: Centre) -> Grouped:
    """Each value's distance from the centre of its group."""
    of_group: Any = np.median if centre == "median" else np.mean
    centres = np.stack([of_group(x, axis=1) for x in grouped.split(grouped.values)], axis=1)
    return grouped.holding(np.abs(grouped.values - grouped.spread_out(centres)))


def equal_distances(spreads: Grouped) -> Text:
    cause = "within every group, the distances from its centre are equal"
    return failures(spreads.is_constant.all(axis=1), cause)


def _analysis_of_variance(grouped: Grouped, error: Text) -> Outcome:
    (means, squares), counts = grouped.moments, grouped.counts
    between, within = len(counts) - 1, counts.sum() - len(counts)
    f = _between(means, counts) / between / (squares.sum(axis=1) / within)
    return Outcome(error, f, special.fdtrc(between, within, f))


def _between(means: Array, weights: Array) -> Array:
    """The weighted sum of squares about the weighted mean."""
    centre = np.sum(weights * means, axis=1) / weights.sum(axis=-1)
    return np.asarray(np.sum(weights * (means - centre[:, None]) ** 2, axis=1))
