"""A user's DGP."""

import functools
from typing import Any

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, cause_of
from sizepower.numerics.arrays import Array
from sizepower.numerics.streams import stream
from sizepower.plugins.function import Function, KeywordPlugin, positional_count

_TRIALS = 5


def dgp(function: Function | None = None, /, *, vectorized: bool = True) -> Any:
    """Register `function(rng, size, n, *, parameters...)` as a DGP of the same name.

    It returns samples of shape (size, n) or (size, n, d). With `vectorized=False` it is
    `function(rng, n, *, parameters...)` and returns one sample.
    """
    if function is None:
        return functools.partial(dgp, vectorized=vectorized)
    positional_count(function, ("rng", "size", "n") if vectorized else ("rng", "n"))
    PluginDgp.define(function, {"vectorized": vectorized})
    return function


class PluginDgp(KeywordPlugin, Dgp):
    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        if self.options["vectorized"]:
            return self._checked(self.function(rng, size, n, **self.arguments), size, n)
        # A stream each, so that a sample that fails spares the rest of its block.
        return np.stack([self._one(own, n) for own in rng.spawn(size)])

    def _one(self, rng: np.random.Generator, n: int) -> Array:
        try:
            return self._checked(self.function(rng, n, **self.arguments), n)
        except InputError:
            raise
        except Exception:
            if "dimension" not in self.__dict__:
                raise
            return np.full((n, self.dimension) if self.dimension > 1 else n, np.nan)

    def _checked(self, samples: Any, *shape: int) -> Array:
        found: tuple[int, ...] = getattr(samples, "shape", ())
        d = self.__dict__.get("dimension") or (found[-1] if len(found) == len(shape) + 1 else 1)
        array = self.numbers(samples, "samples", *([shape] * (d == 1)), (*shape, d))
        return array.reshape(shape) if d == 1 else array

    def check_n(self, n: int) -> None:
        """Learn the dimension from a trial draw."""
        if "dimension" in self.__dict__:
            return
        for trial in range(_TRIALS):
            try:
                samples = self.draw(
                    stream("trial", trial), 2 if self.options["vectorized"] else 1, n
                )
            except InputError:
                raise
            except (Exception, SystemExit) as error:
                cause = cause_of(error)
            else:
                self.__dict__["dimension"] = samples.shape[2] if samples.ndim == 3 else 1
                return
        raise InputError(f"the plug-in '{self.kind}' failed on every trial draw: {cause}")

    @property
    def dimension(self) -> int:
        self.check_n(100)
        return int(self.__dict__["dimension"])

    def true_values(self) -> dict[str, float]:
        return {name: v for name, v in self.arguments.items() if type(v) in (int, float)}
