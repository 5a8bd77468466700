"""Resolve `${...}` within a study, and nothing beyond it.

The grammar is OmegaConf's. Its resolvers are not used: they belong to the whole process, and some
read the environment.
"""

import functools
import math
import re
from collections.abc import Callable
from typing import Any

lazy from omegaconf import grammar_parser
lazy from omegaconf.errors import OmegaConfBaseException
lazy from omegaconf.grammar_visitor import GrammarVisitor

from sizepower.errors import InputError, unknown
from sizepower.study import limits

CELL_N = "${cell:n}"
Place = tuple[str, ...]


def _floor(x: float) -> int:
    """Rounding must not turn the cube root of 1000 into 9."""
    return round(x) if math.isclose(x, round(x), rel_tol=1e-12) else math.floor(x)


_ARITHMETIC: dict[str, tuple[str, Callable[..., float]]] = {
    "sum": ("a,b,...", lambda *terms: math.fsum(terms)),
    "product": ("a,b,...", lambda *factors: math.prod(map(float, factors))),
    "ratio": ("a,b", lambda numerator, denominator: numerator / denominator),
    "power": ("a,b", math.pow),
    "log": ("x", lambda x: math.log(x)),
    "floor": ("x", _floor),
}
_COMPUTED_NAME = re.compile(r"\$\{[^:}]*\$\{")


@functools.lru_cache(maxsize=1024)
def _parsed(text: str) -> Any:
    return grammar_parser.parse(text)


def resolve(content: dict[str, Any], n: int | None = None, only: str | None = None) -> Any:
    """The study, or `only` one of its keys, with each interpolation replaced by its value.

    Without `n`, what depends on `${cell:n}` stays an interpolation, which refers to nothing else.
    """
    place, node = ((), content) if only is None else ((only,), content[only])
    return _copy(_Resolver(content, n).value(place, node)) if "${" in str(node) else node


def references(content: dict[str, Any]) -> set[Place]:
    """The places that the study's keys refer to, directly or through others, apart from `vars`."""
    resolver = _Resolver(content, None)
    for key, node in content.items():
        if key != "vars" and "${" in str(node):
            resolver.value((key,), node)
    return resolver.referred


def depends_on_n(value: Any) -> bool:
    """Whether a resolved value still awaits the cell's n."""
    return CELL_N in str(value)


class _Resolver:
    def __init__(self, content: dict[str, Any], n: int | None) -> None:
        self.content, self.n = content, n
        self.done: dict[Place, tuple[Any, int]] = {}
        """Each place's value, and how many values that stands for."""
        self.open: dict[Place, int] = {}
        """The places being resolved, with their counts so far."""
        self.referred: set[Place] = set()

    def value(self, place: Place, node: Any) -> Any:
        if place not in self.done:
            if place in self.open or len(self.open) > 2 * limits.DEPTH:
                raise InputError("the interpolations refer to each other in a circle", *place)
            self.open[place] = 1
            self.done[place] = self._resolved(place, node), self.open.pop(place)
        resolved, count = self.done[place]
        if self.open:
            user = next(reversed(self.open))
            self.open[user] += count
            if self.open[user] > limits.VALUES:
                raise InputError(f"expands past the limit of {limits.VALUES:,} values", *user)
        return resolved

    def _resolved(self, place: Place, node: Any) -> Any:
        if isinstance(node, dict | list):
            entries = {key: self.value((*place, key), e) for key, e in _entries(node).items()}
            return entries if isinstance(node, dict) else list(entries.values())
        if not isinstance(node, str) or "${" not in node:
            return node
        if _COMPUTED_NAME.search(node):
            raise InputError(
                "the key in an interpolation must be written out, and cannot itself be "
                "interpolated",
                *place,
            )
        visitor = GrammarVisitor(
            lambda target, _: self._referred(place, target),
            lambda name, args, args_str: self._called(place, name, args),
            memo=None,
        )
        try:
            return visitor.visit(_parsed(node))
        except OmegaConfBaseException as error:
            raise InputError(f"cannot read '{node}': {error}", *place) from None

    def _referred(self, place: Place, target: str) -> Any:
        """`${a.b}`, `${a[0]}`, or `${.b}` beside this place."""
        levels_up = len(target) - len(target.lstrip("."))
        path = (*(place[:-levels_up] if levels_up else ()), *re.findall(r"[^.\[\]]+", target))
        self.referred.add(path)
        node, is_resolved = self.content, False
        for depth, key in enumerate(path):
            if isinstance(node, str) and not is_resolved:
                node, is_resolved = self.value(path[:depth], node), True
            if key not in (entries := _entries(node)):
                problem = f"write {CELL_N}" if target == "cell.n" else unknown("key", key, entries)
                raise InputError(f"in ${{{target}}}: {problem}", *place)
            node = entries[key]
        return node if is_resolved else self.value(path, node)

    def _called(self, place: Place, name: str, arguments: tuple[Any, ...]) -> Any:
        written = f"${{{name}:{','.join(map(str, arguments))}}}"
        if name == "cell":
            if written != CELL_N:
                raise InputError(f"{written} does not exist. Did you mean {CELL_N}?", *place)
            return written if self.n is None else self.n
        if name not in _ARITHMETIC:
            problem = unknown("resolver", name, [*_ARITHMETIC, "cell"])
            raise InputError(f"{problem} A study never reads the environment.", *place)
        if self.n is None and depends_on_n(arguments):
            return written
        form, function = _ARITHMETIC[name]
        try:
            return function(*arguments)
        except TypeError:
            problem = f"expected numbers, as in ${{{name}:{form}}}, not {written}"
            if self.content.get("n") in arguments:
                problem += f". For the cell's own sample size, write {CELL_N}"
        except ArithmeticError, ValueError:
            problem = f"{written} is not a finite number"
        raise InputError(problem, *place)


def _entries(node: Any) -> dict[str, Any]:
    if isinstance(node, list):
        return {str(position): entry for position, entry in enumerate(node)}
    return node if isinstance(node, dict) else {}


def _copy(value: Any) -> Any:
    """A copy in which no two places share an object, as they do after `${a.b}`."""
    if isinstance(value, dict):
        return {key: _copy(entry) for key, entry in value.items()}
    return list(map(_copy, value)) if isinstance(value, list) else value
