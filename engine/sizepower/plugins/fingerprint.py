"""A hash of what a user's function does: its code, and all the user's code and data it names.

It is taken from the live objects, so it is true of what will run, whether that came from a file
or a notebook. Comments, layout and unrelated functions in the same file do not enter.
"""

import functools
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = [
    Path(folder).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    )
]
_CLASS_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__"}


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own code, and not an installed library."""
    if module is None or module.__name__ == "__main__":
        return True
    file = vars(module).get("__file__")
    if file is None and (folders := list(vars(module).get("__path__", ()))):
        return _outside_libraries(folders[0])  # a package without `__init__.py`
    return isinstance(file, str) and file.endswith(".py") and _outside_libraries(file)


@functools.cache
def _outside_libraries(file: str) -> bool:
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(map(path.is_relative_to, _LIBRARIES))


def fingerprint(value: object) -> str:
    """A hash that changes whenever the behaviour of `value` may have."""
    hasher = hashlib.sha256()
    for token in _Walk().tokens(value):
        hasher.update(b"%d:%b" % (len(token), token))
    return hasher.hexdigest()[:20]


class _Walk:
    def __init__(self) -> None:
        # The objects are kept, so that no id is used twice.
        self.seen: dict[int, tuple[int, object]] = {}

    def tokens(self, value: Any) -> Iterator[bytes]:
        yield type(value).__name__.encode()
        if value is None or isinstance(value, int | float | complex | str | np.generic | Path):
            yield repr(value).encode()
        elif isinstance(value, bytes):
            yield value
        elif isinstance(value, set | frozenset):
            yield "".join(sorted(map(fingerprint, value))).encode()
        elif isinstance(value, tuple):
            for entry in value:
                yield from self.tokens(entry)
            yield b")"
        elif id(value) in self.seen:
            yield b"%d" % self.seen[id(value)][0]
        else:
            self.seen[id(value)] = len(self.seen), value
            yield from self.tokens(_content(value))


def _content(value: Any) -> Any:
    """What `value` consists of, as tuples of other values."""
    match value:
        case list():
            return tuple(value)
        case Mapping():
            return tuple(value.items())
        case np.ndarray():
            data = tuple(value.flat) if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, data
        case CodeType():
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, value.co_exceptiontable, value.co_consts, names
        case ModuleType():
            return value.__name__
        case np.random.RandomState() | np.random.Generator():
            # SciPy's frozen laws hold NumPy's global generator, which differs in every process.
            return None
        case FunctionType() | type() if not is_users(sys.modules.get(value.__module__)):
            return value.__module__, value.__qualname__
        case FunctionType():
            return _function_content(value)
        case type():
            members = {k: v for k, v in vars(value).items() if k not in _CLASS_BOOKKEEPING}
            return value.__bases__, members
        case property():
            return value.fget
        case functools.cached_property():
            return value.func
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return None
    return tuple(tuple(x) if isinstance(x, Iterator) else x for x in reduced)


def _function_content(function: FunctionType) -> Any:
    names = list(dict.fromkeys(_names(function.__code__)))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    named += [cell.cell_contents for cell in function.__closure__ or ()]
    # Of a user's own module, only the attributes that the code mentions count, unless it looks
    # names up as it runs.
    by_name = bool({"getattr", "vars", "globals", "eval"} & set(names))
    if {"globals", "eval"} & set(names):
        named += [value for name, value in function.__globals__.items() if name[:2] != "__"]
    modules: list[ModuleType] = []
    for value in named:
        if isinstance(value, ModuleType) and is_users(value) and value not in modules:
            modules.append(value)
            mentioned = [n for n in vars(value) if n in names or (by_name and n[:2] != "__")]
            named += [vars(value)[name] for name in mentioned]
    defaults = function.__defaults__, function.__kwdefaults__
    return function.__code__, defaults, vars(function), tuple(named)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
