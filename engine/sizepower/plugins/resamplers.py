"""A user's bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sizepower.numerics.batches import Batch
from sizepower.parts import digest
from sizepower.plugins import forms
from sizepower.plugins.forms import Form
from sizepower.plugins.function import KeywordPlugin
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.signatures import Function, positional
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.new_errors import NewErrorsBootstrap
from sizepower.procedures.calibration.resampling import Resampling
from sizepower.procedures.design import Design
from sizepower.procedures.test import Test


def resampler(function: Function | None = None, /) -> Any:
    """Turn a function into a bootstrap scheme that any test can use as its `calibration`.

    The function is called as `function(x, rng, resamples)`, where `x` is one sample as the test
    sees it. It returns that many resamples, which must satisfy the null hypothesis: an array
    with one in each row, a dict of such arrays, or a list of dicts or DataFrames. Its name
    becomes the calibration's `kind`, and its keyword-only arguments become parameters that the
    study can set.

    Parameters
    ----------
    function : callable
        The function to decorate.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import sizepower as sp
    >>> @sp.resampler
    ... def sign_flip(x, rng, resamples):
    ...     return x * rng.choice([-1, 1], (resamples, len(x)))
    >>> test = {"kind": "t_test", "calibration": {"kind": "sign_flip", "resamples": 199}}
    >>> study = {"n": 15, "dgps": {"normal": "normal"}, "procedures": {"flipped": test}}
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value", "se"]].head(1).round(3)
           measure  value     se
    0  reject@0.05  0.045  0.007
    """
    if function is None:
        return resampler
    positional(function, ("x", "rng", "resamples"))
    PluginResampler.define(function, {"form": forms.form_of(function)})
    return function


class PluginResampler(KeywordPlugin, NewErrorsBootstrap):
    optional_keys = frozenset({"candidate", "volatility", "training", "levels", "float32"})
    hidden_keys = frozenset({"arguments", "candidate", "float32"})

    def check(self, test: Test, design: Design) -> None:
        if design.variables and self._form(test) == "frame":
            forms.require_columns(self, design.variables)
        Bootstrap.check(self, test, design)

    def scheme(self, test: Test) -> Resampling:
        resampler = _Resampler(self, self._form(test), test.is_filtered)
        return Resampling(test.filter, None, resampler, self.volatility, self.training)

    def _form(self, test: Test) -> Any:
        of_test = test.options["form"] if isinstance(test, PluginProcedure) else None
        return "frame" if (self.options["form"] or of_test) == "frame" else None


@dataclass(frozen=True)
class _Resampler:
    plugin: PluginResampler
    form: Form
    keeps_length: bool
    """Resampled residuals go back through their filter, which needs one for each date."""

    @property
    def identity(self) -> str:
        return digest(self.plugin.kind, self.plugin.definition().get("arguments"), self.form)

    def __call__(self, sample: Any, rng: np.random.Generator, count: int) -> Batch:
        plugin = self.plugin
        with plugin.environment.applied():
            given = plugin.function(
                forms.own_copy(sample, self.form), rng, count, **plugin.keywords
            )
        if isinstance(sample, np.ndarray):
            shape: tuple[int, ...] = getattr(given, "shape", ())
            is_free = len(shape) == sample.ndim + 1 and not self.keeps_length
            length = shape[1] if is_free and shape[1] > 1 else len(sample)
            return plugin.numbers(given, "resamples", (count, length, *sample.shape[1:]))
        if not isinstance(given, list | tuple):
            if forms.is_frame(given):
                raise plugin.wrong("resamples", "one DataFrame", f"a list of {count}")
            return forms.named_batch(plugin, given, "resamples", count)
        if len(given) != count:
            raise plugin.wrong("a list", f"{len(given)} resamples", str(count))
        return [forms.named_sample(plugin, one, "a resample") for one in given]
