"""A workload as bytes, with the user's own code inside, so workers need no shared file system."""

import ast
import functools
import inspect
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType, ModuleType
from typing import Any, TypeAliasType

import cloudpickle

from sizepower.errors import InputError, cause_of
from sizepower.plugins.fingerprint import globals_in
from sizepower.plugins.sources import is_users, is_users_namespace, statement_that_binds
from sizepower.runner.sandbox import Parcel
from sizepower.runner.workload import Workload

# Another library may start threads as it loads, which a fork would not have.
_SAFE_TO_FORK = {"sizepower", "numpy", "scipy", "pandas"}
_CACHED: Any = type(functools.cache(abs))
_FOR_ROWS = ["sizepower.store.outcomes", "pandas"]  # Arrow imports pandas when it is first used


def parcel_of(name: str, workload: Workload) -> Parcel:
    first: dict[str, int] = {}
    contents = [first.setdefault(cell.content, len(first)) for cell in workload.cells]
    payload, modules = _packed(workload)
    safe = sorted(module for module in modules if module.partition(".")[0] in _SAFE_TO_FORK)
    return Parcel(name, payload, workload.timeout, contents, safe + _FOR_ROWS * workload.is_stored)


def _packed(workload: Workload) -> tuple[bytes, set[str]]:
    modules = [
        m for name, m in list(sys.modules.items()) if name != "__main__" and m and is_users(m)
    ]
    with by_value(*modules):
        named = [
            (function, {name: value for name, value in reached.items() if _can_travel(value)})
            for function, reached in workload.named_in_strings
        ]
        imported: dict[int, Any] = {}
        while True:
            pickler = _Pickler(sink := io.BytesIO(), imported)
            try:
                pickler.dump((workload, named))
            except Exception as error:
                imported |= _as_import(pickler, error)
            else:
                return sink.getvalue(), pickler.modules


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, imported: dict[int, Any]) -> None:
        """`imported` holds the reductions of some objects, by their ids."""
        super().__init__(file)
        self.imported, self.modules = imported, set[str]()
        self.functions: list[FunctionType] = []
        """Those of the user's that it has met."""

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self.imported:
            return self.imported[id(value)]
        if isinstance(value, ModuleType | type | FunctionType):
            self.modules.add(
                value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
            )
        if isinstance(value, FunctionType) and is_users_namespace(value.__globals__):
            self.functions.append(value)
        # Pickle sends these by name, which no worker could look up in a user's module.
        if isinstance(value, TypeAliasType) and is_users(sys.modules.get(str(value.__module__))):
            return TypeAliasType, (value.__name__, value.__value__)
        if isinstance(value, _CACHED) and is_users(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _as_import(pickler: _Pickler, error: Exception) -> dict[int, Any]:
    """How a worker can import the global that pickling failed on, as for rpy2's `importr`.

    Anything else is refused, with the line that made it.
    """
    codes = [function.__code__ for function in pickler.functions[-1:]]
    where = "".join(f"{code.co_filename}, line {code.co_firstlineno}: " for code in codes)
    for function in reversed(pickler.functions):
        file, namespace = function.__code__.co_filename, function.__globals__
        for name in globals_in(function):
            value = namespace[name]
            is_code = isinstance(value, (FunctionType, _CACHED, type)) or type(value) is ModuleType
            if is_code or id(value) in pickler.imported or _can_travel(value):
                continue
            statement = statement_that_binds(name, file)
            if statement and (isinstance(statement, ast.ImportFrom) or inspect.ismodule(value)):
                used = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
                needed = {key: namespace[key] for key in used - {name} if key in namespace}
                if not _is_users_import(statement):
                    return {id(value): (_bound, (name, ast.unparse(statement), needed))}
            where = f"{file}, line {statement.lineno}: " if statement else where
            raise _refusal(where, f"'{name}'", error)
    raise _refusal(where, "a plug-in uses something that", error)


def _refusal(where: str, what: str, error: Exception) -> InputError:
    return InputError(
        f"{where}{what} cannot be sent to workers: {cause_of(error)}. Create it inside a "
        "function, which `@functools.cache` runs once for each worker, or run with cluster=inline."
    )


def _is_users_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and is_users(
        sys.modules.get(statement.module or "")
    )


def _bound(name: str, statement: str, namespace: dict[str, Any]) -> Any:
    exec(statement, namespace)
    return namespace[name]


def _can_travel(value: object) -> bool:
    """A word in a string may match by chance the name of a lock or an open file."""
    try:
        _Pickler(io.BytesIO(), {}).dump(value)
    except Exception:
        return False
    return True


@contextmanager
def by_value(*modules: ModuleType) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    new = {m.__name__: m for m in modules if m.__name__ in sys.modules.keys() - registered}
    for module in new.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new.values():
            cloudpickle.unregister_pickle_by_value(module)
