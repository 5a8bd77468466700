"""The names that a study may use: the registered kinds, and the labels it has declared."""

import functools
import importlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from sizepower.errors import as_spelt_in

Shortcut = Literal["full", "early_stopping", "warp_speed"]

_PACKAGES = ("families", "dgps", "models", "procedures")
_KIND = re.compile(rb'\n    kind = "(\w+)"')
_BUILT_IN: list[type[Any]] = []


@dataclass(frozen=True)
class Scope:
    """What the study being validated lends to its parts."""

    plugins: list[type[Any]] = field(default_factory=list)
    candidates: Mapping[str, Any] = field(default_factory=dict)
    dgps: Mapping[str, Any] = field(default_factory=dict)
    levels: tuple[float, ...] = (0.05,)
    bootstrap: Shortcut = "full"
    forecasts: Mapping[str, Any] = field(default_factory=dict)
    """The definitions of the risk forecasts, by label."""
    read_returns: Callable[[Any], Any] | None = None
    """Reads the price file that a key `data` names, beside the study."""


# Outside any study, the plug-ins of a script or notebook collect in this one.
_SESSION = Scope()
_SCOPE = ContextVar("scope", default=_SESSION)


def scope() -> Scope:
    """The scope in force."""
    return _SCOPE.get()


@contextmanager
def within(new: Scope) -> Iterator[Scope]:
    """Register and validate parts in the scope `new`."""
    token = _SCOPE.set(new)
    try:
        yield new
    finally:
        _SCOPE.reset(token)


def register[T](part: type[T]) -> type[T]:
    """Make a part known by its `kind`, in every role that it inherits."""
    (scope().plugins if getattr(part, "is_plugin", False) else _BUILT_IN).append(part)
    return part


class Kinds[T](Mapping[str, type[T]]):
    """The parts of a role by kind. A lookup imports one module, and a listing imports all."""

    def __init__(self, role: type[T], plugins: Iterable[type[Any]]) -> None:
        # A role that no worker needs, such as a figure, names the packages of its own parts.
        self._role: Any = role
        self._packages = getattr(role, "packages", _PACKAGES)
        self._plugins = {part.kind: part for part in plugins if role in part.__mro__}

    def __getitem__(self, kind: str) -> type[T]:
        if kind in self._plugins:
            return self._plugins[kind]
        for module in modules_by_kind(self._packages).get(kind, ()):
            importlib.import_module(module)
        return _built_in(self._role, len(_BUILT_IN))[kind]

    def __iter__(self) -> Iterator[str]:
        for modules in modules_by_kind(self._packages).values():
            for module in modules:
                importlib.import_module(module)
        return iter(sorted({*_built_in(self._role, len(_BUILT_IN)), *self._plugins}))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def kinds[T](role: type[T], *, plugins: bool = True) -> Kinds[T]:
    """The parts that can play `role`, by kind. A plug-in shadows a built-in."""
    return Kinds(role, scope().plugins if plugins else ())


@functools.lru_cache(maxsize=64)
def _built_in(role: Any, count: int) -> dict[str, type[Any]]:
    """Those of the first `count` to be registered that have a role."""
    return {part.kind: part for part in _BUILT_IN[:count] if role in part.__mro__}


@functools.cache
def modules_by_kind(packages: tuple[str, ...]) -> dict[str, list[str]]:
    """Where each kind is defined, by a search of the source that takes a few milliseconds."""
    modules = defaultdict(list)
    for package in (importlib.import_module(f"sizepower.{name}") for name in packages):
        for folder in map(Path, package.__path__):
            for file in sorted(folder.rglob("*.py")):
                name = ".".join([package.__name__, *file.relative_to(folder).with_suffix("").parts])
                for kind in _KIND.findall(file.read_bytes()):
                    modules[kind.decode()].append(name.removesuffix(".__init__"))
    return dict(modules)


def usual_spelling(kind: Any, *roles: type[Any]) -> Any:
    """`garch` for `GARCH`, and `jarque_bera` for `Jarque-Bera`. A plug-in's name stays as it is."""
    if not isinstance(kind, str) or any(kind in kinds(role) for role in roles):
        return kind
    return as_spelt_in({name for role in roles for name in kinds(role, plugins=False)}, kind)
