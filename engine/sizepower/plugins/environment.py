"""The settings that a user's code makes at its top level, which hold wherever that code runs."""

import decimal
import logging
import os
import pkgutil
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import (
    AbstractContextManager,
    ExitStack,
    chdir,
    contextmanager,
    nullcontext,
    suppress,
)
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from sizepower.plugins.sources import is_users

logger = logging.getLogger(__name__)

_NUMPY_ERRORS = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}
_HIDDEN = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning


class Notices:
    """The warnings that plug-ins raised, counted by their category and place."""

    def __init__(self) -> None:
        self._seen: dict[tuple[str, str], tuple[str, int]] = {}

    def add(self, source: str, topic: str, message: str, count: int = 1) -> None:
        """`topic` tells apart the warnings of a source that does not name a line."""
        first, before = self._seen.get((source, topic), (message, 0))
        self._seen[source, topic] = first, before + count

    def update(self, other: Notices) -> None:
        for (source, topic), (message, count) in other._seen.items():
            self.add(source, topic, message, count)

    def log(self) -> None:
        for (source, _), (message, count) in self._seen.items():
            times = "once" if count == 1 else f"{count:,} times"
            logger.warning("%s, %s: %s", source, times, " ".join(message.split()))


_NOTICES: ContextVar[Notices | None] = ContextVar("notices", default=None)


@contextmanager
def noticing() -> Iterator[Notices]:
    """Count the warnings of plug-ins. Elsewhere, as in trial draws, they are dropped."""
    token = _NOTICES.set(notices := Notices())
    try:
        yield notices
    finally:
        _NOTICES.reset(token)


def _count(message: Any, category: type, filename: str, lineno: int, *_: Any) -> None:
    notice(f"{category.__name__} from {filename}, line {lineno}", "", str(message))


def notice(source: str, topic: str, message: str) -> None:
    if (notices := _NOTICES.get()) is not None:
        notices.add(source, topic, message)


@dataclass(frozen=True)
class Environment:
    """Warning filters, and the options of NumPy, pandas and `decimal` that are not the defaults."""

    filters: tuple[Any, ...] = ()
    numpy_errors: Mapping[str, Any] = field(default_factory=dict)
    numpy_printing: Mapping[str, Any] = field(default_factory=dict)
    pandas_options: Mapping[str, Any] = field(default_factory=dict)
    decimal_context: decimal.Context = field(default_factory=decimal.Context)
    folder: str | None = None
    """The working folder, if the user's file has changed it."""
    modules: Mapping[str, ModuleType] = field(default_factory=dict)
    """The user's modules that functions import when they are called."""

    @classmethod
    def current(cls) -> Environment:
        errors = {name: how for name, how in np.geterr().items() if how != _NUMPY_ERRORS[name]}
        options = {name: now for name, (now, usual) in _pandas_options().items() if now != usual}
        context = decimal.getcontext().copy()
        return cls(tuple(warnings.filters), errors, np.get_printoptions(), options, context)

    @property
    def bearing_on_results(self) -> tuple[Any, ...]:
        """The settings that belong in a fingerprint."""
        # Libraries add filters as they are imported. Only errors count, and exceptions to them.
        deciding = [
            (action, message, category, *place)
            for k, (action, message, category, *place) in enumerate(self.filters)
            if action == "error"
            or (action == "ignore" and _is_error_in(self.filters[k:], category))
        ]
        options = {k: v for k, v in self.pandas_options.items() if not k.startswith("display.")}
        context = self.decimal_context
        return deciding, self.numpy_errors, options, context.prec, context.rounding

    def __reduce__(self) -> tuple[Any, ...]:
        """A notebook has filters for libraries that a worker need not have, such as IPython."""
        filters = [
            (a, message, _by_name(category), *place)
            for a, message, category, *place in self.filters
        ]
        return _received, (filters, {k: v for k, v in vars(self).items() if k != "filters"})

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Put the settings in force, and count the warnings that the filters let through."""
        with (
            _PROCESS.holding(self),
            np.errstate(**self.numpy_errors),
            np.printoptions(**self.numpy_printing),
            decimal.localcontext(self.decimal_context),
            _in_folder(self.folder) if self.folder else nullcontext(),
            _importable(self.modules) if self.modules else nullcontext(),
        ):
            yield


def _in_folder(folder: str) -> AbstractContextManager[None]:
    return chdir(folder) if os.path.isdir(folder) else nullcontext()  # a worker may lack it


@contextmanager
def _importable(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    hidden = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _is_error_in(filters: tuple[Any, ...], category: type) -> bool:
    errors = [other for action, _, other, *_ in filters if action == "error"]
    return any(issubclass(category, other) or issubclass(other, category) for other in errors)


def _by_name(category: type) -> type | str:
    is_own = is_users(sys.modules.get(category.__module__))
    return category if is_own else f"{category.__module__}:{category.__qualname__}"


def _received(filters: list[Any], others: dict[str, Any]) -> Environment:
    kept = []
    for action, message, category, *place in filters:
        with suppress(ImportError, AttributeError, ValueError):
            resolved = pkgutil.resolve_name(category) if isinstance(category, str) else category
            kept.append((action, message, resolved, *place))
    return Environment(tuple(kept), **others)


@contextmanager
def fresh_settings() -> Iterator[None]:
    """Let files start from Python's own settings, and leave ours as they were."""
    with (
        warnings.catch_warnings(),
        np.errstate(**_NUMPY_ERRORS),  # type: ignore[arg-type]
        np.printoptions(),
        decimal.localcontext(decimal.Context()),
    ):
        warnings.resetwarnings()
        for category in _HIDDEN:
            warnings.simplefilter("ignore", category)
        before = _pandas_options()
        try:
            yield
        finally:
            for name, (now, usual) in _pandas_options().items():
                if now != (was := before.get(name, [usual])[0]):
                    sys.modules["pandas"].set_option(name, was)


def _pandas_options() -> dict[str, tuple[Any, Any]]:
    """Each option's value and default. pandas has no public list of them."""
    if (config := sys.modules.get("pandas._config.config")) is None:
        return {}
    with warnings.catch_warnings(action="ignore"):
        return {
            name: (config.get_option(name), option.defval)
            for name, option in config._registered_options.items()
        }


class _ProcessSettings:
    """Settings that threads share. The first thread to enter sets them, and the last restores."""

    def __init__(self) -> None:
        self._lock, self._holders, self._stack = threading.Lock(), 0, ExitStack()

    @contextmanager
    def holding(self, environment: Environment) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._set(environment)
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._stack.close()

    def _set(self, environment: Environment) -> None:
        if environment.pandas_options:
            import pandas as pd

            pairs = [x for pair in environment.pandas_options.items() for x in pair]
            self._stack.enter_context(pd.option_context(*pairs))
        self._stack.enter_context(chdir("."))  # a function may change it
        self._stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = _count  # type: ignore[assignment]
        warnings.filters[:] = [  # type: ignore[index]
            (action if action in ("error", "ignore") else "always", *rest)
            for action, *rest in environment.filters
        ]
        warnings.simplefilter("always", append=True)


_PROCESS = _ProcessSettings()
