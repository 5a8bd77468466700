"""A user's estimator."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from sizepower.numerics.arrays import failures
from sizepower.plugins.procedures import PluginProcedure, calling
from sizepower.plugins.results import Shape, outputs_of
from sizepower.plugins.signatures import Function
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import Outcome


def estimator(function: Function | None = None, /, *, vectorized: bool = True) -> Any:
    """Register `function(x, *, parameters...)` as an estimator of the same name.

    It returns a dict of estimates by parameter, or a dict of such results by name. Beside an
    estimate b may stand `se:b`, `df:b` for t intervals, and `lower@0.95:b` with `upper@0.95:b`.
    """
    if function is None:
        return functools.partial(estimator, vectorized=vectorized)
    PluginEstimator.define(function, calling(function, vectorized))
    return function


class PluginEstimator(PluginProcedure, Estimator):
    @property
    def expected(self) -> str:
        return "a dict of estimates by parameter name"

    def is_one_result(self, returned: Any) -> bool:
        if not isinstance(returned, Mapping):
            return False
        estimates = [v for name, v in returned.items() if isinstance(name, str) and ":" not in name]
        is_number = [v is not None and not isinstance(v, Mapping) for v in estimates]
        return bool(estimates) and all(is_number)

    def read(self, result: Any, shape: Shape) -> Outcome:
        outputs = outputs_of(self, result, shape)
        finite = np.isfinite([v for name, v in outputs.items() if ":" not in name]).all(axis=0)
        return Outcome(failures(np.asarray(~finite), "an estimate is not finite"), outputs=outputs)
