"""A user's DGP."""

import functools
import logging
from contextlib import suppress
from typing import Any

import numpy as np

from sizepower.dgps.dgp import Dgp, PartlyDrawnError
from sizepower.errors import InputError, cause_of
from sizepower.numerics.arrays import Array
from sizepower.numerics.streams import stream
from sizepower.plugins.function import Function, KeywordPlugin, positional_count

logger = logging.getLogger(__name__)

_TRIALS = 5
_IGNORES_RNG = (
    "Warning: the DGP '%s' does not draw from `rng` alone. Its samples will repeat, which makes "
    "the standard errors wrong, or will differ between runs of one seed."
)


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
    @property
    def version(self) -> int:
        # Its samples may hold ties or extreme values, on which version 1 could go wrong.
        return 2

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        if self.options["vectorized"]:
            return self._checked(self.function(rng, size, n, **self.arguments), size, n)
        # A stream each, so that a sample that fails spares the rest of its block.
        drawn = [self._one(own, n) for own in rng.spawn(size)]
        raised = {row: one for row, one in enumerate(drawn) if isinstance(one, BaseException)}
        if raised and "dimension" not in self.__dict__:
            raise next(iter(raised.values()))
        shape = (n, self.dimension) if raised and self.dimension > 1 else n
        x = np.stack(
            [np.full(shape, np.nan) if isinstance(one, BaseException) else one for one in drawn]
        )
        if raised:
            raise PartlyDrawnError(self, x, raised)
        return x

    def _one(self, rng: np.random.Generator, n: int) -> Array | BaseException:
        try:
            return self._checked(self.function(rng, n, **self.arguments), n)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            return error

    def _checked(self, samples: Any, *shape: int) -> Array:
        found: tuple[int, ...] = getattr(samples, "shape", ())
        d = self.__dict__.get("dimension") or (found[-1] if len(found) == len(shape) + 1 else 1)
        array = self.numbers(samples, "samples", *([shape] * (d == 1)), (*shape, d))
        return array.reshape(shape) if d == 1 else array

    def check_n(self, n: int) -> None:
        """Learn the dimension from a trial draw, and see that the draws follow the stream."""
        if "dimension" in self.__dict__:
            return
        size = 2 if self.options["vectorized"] else 1
        for trial in range(_TRIALS):
            try:
                samples = self.draw(stream("trial", trial), size, n)
            except InputError:
                raise
            except (Exception, SystemExit) as error:
                cause = cause_of(error)
            else:
                self.__dict__["dimension"] = samples.shape[2] if samples.ndim == 3 else 1
                with suppress(Exception, SystemExit):
                    again, other = (self.draw(stream("trial", t), size, n) for t in (trial, -1))
                    if again.tobytes() != samples.tobytes() or other.tobytes() == samples.tobytes():
                        logger.warning(_IGNORES_RNG, self.kind)
                return
        raise InputError(f"the plug-in '{self.kind}' failed on every trial draw: {cause}")

    @property
    def dimension(self) -> int:
        self.check_n(100)
        return int(self.__dict__["dimension"])

    def true_values(self) -> dict[str, float]:
        return {name: v for name, v in self.arguments.items() if type(v) in (int, float)}
