"""A user's test or estimator."""

import functools
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import failures, finite_rows, no_failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.samples import Samples
from sizepower.plugins.function import Function, KeywordPlugin, positional_count
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.isolation import isolated
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test


@dataclass(frozen=True)
class TestResult:
    """What a plug-in test returns: a statistic per sample, and its p-value if it has one."""

    __test__ = False  # for pytest

    statistic: ArrayLike
    pvalue: ArrayLike | None = None


def procedure(
    function: Function | None = None, /, *, vectorized: bool = True, tail: Tail | None = None
) -> Any:
    """Register `function(x, *, parameters...)` as a test of the same name.

    x holds a batch of samples, or one sample with `vectorized=False`. The function returns
    anything with `.statistic` and, optionally, `.pvalue`. `tail` says which values of the
    statistic reject, for calibrations that rank it. Without it the p-values show the tail, and
    with no p-values it is `upper`. A second argument `rng` gets a generator.
    """
    if function is None:
        return functools.partial(procedure, vectorized=vectorized, tail=tail)
    if tail not in (None, *get_args(Tail)):
        raise InputError(f"{function.__name__}: {unknown('tail', tail, get_args(Tail))}")
    PluginTest.define(function, {**_calling(function, vectorized), "tail": tail})
    return function


def estimator(function: Function | None = None, /, *, vectorized: bool = True) -> Any:
    """Register `function(x, *, parameters...)` as an estimator of the same name.

    It returns a dict of estimates by parameter, with any standard errors as `"se:<parameter>"`.
    """
    if function is None:
        return functools.partial(estimator, vectorized=vectorized)
    PluginEstimator.define(function, _calling(function, vectorized))
    return function


def _calling(function: Function, vectorized: bool) -> dict[str, bool]:
    random = positional_count(function, ("x",), ("x", "rng")) == 2
    return {"vectorized": vectorized, "random": random}


class PluginProcedure(KeywordPlugin, Procedure):
    multivariate = True

    @abstractmethod
    def read(self, result: Any, shape: tuple[int, ...]) -> Outcome:
        """The outcome in what the function returned, whose arrays must have this shape."""

    def compute(self, samples: Samples) -> Outcome:
        if self.options["vectorized"] and not self.options["random"]:
            return isolated(self._call, samples)
        rows = (samples.take(slice(row, row + 1)) for row in range(samples.size))
        return concatenate([isolated(self._call, row) for row in rows])

    def _call(self, samples: Samples) -> Outcome:
        # A copy, so that the function may sort or centre in place.
        x = np.array(samples.x if self.options["vectorized"] else samples.x[0])
        rng = [samples.rng(0, self.identity)] if self.options["random"] else []
        result = self.function(x, *rng, **self.arguments)
        return self.read(result, (samples.size,) if self.options["vectorized"] else ())


class PluginTest(PluginProcedure, Test):
    has_pvalue = True  # until its outcomes show otherwise

    def usual_calibration(self) -> str:
        return "asymptotic"

    @property
    def rejects_in(self) -> Tail:
        return self.options["tail"] or "upper"

    @property
    def follows_pvalues(self) -> bool:
        return self.options["tail"] is None

    @property
    def version(self) -> int:
        return 2

    @property
    def null_is_about_dynamics(self) -> bool:
        return True  # only its author can know

    def read(self, result: Any, shape: tuple[int, ...]) -> Outcome:
        if not hasattr(result, "statistic"):
            raise InputError(
                f"the plug-in '{self.kind}' returned {type(result).__name__}; expected "
                "sp.TestResult(statistic=..., pvalue=...) or anything with those attributes"
            )
        statistic = self.numbers(result.statistic, "a statistic", shape).ravel()
        pvalue = getattr(result, "pvalue", None)
        if pvalue is not None:
            pvalue = self.numbers(pvalue, "a p-value", shape).ravel()
        return Outcome(no_failures(len(statistic)), statistic, pvalue)


class PluginEstimator(PluginProcedure, Estimator):
    @property
    def output_names(self) -> None:
        return None

    def read(self, result: Any, shape: tuple[int, ...]) -> Outcome:
        named = isinstance(result, Mapping) and all(isinstance(name, str) for name in result)
        if not named or all(":" in name for name in result):
            raise InputError(
                f"the plug-in '{self.kind}' returned {type(result).__name__}; "
                "expected a dict of estimates by parameter name"
            )
        outputs = {k: self.numbers(v, f"'{k}'", shape).ravel() for k, v in result.items()}
        estimates = np.column_stack([v for name, v in outputs.items() if ":" not in name])
        error = failures(~finite_rows(estimates), "an estimate is not finite")
        return Outcome(error, outputs=outputs)
