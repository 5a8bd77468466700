"""Run a study's plug-in files, and collect the parts that it may use."""

import inspect
import linecache
import logging
import os
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import LazyImportType, ModuleType
from typing import Any

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, cause_of
from sizepower.families.family import Family
from sizepower.numerics.compiler import never_cached
from sizepower.parts import Scope, kinds, scope, within
from sizepower.plugins.environment import Environment, fresh_settings
from sizepower.plugins.fingerprint import imports_in
from sizepower.plugins.measures import PluginMeasure
from sizepower.plugins.sources import files_of, is_users, is_users_file
from sizepower.procedures.isolation import PLUGIN_PREFIX
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.test import Calibration
from sizepower.text import read_text
lazy from sizepower.plugins.r.functions import define_marked_functions

logger = logging.getLogger(__name__)

_ROLES = Dgp, Family, Procedure, Calibration, Forecast, PluginMeasure
# Running a file changes the process's import path and settings for a moment.
_LOADING = threading.RLock()


@dataclass
class _Ran:
    """What running a plug-in file has left for its functions."""

    sources: list[str] = field(default_factory=list)
    """The user's files that ran with it."""
    imported: dict[str, ModuleType] = field(default_factory=dict)
    """Those of their modules that functions import when they are called."""
    folder: str | None = None
    """The working folder, if it has changed that."""


def load_plugins(files: Sequence[Path]) -> list[type[Any]]:
    """The plug-ins decorated in this session, then those of `files`. Later ones take precedence."""
    session = {(_role(part), part.kind): part for part in scope().plugins}
    for part in session.values():
        part.prepare(Environment.current(), ())
    with _LOADING:
        plugins = session | _loaded(files)
    for (role, kind), part in plugins.items():
        part.fingerprint_with()  # now, before any call has filled a cache of the user's
        if kind in kinds(role, plugins=False):
            logger.warning(
                "The plug-in '%s' is used instead of the built-in %s of the same name.",
                kind,
                role.__name__.lower(),
            )
    return list(plugins.values())


def _loaded(files: Sequence[Path]) -> dict[tuple[type, str], Any]:
    """The plug-ins that the files define. The settings that they make hold for all of them."""
    if not files:
        return {}
    defined: dict[tuple[type, str], tuple[Path, Any, _Ran]] = {}
    # numba cannot reload code of a module that is forgotten, nor see that a helper has changed.
    with fresh_settings(), never_cached(is_users_file):
        for file in dict.fromkeys(files):
            parts, ran = _run_r(file) if file.suffix.lower() == ".r" else _run(file)
            for part in parts:
                name = _role(part), part.kind
                first_file, first, _ = defined.get(name, (file, part, ran))
                # A factory, or a file that another one imports, defines its functions twice.
                if _origin(first) != _origin(part):
                    raise InputError(
                        f"two plug-ins are named '{part.kind}', in {first_file} and {file}: "
                        "rename one. To name a partial function or a callable object, set its "
                        "`__name__`",
                        "plugins",
                    )
                defined[name] = file, part, ran
        environment = Environment.current()
    for _, part, ran in defined.values():
        part.prepare(replace(environment, folder=ran.folder, modules=ran.imported), ran.sources)
    return {name: part for name, (_, part, _) in defined.items()}


def _role(part: type[Any]) -> type:
    return next(role for role in _ROLES if role in part.__mro__)


def _origin(part: Any) -> object:
    code = getattr(inspect.unwrap(part.function), "__code__", None)
    return (
        (Path(code.co_filename).resolve(), code.co_firstlineno)
        if code
        else part.fingerprint_with().digest
    )


def _run_r(file: Path) -> tuple[list[Any], _Ran]:
    with within(Scope()) as collected:
        define_marked_functions(file)
    return collected.plugins, _Ran()


def _run(file: Path) -> tuple[list[Any], _Ran]:
    """The plug-ins that a Python file defines."""
    try:
        source = read_text(file)
    except InputError as error:
        raise InputError(str(error), "plugins") from None
    linecache.checkcache(str(file))
    start = os.getcwd()
    with within(Scope()) as collected, chdir(start), _module_for(file) as (module, forgotten):
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
            _resolve_lazy_imports()
            packages = _import_ahead([part.function for part in collected.plugins], file.parent)
            folder = None if os.getcwd() == start else os.getcwd()
        except (Exception, SystemExit) as error:
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)
            ]
            where = f"{file}, line {frames[-1].lineno}" if frames else file
            cause = error if isinstance(error, InputError) else cause_of(error)
            raise InputError(f"{where} failed to import: {cause}", "plugins") from None
    sources = [str(m.__file__) for m in forgotten.values() if getattr(m, "__file__", None)]
    imported = {name: m for name, m in sorted(forgotten.items()) if name.split(".")[0] in packages}
    return collected.plugins, _Ran(sources, imported, folder)


def _import_ahead(functions: list[Any], folder: Path) -> set[str]:
    """Import now what functions would import from this folder. Returns the top-level packages."""
    packages, done, reached = set[str](), set[object](), functions
    while reached:
        statements, reached = imports_in(reached), []
        for statement in statements:
            name = statement.package, statement.name, statement.fromlist, statement.level
            if name not in done and any(Path(f).is_relative_to(folder) for f in files_of(name[0])):
                done.add(name)
                packages.add(statement.package)
                with suppress(ImportError):  # the function may expect it
                    __import__(*statement)
                _resolve_lazy_imports()
                # The functions that it imports may import others in turn.
                inside = [m for n, m in sys.modules.items() if n.split(".")[0] in packages]
                reached = [*functions, *inside]
    return packages


def _resolve_lazy_imports() -> None:
    """Import now what the user's modules put off, so that it is fingerprinted and can be sent."""
    while waiting := [
        (module, name)
        for module in list(sys.modules.values())
        if module and is_users(module)
        for name, value in vars(module).items()
        if isinstance(value, LazyImportType)
    ]:
        for module, name in waiting:
            setattr(module, name, getattr(module, name))


@contextmanager
def _module_for(file: Path) -> Iterator[tuple[ModuleType, dict[str, ModuleType]]]:
    """A module that can import its neighbours, and that is forgotten with them afterwards.

    Forgotten modules are read afresh by the next study, and travel to workers by value. The dict
    beside the module then holds them.
    """
    module = ModuleType(PLUGIN_PREFIX + file.stem)
    module.__file__ = str(file)
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    sys.path.insert(0, str(file.parent))
    forgotten: dict[str, ModuleType] = {}
    try:
        yield module, forgotten
    finally:
        sys.path.remove(str(file.parent))
        sys.dont_write_bytecode = wrote_bytecode
        new = {name: sys.modules[name] for name in set(sys.modules) - before}
        for name in [
            name for name in new if is_users(new[name]) and _is_in(new[name], file.parent)
        ]:
            forgotten[name] = sys.modules.pop(name)


def _is_in(module: ModuleType, folder: Path) -> bool:
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    return any(Path(place).is_relative_to(folder) for place in places if place)
