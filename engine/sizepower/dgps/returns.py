"""Real returns as a parameter of a DGP."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import Record, scope

FEWEST_RETURNS = 30


class Returns(Record):
    """They travel with the DGP, so a worker needs no file. Only their values are in its key."""

    values: bytes
    shape: tuple[int, ...]
    file: str = ""
    """As the study names it."""
    options: str = ""
    """How it was read."""

    @classmethod
    def of(cls, x: Array, file: str = "", options: str = "") -> Self:
        values = np.asarray(x, dtype=np.float64).tobytes()
        return cls(values=values, shape=x.shape, file=file, options=options)

    @property
    def x(self) -> Array:
        """A row for each date, and a column for each series if there are several."""
        return np.frombuffer(self.values).reshape(self.shape)

    @cached_property
    def checksum(self) -> str:
        """Of the values to seven digits, since the last bits of a log differ between processors."""
        return hashlib.sha256(self.x.astype("<f4").tobytes()).hexdigest()

    def definition(self) -> dict[str, Any]:
        return {"checksum": self.checksum, "shape": self.shape}


def _read(given: Any) -> Any:
    if isinstance(given, Returns):
        return given
    if isinstance(given, list | tuple):
        return Returns.of(_listed(given))
    if not isinstance(given, str | Mapping) or (read := scope().read_returns) is None:
        raise InputError("expected a price file, or a mapping of `file` and how to read it")
    return read({"file": given} if isinstance(given, str) else given)


def _listed(values: Any) -> Array:
    try:
        x = np.array(values, dtype=float)
    except TypeError, ValueError:
        x = np.empty(0)
    if x.ndim > 2 or len(x) < FEWEST_RETURNS or not np.isfinite(x).all():
        raise InputError(f"expected one price file, or a list of {FEWEST_RETURNS} or more returns")
    return x[:, 0] if x.shape[1:] == (1,) else x


class OfReturns(Dgp):
    """A DGP that imitates real returns."""

    typical = {"data": np.random.default_rng(0).standard_t(6, 400).round(3).tolist()}

    data: Annotated[Returns, BeforeValidator(_read)]
    """A price file, relative to the study, or a mapping of `file`, the options that say how to read
    it, and `unit`. It gives log returns. A list of numbers is taken as the returns themselves."""

    @property
    def estimates(self) -> dict[str, float]:
        """What was estimated from the returns."""
        return {}
