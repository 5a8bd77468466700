"""Calibration by the stationary bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.blocks import mean_block, stationary_dates
from sizepower.parts import digest, register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.resampling import Resampling
from sizepower.procedures.caveat import DECISIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.null import GivenMean
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.scheme import Scheme
from sizepower.procedures.test import Test


@runtime_checkable
class InBlocks(Protocol):
    """A null that is imposed on the means of resampled blocks, and not on the series."""

    def in_blocks(self, block: float | None) -> Scheme: ...


@register
class StationaryBootstrap(Bootstrap):
    """The stationary bootstrap, which resamples a series in blocks of random length.

    The series is first shifted to have the mean under the null. The block lengths are geometric,
    and the series wraps around (Politis and Romano, 1994). It is for tests of a mean: `t_test`,
    `hotelling`, `diebold_mariano`, `clark_west`, `spa`, or a plug-in that is given `mean`.
    """

    kind = "stationary_bootstrap"

    block: float | None = Field(default=None, ge=1)
    """The mean length of a block. The default is n^(1/3)."""
    mean: float | None = None
    """The mean under the null hypothesis. Give it only for a plug-in test."""

    def scheme(self, test: Test) -> Scheme:
        if isinstance(test.null, InBlocks):
            return test.null.in_blocks(self.block)
        if isinstance(test.null, GivenMean):
            keys = {key: value for key, value in test.definition().items() if key != "calibration"}
            blocks = _Blocks(test.null, self.block, digest("stationary", self.block, keys))
        else:
            name = digest("stationary", self.block, self.mean)
            blocks = _Blocks(GivenMean(value=self.mean or 0.0), self.block, name)
        return Resampling(test.filter, None, blocks)

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if not test.null.is_known and design.dimension > 1:
            yield Caveat(
                "`stationary_bootstrap` only gives each column the `mean`. If the null hypothesis "
                "is anything else, such as equal losses, nothing imposes it and the rate means "
                "nothing. Pass the series whose mean is tested, or use @sp.resampler.",
                DECISIONS,
            )

    def check(self, test: Test, design: Design) -> None:
        if problem := self._problem(test, design):
            raise InputError(f"`{self.kind}` {problem}", "calibration")
        if self.block and self.block > design.n / 2:
            problem = f"with n = {design.n}, blocks this long leave the mean almost unchanged"
            raise InputError(f"{problem}: use n / 2 or less", "calibration", "block")
        super().check(test, design)

    def _problem(self, test: Test, design: Design) -> str | None:
        if design.variables:
            return "resamples an array, and these samples are named: choose under `variable`"
        if "stationary" not in test.null.schemes:
            return f"imposes a mean, which is not the null of '{test.kind}'"
        if test.null.is_known and self.mean is not None:
            return f"takes the mean from '{test.kind}': leave out `mean`"
        if not test.null.is_known and self.mean is None:
            return "needs the `mean` under the plug-in's null"
        return None


@dataclass(frozen=True)
class _Blocks:
    null: GivenMean
    block: float | None
    identity: str

    def __call__(self, sample: Any, rng: np.random.Generator, count: int) -> Array:
        series = self.null.centred(sample)
        n = len(series)
        return np.asarray(series[stationary_dates(rng, count, n, n, mean_block(self.block, n))])
