"""The hypothesis tests of `scipy.stats`, by name."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from sizepower.dgps.iid import Iid
from sizepower.dgps.raw_scipy import RawScipy
from sizepower.errors import InputError, cause_of, unknown
from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array, Text, failures, first_cause
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import constant_samples, magnitude
from sizepower.parts import InOrder, register
from sizepower.procedures.calibration.simulated_null import simulates_its_own_null
from sizepower.procedures.design import Design
from sizepower.procedures.examples import SKEWED_AND_HEAVY, Examples, of_a_mean
from sizepower.procedures.groups.comparison import all_constant, any_constant, unfit_sizes
from sizepower.procedures.groups.exchangeable import Exchangeable, examples_of_groups
from sizepower.procedures.groups.grouping import Grouped, Grouping
from sizepower.procedures.groups.means import distances, equal_distances
from sizepower.procedures.named import require_names
from sizepower.procedures.null import ANY_ESTIMATE, Distribution, Null
from sizepower.procedures.outcome import Outcome, failed
from sizepower.procedures.test import Test


def _all_equal(grouped: Grouped) -> Text:
    return failures(np.ptp(grouped.values, axis=1) == 0, "all the values are equal")


def _no_spread(grouped: Grouped) -> Text:
    return equal_distances(distances(grouped, "median"))


class _Listed(NamedTuple):
    takes: Literal["normality", "location", "distribution", "two groups", "groups"]
    smallest: int
    """The fewest observations in the sample, or in each group."""
    by_batch: bool = False
    """Whether a batch is known to give each row its own result. Otherwise rows go in singly."""
    degenerate: Callable[[Grouped], Text] = _all_equal
    """The groups on which SciPy would divide one rounding error by another."""


_TESTS = {
    "jarque_bera": _Listed("normality", 4, True),
    "kurtosistest": _Listed("normality", 5, True),
    "normaltest": _Listed("normality", 8, True),
    "shapiro": _Listed("normality", 3, True),
    "skewtest": _Listed("normality", 8, True),
    "ttest_1samp": _Listed("location", 2, True),
    "wilcoxon": _Listed("location", 2),
    "cramervonmises": _Listed("distribution", 2),
    "ks_1samp": _Listed("distribution", 2),
    "ansari": _Listed("two groups", 2),
    "brunnermunzel": _Listed("two groups", 2),
    "cramervonmises_2samp": _Listed("two groups", 2),
    "epps_singleton_2samp": _Listed("two groups", 5),
    "ks_2samp": _Listed("two groups", 1),
    "mannwhitneyu": _Listed("two groups", 1),
    "mood": _Listed("two groups", 2),
    "ranksums": _Listed("two groups", 1, True),
    "ttest_ind": _Listed("two groups", 2, True, all_constant),
    "alexandergovern": _Listed("groups", 2, False, any_constant),
    "bartlett": _Listed("groups", 2, True, any_constant),
    "f_oneway": _Listed("groups", 2, True, all_constant),
    "fligner": _Listed("groups", 2, False, _no_spread),
    "kruskal": _Listed("groups", 1),
    "levene": _Listed("groups", 2, True, _no_spread),
    "median_test": _Listed("groups", 1),
}
_OF_RANKS = {"ansari", "brunnermunzel", "cramervonmises_2samp", "fligner", "kruskal", "ks_2samp"}
_OF_RANKS |= {"mannwhitneyu", "median_test", "mood", "ranksums", "wilcoxon"}
_SWITCHES = {"correction", "equal_var", "use_continuity"}
_OPTIONS = _SWITCHES | {"alternative", "center", "distribution", "method", "popmean"}
_OPTIONS |= {"proportiontocut", "ties", "trim", "zero_method"}


@register
class ScipyTest(Grouping, Test):
    """A test from `scipy.stats`, with SciPy's own statistic and p-value.

    Tests of one sample: cramervonmises, jarque_bera, ks_1samp, kurtosistest, normaltest, shapiro,
    skewtest, ttest_1samp and wilcoxon.

    Tests of two groups: ansari, brunnermunzel, cramervonmises_2samp, epps_singleton_2samp,
    ks_2samp, mannwhitneyu, mood, ranksums and ttest_ind.

    Tests of two or more groups: alexandergovern, bartlett, f_oneway, fligner, kruskal, levene and
    median_test.
    """

    kind = "scipy_test"
    display_name = "SciPy test"
    typical = {"name": "ranksums"}
    variants = {"skewtest": {"name": "skewtest"}, "wilcoxon": {"name": "wilcoxon"}}
    has_pvalue = True

    name: str
    """The name of the function in `scipy.stats`."""
    parameters: Annotated[dict[str, bool | float | str], InOrder] = Field(default={})
    """The function's options, under SciPy's names, such as `{alternative: less}`. `popmean`
    defaults to 0."""
    cdf: RawScipy | None = None
    """The null distribution of `ks_1samp` and `cramervonmises`, as in `{name: t, parameters: {df:
    5}}`. The default is the standard normal."""

    @property
    def takes_groups(self) -> bool:
        return "groups" in self._listed.takes

    def compute(self, samples: Samples) -> Outcome:
        if self.takes_groups:
            return self.on_groups(samples, self._on_groups)
        return self._called([samples.x], constant_samples(samples.x))

    def _on_groups(self, grouped: Grouped) -> Outcome:
        if problem := self._unfit(grouped.sizes):
            return failed(len(grouped.values), problem)
        is_welch = self.name == "f_oneway" and self.parameters.get("equal_var") is False
        error = (any_constant if is_welch else self._listed.degenerate)(grouped)
        return self._called(grouped.split(grouped.values), first_cause(grouped.error, error))

    def _called(self, arrays: list[Array], error: Text) -> Outcome:
        if self._listed.takes != "distribution":
            unit = magnitude(np.hstack(arrays))[:, None]  # keeps SciPy's powers from overflowing
            arrays = [(x - self._centre) / unit for x in arrays]
        rows, results = np.flatnonzero(error == ""), np.full((2, len(error)), np.nan)
        if self._listed.by_batch and len(rows):
            results[:, rows] = self._call(*(x[rows] for x in arrays), axis=1)
        else:
            for row in rows:
                results[:, row] = self._call(*(x[row] for x in arrays))
        return Outcome(error, *results)

    def _call(self, *arrays: Array, **axis: int) -> tuple[Any, Any]:
        given: dict[str, Any] = {"popmean": 0.0} if self.name == "ttest_1samp" else {}
        if self._listed.takes == "distribution":
            given["cdf"] = (self.cdf or RawScipy()).distribution.cdf
        with warnings.catch_warnings(action="ignore"):
            result = _function(self.name)(*arrays, **self.parameters | given, **axis)
        return result.statistic, result.pvalue

    @property
    def follows_pvalues(self) -> bool:
        return True

    @property
    def version(self) -> int:
        records_ties = self.name in _OF_RANKS and simulates_its_own_null(self)
        return 2 if records_ties or self.permutes_labels(self.calibration) else 1

    @cached_property
    def null(self) -> Null:
        of_ranks, normal = self.name in _OF_RANKS, Normal(location=self._centre)
        null = Distribution(dgp=Iid(errors=normal), of_ranks=of_ranks, prefers="any p-value")
        match self._listed.takes:
            case "normality":
                free = Normal(location="free", scale="free")
                return replace(null, candidate=free, upset_by=("local",), prefers="valid p-value")
            case "location":
                upset_by = ANY_ESTIMATE if self._centre else ("mean",)
                free = normal.replace(scale="free")
                return replace(null, candidate=free, about="mean", upset_by=upset_by)
            case "distribution":
                return replace(null, dgp=self.cdf) if self.cdf else replace(null, candidate=normal)
        return Exchangeable(grouping=self.grouping, of_ranks=of_ranks, prefers="any p-value")

    def examples(self, dimension: int) -> Examples:
        if self.takes_groups:
            return examples_of_groups()
        is_of_location = self._listed.takes == "location"
        return of_a_mean(self._centre) if is_of_location else Examples(SKEWED_AND_HEAVY)

    def least_residuals(self, design: Design) -> int:
        return self._listed.smallest

    def seen(self, design: Design) -> Design:
        if not self.takes_groups:
            return super().seen(design)
        require_names(self, design, "groups")
        return design

    def check(self, design: Design) -> None:
        sizes = self.group_sizes(self.seen(design)) if self.takes_groups else None
        if sizes and (problem := self._unfit(sizes)):
            raise InputError(f"{problem}. The groups have the sizes {sizes}")
        super().check(design)

    @property
    def _listed(self) -> _Listed:
        return _TESTS[self.name]

    @property
    def _centre(self) -> float:
        return float(self.parameters.get("popmean", 0.0))

    def _unfit(self, sizes: Sequence[int]) -> str | None:
        return unfit_sizes(sizes, self._listed.takes == "two groups", self._listed.smallest)

    @field_validator("name")
    @classmethod
    def _is_listed(cls, name: str) -> str:
        if name not in _TESTS:
            raise InputError(unknown("test of scipy.stats", name, _TESTS))
        return name

    @model_validator(mode="after")
    def _suits_its_function(self) -> Self:
        known = _OPTIONS & inspect.signature(_function(self.name)).parameters.keys()
        for name in self.parameters.keys() - known:
            raise InputError(unknown("option", name, sorted(known)), "parameters", name)
        for name in self.parameters.keys() & _SWITCHES:
            if not isinstance(self.parameters[name], bool):
                raise InputError("expected true or false", "parameters", name)
        if self.cdf and self._listed.takes != "distribution":
            raise InputError(f"'{self.name}' takes no cdf", "cdf")
        if not self.takes_groups and (self.groups or self.by is not None):
            raise InputError(f"'{self.name}' takes one sample: choose it under `variable`")
        try:
            self._call(*np.sin(np.arange(40.0)).reshape(2, -1)[: 1 + self.takes_groups])
        except (TypeError, ValueError) as error:
            raise InputError(
                f"SciPy does not accept these parameters: {cause_of(error)}", "parameters"
            ) from None
        return self


def _function(name: str) -> Any:
    from scipy import stats

    return getattr(stats, name)
