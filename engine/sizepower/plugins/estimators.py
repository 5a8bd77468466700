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
from sizepower.procedures.outputs import estimates_among


def estimator(
    function: Function | None = None, /, *, vectorized: bool = True, batch: int | None = None
) -> Any:
    """Turn a function into an estimator that a study can use.

    The function is called as `function(x)`, or as `function(x, rng)` if it needs a random
    generator. It returns a dict of estimates by parameter name, or a dict of such dicts to give
    several estimators at once. Its name becomes the estimator's `kind`, and its keyword-only
    arguments become parameters that the study can set.

    Along with an estimate `b`, the dict may hold its standard error `se:b`, the degrees of
    freedom `df:b` for t intervals, or an interval of your own as `lower@0.95:b` and
    `upper@0.95:b`.

    Parameters
    ----------
    function : callable
        The function to decorate.
    vectorized : bool, default True
        If true, `x` is a batch with one sample in each row, and the function gives a result for
        each row. If false, it is called on one sample at a time, which is simpler but slower.
    batch : int, optional
        The number of samples in each call, where there are so many. Set it for a function that
        is slow to start or needs much memory. By default it follows from the measured cost.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> import sizepower as sp
    >>> @sp.estimator
    ... def median(x):
    ...     return {"centre": np.median(x, axis=1)}
    >>> study = {
    ...     "n": 25,
    ...     "dgps": {"normal": {"kind": "normal", "truth": {"centre": 0}}},
    ...     "procedures": {"median": "median"},
    ... }
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value", "se"]].round(3)
               measure  value     se
    0      mean:centre  0.006  0.008
    1  variance:centre  0.062  0.003
    2      bias:centre  0.006  0.008
    3      rmse:centre  0.249  0.006
    """
    if function is None:
        return functools.partial(estimator, vectorized=vectorized, batch=batch)
    PluginEstimator.define(function, calling(function, vectorized)).in_batches_of(batch)
    return function


class PluginEstimator(PluginProcedure, Estimator):
    @property
    def expected(self) -> str:
        return "a dict of estimates by parameter name"

    def is_one_result(self, returned: Any) -> bool:
        if not isinstance(returned, Mapping):
            return False
        names = estimates_among(name for name in returned if isinstance(name, str))
        estimates = [returned[name] for name in _deciding(names)]
        is_number = [v is not None and not isinstance(v, Mapping) for v in estimates]
        return bool(estimates) and all(is_number)

    def read(self, result: Any, shape: Shape) -> Outcome:
        outputs = outputs_of(self, result, shape)
        estimates = [outputs[name] for name in _deciding(estimates_among(outputs))]
        finite = np.isfinite(estimates).all(axis=0) if estimates else np.ones(shape or 1, bool)
        return Outcome(failures(np.asarray(~finite), "an estimate is not finite"), outputs=outputs)


def _deciding(names: list[str]) -> list[str]:
    """The estimates that must be numbers. One with a colon may be a diagnostic beside others."""
    return [name for name in names if ":" not in name] or names
