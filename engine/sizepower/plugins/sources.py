"""Tell the user's own code from installed libraries, and read it."""

import ast
import functools
import importlib.util
import linecache
import site
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from sizepower.procedures.isolation import PLUGIN_PREFIX

_LIBRARIES = [
    Path(folder).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    )
]


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own code. One that has been forgotten is."""
    if module is None or _is_script(module.__name__):
        return True
    file = vars(module).get("__file__")
    if file is None and (folders := list(vars(module).get("__path__", ()))):
        return is_users_file(folders[0])  # a package without `__init__.py`
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)


def is_users_namespace(namespace: Mapping[str, Any]) -> bool:
    """Whether a function with these globals is the user's, whatever module it claims to be in."""
    file = namespace.get("__file__")
    return _is_script(str(namespace.get("__name__"))) or not file or is_users_file(file)


def _is_script(module: str) -> bool:
    return module == "__main__" or module.startswith(PLUGIN_PREFIX)


@functools.cache
def is_users_file(file: str) -> bool:
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(map(path.is_relative_to, _LIBRARIES))


def files_of(module: str) -> list[str]:
    """The user's files that importing a top-level module could run."""
    try:
        spec = importlib.util.find_spec(module)
    except ImportError, ValueError:
        return []
    if spec is None:
        return []
    folders = filter(is_users_file, spec.submodule_search_locations or ())
    inside = sorted(str(file) for folder in folders for file in Path(folder).rglob("*.py"))
    is_users_source = spec.origin and spec.origin.endswith(".py") and is_users_file(spec.origin)
    return inside or ([str(spec.origin)] if is_users_source else [])


def syntax_of(file: str) -> str:
    """A file or a notebook's cell, without its comments and layout."""
    linecache.checkcache(file)
    return _syntax("".join(linecache.getlines(file)))


@functools.lru_cache(maxsize=64)
def _syntax(source: str) -> str:
    try:
        return ast.dump(ast.parse(source))
    except SyntaxError:
        return source


def statement_that_binds(name: str, file: str) -> ast.stmt | None:
    """The last statement at the top level of a file that assigns or imports a name."""

    def binds(node: ast.AST) -> bool:
        match node:
            case ast.FunctionDef() | ast.ClassDef():
                return node.name == name
            case ast.alias():
                return (node.asname or node.name) == name
            case ast.Name(ctx=ast.Store()):
                return node.id == name
        return any(map(binds, ast.iter_child_nodes(node)))

    with suppress(SyntaxError):
        return next(
            filter(binds, reversed(ast.parse("".join(linecache.getlines(file))).body)), None
        )
    return None
