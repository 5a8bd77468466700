"""A user's test."""

import functools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, get_args

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array, no_failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.plugins.procedures import PluginProcedure, calling
from sizepower.plugins.results import Shape, TestResult, outputs_of, per_sample
from sizepower.plugins.signatures import Function, name_of
from sizepower.procedures.caveat import Caveat, truth_of
from sizepower.procedures.design import Design
from sizepower.procedures.estimator import measures_of_estimates
from sizepower.procedures.null import Null, Unknown
from sizepower.procedures.outcome import CALIBRATION_OUTPUTS, Outcome
from sizepower.procedures.test import Test
from sizepower.procedures.truth import unknown_truth


def procedure(
    function: Function | None = None,
    /,
    *,
    vectorized: bool = True,
    tail: Tail | None = None,
    batch: int | None = None,
) -> Any:
    """Turn a function into a test that a study can use.

    The function is called as `function(x)`, or as `function(x, rng)` if it needs a random
    generator. It returns a `TestResult`, any object with `statistic` and optionally `pvalue`
    (such as a result of SciPy), or a dict of such results by name. Its name becomes the test's
    `kind`, and its keyword-only arguments become parameters that the study can set.

    Parameters
    ----------
    function : callable
        The function to decorate.
    vectorized : bool, default True
        If true, `x` is a batch with one sample in each row, and the function gives a result for
        each row. If false, it is called on one sample at a time, which is simpler but slower.
    tail : {"upper", "lower", "both"}, optional
        Which values of the statistic reject the null. A bootstrap or a simulated null needs to
        know this. By default it is inferred from the p-values, or is `"upper"` if there are none.
    batch : int, optional
        The number of samples in each call, where there are so many. Set it for a function that
        is slow to start or needs much memory. By default it follows from the measured cost.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import scipy.stats
    >>> import sizepower as sp
    >>> @sp.procedure
    ... def z_test(x, *, mean: float = 0):
    ...     z = (x.mean(axis=1) - mean) / x.std(axis=1, ddof=1) * x.shape[1] ** 0.5
    ...     return sp.TestResult(statistic=z, pvalue=2 * scipy.stats.norm.sf(abs(z)))
    >>> study = {"n": 10, "dgps": {"normal": "normal"}, "procedures": {"z": "z_test"}}
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value", "se"]].round(3)
           measure  value     se
    0  reject@0.05  0.088  0.009
    """
    if function is None:
        return functools.partial(procedure, vectorized=vectorized, tail=tail, batch=batch)
    options = calling(function, vectorized) | {"tail": checked_tail(function, tail)}
    PluginTest.define(function, options).in_batches_of(batch)
    return function


def checked_tail(function: Function, tail: Tail | None) -> Tail | None:
    if tail not in (None, *get_args(Tail)):
        raise InputError(f"{name_of(function)}: {unknown('tail', tail, get_args(Tail))}")
    return tail


class PluginTest(PluginProcedure, Test):
    has_pvalue = True  # until its outcomes show otherwise
    taken_outputs: ClassVar[frozenset[str]] = CALIBRATION_OUTPUTS

    tail: Tail | None = None
    """Where the statistic rejects, in place of what the decorator says."""

    @cached_property
    def null(self) -> Null:
        return Unknown()

    @property
    def rejects_in(self) -> Tail:
        return self.tail or self.options["tail"] or "upper"

    @property
    def follows_pvalues(self) -> bool:
        return not (self.tail or self.options["tail"])

    @property
    def expected(self) -> str:
        return "sp.TestResult(statistic=..., pvalue=...) or anything with those attributes"

    def is_one_result(self, returned: Any) -> bool:
        return hasattr(returned, "statistic")

    def read(self, result: Any, shape: Shape) -> Outcome:
        statistic = per_sample(self, result.statistic, "a statistic", shape)
        if (pvalue := getattr(result, "pvalue", None)) is not None:
            pvalue = per_sample(self, pvalue, "a p-value", shape)
        outputs = {}
        if isinstance(result, TestResult) and result.outputs is not None:
            outputs = outputs_of(self, result.outputs, shape)
            for name in self.taken_outputs.intersection(outputs):
                raise InputError(
                    f"{self.kind}: the name '{name}' is taken by sizepower itself. Rename that "
                    "output"
                )
        return Outcome(no_failures(len(statistic)), statistic, pvalue, outputs=outputs)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        estimates = measures_of_estimates(self, design, self._own(outcome))
        return super().measures(design, outcome) + estimates

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if self._own(outcome):
            yield from unknown_truth(self.filter, design, truth_of())

    def _own(self, outcome: Outcome) -> dict[str, Array]:
        return {name: x for name, x in outcome.outputs.items() if name not in self.taken_outputs}
