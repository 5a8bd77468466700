"""A hash of what a user's function does: its code, and all the user's code and data it names.

It is taken from the live objects, so it is true of what will run, whether that came from a file
or a notebook. Comments, layout and unrelated functions do not enter. Where an object cannot be
seen through, the syntax trees of the user's whole files enter in its place.
"""

import copyreg
import dis
import functools
import hashlib
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from sizepower.plugins.sources import files_of, is_users, is_users_namespace, syntax_of

_SCALARS = type(None), bool, int, float, complex, bytes, type(...)
_CLASS_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__"}
_INERT = {"getset_descriptor", "member_descriptor", "_abc_data"}
_FINDS_GLOBALS = {"globals", "eval", "exec"}
_FINDS_ATTRIBUTES = {*_FINDS_GLOBALS, "getattr", "vars", "__dict__", "attrgetter", "methodcaller"}
_WORD = re.compile(r"[^\W\d]\w*")
_LONGEST_FORMULA = 100_000


class Fingerprint(NamedTuple):
    digest: str
    """It keys the outcomes. It is `exact`, or the key of an earlier run that rounded otherwise."""
    named_in_strings: list[tuple[Any, dict[str, Any]]]
    """The globals that functions reach only by their names, which pickling would leave behind."""
    exact: str = ""
    outline: str = ""
    """A hash of all but the floating-point data, and of the whole code of the user's files."""
    inexact: Sequence[Any] = ()
    """Those data, as numbers and arrays."""

    def __reduce__(self) -> Any:
        return Fingerprint, (self.digest, self.named_in_strings)  # workers need no more


class _Inexact(bytes):
    """A token of floating-point data."""


def fingerprint(
    value: object, files: Sequence[str] = (), modules: Mapping[str, ModuleType] | None = None
) -> Fingerprint:
    """A hash that changes whenever the behaviour of `value` may have.

    `files` are those that were run to make it. Paths inside their folders count as relative.
    `modules` are those of the user's that functions import when they are called.
    """
    walk, whole, outline = _Walk(files, modules or {}), hashlib.sha256(), hashlib.sha256()
    for token in walk.everything(value):
        for hasher in (whole,) if isinstance(token, _Inexact) else (whole, outline):
            hasher.update(b"%d:%b" % (len(token), token))
    outline.update("".join(sorted(map(syntax_of, walk.files))).encode())
    reached = [(scope.function, scope.taken) for scope in walk.scopes.values()]
    named, exact = [(f, taken) for f, taken in reached if f and taken], whole.hexdigest()[:20]
    return Fingerprint(exact, named, exact, outline.hexdigest()[:20], walk.inexact)


class Import(NamedTuple):
    """An import statement inside a function, as the arguments of `__import__`."""

    name: str
    globals: dict[str, Any]
    locals: None
    fromlist: tuple[str, ...] | None
    level: int

    @property
    def package(self) -> str:
        """The top-level package that it imports from."""
        return str(self.globals.get("__package__") if self.level else self.name).partition(".")[0]


def imports_in(value: object) -> list[Import]:
    """The import statements inside the user's functions that `value` reaches."""
    walk = _Walk((), {})
    for _ in walk.everything(value):
        pass
    return walk.imports


class _Scope(NamedTuple):
    """The globals of a user's function, or a user's module that is used as a value."""

    namespace: Mapping[str, Any]
    function: FunctionType | None
    taken: dict[str, Any]


class _Walk:
    def __init__(self, files: Sequence[str], modules: Mapping[str, ModuleType]) -> None:
        # The objects are kept, so that no id is used twice.
        self.seen: dict[int, tuple[int, object]] = {}
        self.scopes: dict[object, _Scope] = {}
        self.names: set[str] = set()
        self.loaded: set[str] = set()  # the names that are globals, and not attributes
        self.in_formulas: set[str] = set()
        self.lone_words: set[str] = set()
        self.given, self.files = files, dict.fromkeys(files)
        self.modules, self.imports = modules, list[Import]()
        self.folders = sorted({os.path.dirname(file) for file in files}, key=len)
        self.is_opaque = False
        self.inexact: list[Any] = []

    def everything(self, value: object) -> Iterator[bytes]:
        yield from self.tokens(value)
        while looked_up := tuple(self._looked_up()):
            yield from self.tokens(looked_up)
        others = {statement.package for statement in self.imports} - self.modules.keys()
        files = {file for module in others for file in files_of(module)}
        for syntax in sorted(map(syntax_of, files.union(self.files if self.is_opaque else ()))):
            yield syntax.encode()

    def _looked_up(self) -> Iterator[tuple[str, Any]]:
        """What is newly found to be named in a string, or as an attribute of a module."""
        for namespace, function, taken in list(self.scopes.values()):
            is_any = bool(
                self.loaded & _FINDS_GLOBALS if function else self.names & _FINDS_ATTRIBUTES
            )
            for name, value in sorted(namespace.items(), key=lambda entry: entry[0]):
                # A lone word is mostly a key or a label, but it may be pasted into a formula.
                is_code = callable(value) or isinstance(value, ModuleType)
                is_named = name in self.in_formulas or (is_code and name in self.lone_words)
                is_named |= name in self.names and not function
                if (is_named or is_any) and name not in taken and not name.startswith("__"):
                    taken[name] = value
                    yield name, value

    def tokens(self, value: Any) -> Iterator[bytes]:
        kind: type = bytes if isinstance(value, _Inexact) else type(value)
        yield kind.__name__.encode()
        if kind in (float, complex) or isinstance(value, np.inexact):
            self.inexact.append(value)
            yield _Inexact(repr(value).encode())
        elif kind in _SCALARS or isinstance(value, np.number | np.bool_):
            yield value if kind is bytes else repr(value).encode()
        elif kind is str or isinstance(value, PurePath):
            yield self._text(str(value)).encode(errors="backslashreplace")
        elif kind in (set, frozenset):
            order = sorted(value, key=lambda entry: fingerprint(entry, self.given).digest)
            yield from self.tokens(tuple(order))
        elif kind is tuple:
            for entry in value:
                yield from self.tokens(entry)
            yield b")"
        elif id(value) in self.seen:
            yield b"%d" % self.seen[id(value)][0]
        else:
            self.seen[id(value)] = len(self.seen), value
            if _is_users_class(kind):
                yield from self.tokens((kind, getattr(value, "__dict__", None)))
            try:
                content = self._content(value)
            except Exception:  # as from an object that stands for one in another language
                content, self.is_opaque = None, True
            yield from self.tokens(content)

    def _text(self, text: str) -> str:
        for folder in self.folders:
            if text == folder or text.startswith(folder + os.sep):
                return "." + text.removeprefix(folder)
        if len(text) < _LONGEST_FORMULA:
            is_lone = text.removeprefix("se:").isidentifier()
            (self.lone_words if is_lone else self.in_formulas).update(_WORD.findall(text))
        return text

    def _content(self, value: Any) -> Any:
        """What `value` consists of, as tuples of other values."""
        match value:
            case list():
                return tuple(value)
            case Mapping():
                return tuple(value.items()), getattr(value, "default_factory", None)
            case np.ndarray():
                return self._array_content(value)
            case CodeType():
                return self._code_content(value)
            case FunctionType():
                return self._function_content(value)
            case MethodType():
                return value.__func__, value.__self__
            case ModuleType():
                if is_users(value):
                    self.scopes[id(value)] = _Scope(vars(value), None, {})
                    return None
                return value.__name__.encode()
            case type() if _is_users_class(value):
                members = {k: v for k, v in vars(value).items() if k not in _CLASS_BOOKKEEPING}
                return value.__bases__, {name.encode(): v for name, v in members.items()}
            case type():
                return _name_of(value)
            case property():
                return value.fget, value.fset
            case functools.cached_property():
                return value.func
            case functools.partial():
                return value.func, value.args, value.keywords
            case np.random.RandomState() | np.random.Generator():
                # Its state moves with use. Frozen SciPy distributions hold the global generator.
                self.is_opaque |= value is not np.random.mtrand._rand
                return None
            case logging.Logger():
                return None
        if type(value).__name__ in _INERT:
            return None
        if hasattr(type(value), "__wrapped__") or "__wrapped__" in getattr(value, "__dict__", ()):
            return value.__wrapped__, _options_of(value)
        return self._reduced(value)

    def _array_content(self, array: np.ndarray[Any, Any]) -> Any:
        plain = np.asarray(array)
        data = tuple(plain.flat) if plain.dtype.hasobject else plain.tobytes()
        if plain.dtype.kind in "fc":
            self.inexact.append(plain)
            data = _Inexact(data)
        return str(plain.dtype).encode(), plain.shape, data, np.ma.getmask(array).tobytes()

    def _reduced(self, value: Any) -> Any:
        """What pickling would keep of an object."""
        reduce = copyreg.dispatch_table.get(type(value), lambda _: value.__reduce_ex__(4))
        try:
            reduced = reduce(value)
        except Exception:
            self.is_opaque = True
            return None
        if isinstance(reduced, str):
            self.is_opaque |= not reduced.replace(".", "_").isidentifier()
            return reduced.encode()
        return tuple(tuple(x) if isinstance(x, Iterator) else x for x in reduced)

    def _code_content(self, code: CodeType) -> Any:
        names = repr((code.co_names, code.co_varnames, code.co_freevars)).encode()
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags
        return code.co_code, code.co_exceptiontable, code.co_consts, names, arguments

    def _function_content(self, function: FunctionType) -> Any:
        code, namespace = function.__code__, function.__globals__
        held = tuple(_closure_of(function)), function.__defaults__, function.__kwdefaults__
        if code.co_name == "__annotate__":
            # Its closure holds the whole namespace of its class, with the class's line number.
            held = (), None, None
        if not is_users_namespace(namespace):
            # A function that a library made around others is what its closure holds.
            name = f"{namespace.get('__name__')}.{code.co_qualname}".encode()
            return (name, held) if _is_made_on_request(function) else (name, _name_of(function))
        codes = list(_nested(code))
        names = dict.fromkeys(name for block in codes for name in block.co_names)
        self.names.update(names)
        self.loaded.update(_operands(codes, "LOAD_GLOBAL"))
        self.imports += (imports := list(_imports(codes, namespace)))
        packages = {statement.package for statement in imports}
        self.files[code.co_filename] = None
        self.scopes.setdefault(("globals", id(namespace)), _Scope(namespace, function, {}))
        if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
            code = code.replace(co_consts=(None, *code.co_consts[1:]))
        named = tuple(namespace[name] for name in names if name in namespace)
        named += tuple(m for name, m in self.modules.items() if name.split(".")[0] in packages)
        return code, held, vars(function), named


def _is_users_class(kind: type) -> bool:
    return is_users(sys.modules.get(kind.__module__))


def _name_of(value: Any) -> bytes:
    return f"{value.__module__}.{value.__qualname__}".encode()


def _is_made_on_request(function: FunctionType) -> bool:
    """Whether a library's function is not simply one that its module lists."""
    module = sys.modules.get(function.__module__)
    listed: Any = module
    for name in function.__qualname__.split("."):
        listed = getattr(listed, name, None)
    is_listed = listed is function and not is_users(module)
    return "<locals>" in function.__code__.co_qualname and not is_listed


def _closure_of(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None


def _options_of(wrapper: Any) -> dict[bytes, Any]:
    """The plain settings of a library's wrapper, such as numba's. The rest are its caches."""

    def is_plain(value: Any) -> bool:
        if isinstance(value, dict | list | tuple | set):
            entries: Iterable[Any] = value.values() if isinstance(value, dict) else value
            return bool(value) and all(map(is_plain, entries))
        return isinstance(value, (str, *_SCALARS))

    public = {k: v for k, v in getattr(wrapper, "__dict__", {}).items() if k[0] != "_"}
    return {k.encode(): v for k, v in public.items() if k != "doc" and is_plain(v)}


def globals_in(function: FunctionType) -> list[str]:
    """The names of the globals that a function uses."""
    names = _operands(_nested(function.__code__), "LOAD_GLOBAL")
    return [name for name in dict.fromkeys(names) if name in function.__globals__]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _operands(codes: Iterable[CodeType], operation: str) -> Iterator[str]:
    steps = (step for code in codes for step in dis.get_instructions(code))
    return (step.argval for step in steps if step.opname == operation and step.argval)


def _imports(codes: Iterable[CodeType], namespace: dict[str, Any]) -> Iterator[Import]:
    for code in codes:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                fromlist = names.argval if isinstance(names.argval, tuple) else None
                yield Import(step.argval, namespace, None, fromlist, level.argval)
