"""Run a study's plug-in files, and collect the parts that it may use."""

import inspect
import linecache
import logging
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import LazyImportType, ModuleType
from typing import Any

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, cause_of
from sizepower.families.family import Family
from sizepower.numerics.compiler import never_cached
from sizepower.parts import Scope, kinds, scope, within
from sizepower.plugins.environment import Environment, fresh_settings
from sizepower.plugins.measures import PluginMeasure
from sizepower.plugins.sources import PLUGIN_PREFIX, is_users, is_users_file
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Calibration
from sizepower.text import read_text

logger = logging.getLogger(__name__)

_ROLES = Dgp, Family, Procedure, Calibration, PluginMeasure
# Running a file changes the process's import path and settings for a moment.
_LOADING = threading.RLock()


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
    defined: dict[tuple[type, str], tuple[Path, Any, list[str]]] = {}
    # numba cannot reload code of a module that is forgotten, nor see that a helper has changed.
    with fresh_settings(), never_cached(is_users_file):
        for file in dict.fromkeys(files):
            parts, sources = _run(file)
            for part in parts:
                first_file, first, _ = defined.get(
                    name := (_role(part), part.kind), (file, part, [])
                )
                # A factory, or a file that another one imports, defines its functions twice.
                if _origin(first) != _origin(part):
                    raise InputError(
                        f"two plug-ins are named '{part.kind}', in {first_file} and {file}: "
                        "rename one. To name a partial function or a callable object, set its "
                        "`__name__`",
                        "plugins",
                    )
                defined[name] = file, part, sources
        environment = Environment.current()
    for _, part, sources in defined.values():
        part.prepare(environment, sources)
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


def _run(file: Path) -> tuple[list[Any], list[str]]:
    """The plug-ins that a file defines, and the user's files that ran with it."""
    try:
        source = read_text(file)
    except InputError as error:
        raise InputError(str(error), "plugins") from None
    linecache.checkcache(str(file))
    with within(Scope()) as collected, _module_for(file) as (module, sources):
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
            _resolve_lazy_imports()
        except (Exception, SystemExit) as error:
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)
            ]
            where = f"{file}, line {frames[-1].lineno}" if frames else file
            cause = error if isinstance(error, InputError) else cause_of(error)
            raise InputError(f"{where} failed to import: {cause}", "plugins") from None
    return collected.plugins, sources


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
def _module_for(file: Path) -> Iterator[tuple[ModuleType, list[str]]]:
    """A module that can import its neighbours, and that is forgotten with them afterwards.

    Forgotten modules are read afresh by the next study, and travel to workers by value. The list
    beside the module then holds their files.
    """
    module = ModuleType(PLUGIN_PREFIX + file.stem)
    module.__file__ = str(file)
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    sys.path.insert(0, str(file.parent))
    sources: list[str] = []
    try:
        yield module, sources
    finally:
        sys.path.remove(str(file.parent))
        sys.dont_write_bytecode = wrote_bytecode
        new = {name: sys.modules[name] for name in set(sys.modules) - before}
        for name in [
            name for name in new if is_users(new[name]) and _is_in(new[name], file.parent)
        ]:
            sources += filter(None, [getattr(sys.modules.pop(name), "__file__", None)])


def _is_in(module: ModuleType, folder: Path) -> bool:
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    return any(Path(place).is_relative_to(folder) for place in places if place)
