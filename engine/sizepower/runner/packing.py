"""A workload as bytes, with the user's own code inside, so workers need no shared file system."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType, ModuleType
from typing import Any, TypeAliasType

import cloudpickle

from sizepower.errors import InputError, cause_of
from sizepower.plugins.sources import is_users
from sizepower.runner.sandbox import Parcel
from sizepower.runner.workload import Workload

# Another library may start threads as it loads, which a fork would not have.
_SAFE_TO_FORK = {"sizepower", "numpy", "scipy", "pandas"}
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
    try:
        with by_value(*modules):
            named = [
                (function, {name: value for name, value in reached.items() if _can_travel(value)})
                for function, reached in workload.named_in_strings
            ]
            return _pickled((workload, named))
    except Exception as error:
        raise InputError(
            f"a plug-in uses something that cannot be sent to workers: {cause_of(error)}. "
            "Create it inside the function, or run with cluster=inline."
        ) from None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules = set[str]()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType | type | FunctionType):
            self.modules.add(
                value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
            )
        # Pickle sends a `type` alias by name, which no worker could look up in a user's module.
        if isinstance(value, TypeAliasType):
            module = sys.modules.get(str(value.__module__))
            if module is None or is_users(module):
                return TypeAliasType, (value.__name__, value.__value__)
        return super().reducer_override(value)


def _pickled(value: object) -> tuple[bytes, set[str]]:
    """The pickle, and the modules that it names."""
    (pickler := _Pickler(sink := io.BytesIO())).dump(value)
    return sink.getvalue(), pickler.modules


def _can_travel(value: object) -> bool:
    """A word in a string may match by chance the name of a lock or an open file."""
    try:
        _pickled(value)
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
