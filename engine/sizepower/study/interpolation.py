"""Resolve `${...}` within a study, and nothing beyond it."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from sizepower.errors import InputError
from sizepower.study import limits

_ARITHMETIC: dict[str, Any] = {
    "sum": lambda *terms: math.fsum(terms),
    "product": lambda *factors: math.prod(map(float, factors)),
    "ratio": lambda numerator, denominator: numerator / denominator,
}
_TARGET = re.compile(r"\$\{\s*([^${}:]+?)\s*\}")
_COMPUTED_NAME = re.compile(r"\$\{[^:}]*\$\{")


def resolve(content: dict[str, Any]) -> dict[str, Any]:
    """The study with each interpolation replaced by its value."""
    if "${" not in str(content):
        return content
    _Expansion(content).size(())
    try:
        with _only_arithmetic():
            config = OmegaConf.create(content)
            resolved: Any = OmegaConf.to_container(config, resolve=True)
    except OmegaConfBaseException as error:
        problem = str(error).partition("\n")[0]
        if "Unsupported interpolation type" in problem:
            problem += f". A study never reads the environment; it has {', '.join(_ARITHMETIC)}."
        raise InputError(problem, *filter(None, [error.full_key])) from None
    return dict(resolved)


@contextmanager
def _only_arithmetic() -> Iterator[None]:
    """OmegaConf's resolvers are global, and some read the environment or the clock."""
    others, BaseContainer._resolvers = BaseContainer._resolvers, {}
    try:
        for name, function in _ARITHMETIC.items():
            OmegaConf.register_new_resolver(name, function)
        yield
    finally:
        BaseContainer._resolvers = others


class _Expansion:
    """Counts the values that interpolation would produce, without producing them."""

    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content
        self.sizes: dict[tuple[str, ...], int] = {}

    def size(self, path: tuple[str, ...], depth: int = 0) -> int:
        if path not in self.sizes:
            if depth > 2 * limits.DEPTH:
                raise InputError("the interpolations refer to each other in a circle", *path)
            self.sizes[path] = 1 + sum(self.size(p, depth + 1) for p in self._needs(path))
            if self.sizes[path] > limits.VALUES:
                raise InputError(f"expands past the limit of {limits.VALUES:,} values", *path)
        return self.sizes[path]

    def _needs(self, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        node: Any = self.content
        for depth, key in enumerate(path):
            if isinstance(node, str):
                yield path[:depth]
                return
            node = _entries(node).get(key)
        yield from ((*path, key) for key in _entries(node))
        if isinstance(node, str):
            if _COMPUTED_NAME.search(node):
                raise InputError("the key in an interpolation must be written out", *path)
            for target in _TARGET.findall(node):
                levels_up = len(target) - len(target.lstrip("."))
                base = path[:-levels_up] if levels_up else ()
                yield (*base, *re.findall(r"[^.\[\]]+", target))


def _entries(node: Any) -> dict[str, Any]:
    if isinstance(node, list):
        return {str(position): entry for position, entry in enumerate(node)}
    return node if isinstance(node, dict) else {}
