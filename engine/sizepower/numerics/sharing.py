"""Work that several procedures need on one batch is done once."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, cast

_ABSENT = object()


@dataclass(frozen=True, eq=False)
class Sharing:
    """Data that keep the results of the `shared` functions that were called on them."""

    _results: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def forget(self) -> None:
        """Drop the shared work, which may refer back to these data and so outlive them."""
        self._results.clear()


def shared[**P, T](function: Callable[P, T]) -> Callable[P, T]:
    """Compute a pure function once for its arguments, of which one is `Sharing` data.

    The key is the function with all its other arguments, so these must be frozen and hashable.
    """

    @functools.wraps(function)
    def once(*arguments: P.args, **keywords: P.kwargs) -> T:
        data = next(argument for argument in arguments if isinstance(argument, Sharing))
        key = function, *(a for a in arguments if a is not data), *keywords.items()
        if (result := data._results.get(key, _ABSENT)) is _ABSENT:
            result = data._results[key] = function(*arguments, **keywords)
        return cast(T, result)

    return once
