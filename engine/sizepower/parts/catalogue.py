"""The names that a study may use: the registered kinds, and the labels it has declared."""

import functools
import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

from sizepower.errors import as_spelt_in

Shortcut = Literal["full", "early_stopping", "warp_speed"]

_PACKAGES = ("families", "dgps", "models", "procedures")
_BUILT_IN: list[type[Any]] = []


@dataclass(frozen=True)
class Scope:
    """What the study being validated lends to its parts."""

    plugins: list[type[Any]] = field(default_factory=list)
    candidates: Mapping[str, Any] = field(default_factory=dict)
    dgps: Mapping[str, Any] = field(default_factory=dict)
    levels: tuple[float, ...] = (0.05,)
    bootstrap: Shortcut = "full"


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


def kinds[T](role: type[T], *, plugins: bool = True) -> dict[str, type[T]]:
    """The parts that can play `role`, by kind. A plug-in shadows a built-in."""
    # A role that no worker needs, such as a figure, names the packages of its own parts.
    _import_built_ins(getattr(role, "packages", _PACKAGES))
    asked: Any = role, (*_BUILT_IN, *(scope().plugins if plugins else ()))
    return dict(_in_role(*asked))


@functools.lru_cache(maxsize=32)
def _in_role(role: type[Any], parts: tuple[Any, ...]) -> dict[str, Any]:
    return dict(sorted({part.kind: part for part in parts if role in part.__mro__}.items()))


def usual_spelling(kind: Any, *roles: type[Any]) -> Any:
    """`garch` for `GARCH`, and `jarque_bera` for `Jarque-Bera`. A plug-in's name stays as it is."""
    if not isinstance(kind, str) or any(kind in kinds(role) for role in roles):
        return kind
    return as_spelt_in({name for role in roles for name in kinds(role, plugins=False)}, kind)


@functools.cache
def _import_built_ins(packages: tuple[str, ...]) -> None:
    for name in packages:
        package = importlib.import_module(f"sizepower.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
