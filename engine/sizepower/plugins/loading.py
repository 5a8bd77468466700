"""Run a study's plug-in files, and collect the parts that it may use."""

import inspect
import linecache
import logging
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, cause_of
from sizepower.families.family import Family
from sizepower.parts import Scope, kinds, scope, within
from sizepower.plugins.fingerprint import is_users
from sizepower.procedures.procedure import Procedure
from sizepower.text import read_text

logger = logging.getLogger(__name__)


def load_plugins(files: Sequence[Path]) -> list[type[Any]]:
    """The plug-ins decorated in this session, then those of `files`. Later ones take precedence."""
    loaded: dict[tuple[type, str], tuple[Path, Any]] = {}
    for file in dict.fromkeys(files):
        for part in _run(file):
            first_file, first = loaded.setdefault((_role(part), part.kind), (file, part))
            # A file that another one imports defines its functions twice.
            if _origin(first) != _origin(part):
                raise InputError(
                    f"two plug-ins are named '{part.kind}', in {first_file} and {file}: rename one",
                    "plugins",
                )
    session = {(_role(part), part.kind): part for part in scope().plugins}
    plugins = session | {name: part for name, (_, part) in loaded.items()}
    for (role, kind), part in plugins.items():
        part.take_fingerprint()
        if kind in kinds(role, plugins=False):
            logger.warning("The plug-in '%s' shadows the built-in %s.", kind, role.__name__.lower())
    return list(plugins.values())


def _role(part: type[Any]) -> type:
    return next(role for role in (Dgp, Family, Procedure) if role in part.__mro__)


def _origin(part: Any) -> object:
    code = getattr(inspect.unwrap(part.function), "__code__", None)
    return (Path(code.co_filename).resolve(), code.co_firstlineno) if code else part


def _run(file: Path) -> list[Any]:
    try:
        source = read_text(file)
    except InputError as error:
        raise InputError(str(error), "plugins") from None
    linecache.checkcache(str(file))
    with within(Scope()) as collected, _module_for(file) as module:
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)
            ]
            where = f"{file}, line {frames[-1].lineno}" if frames else file
            cause = error if isinstance(error, InputError) else cause_of(error)
            raise InputError(f"{where} failed to import: {cause}", "plugins") from None
    return collected.plugins


@contextmanager
def _module_for(file: Path) -> Iterator[ModuleType]:
    """A module that can import its neighbours, and that is forgotten with them afterwards.

    Forgotten modules are read afresh by the next study, and travel to workers by value.
    """
    module = ModuleType(f"sizepower_plugin_{file.stem}")
    module.__file__ = str(file)
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    sys.path.insert(0, str(file.parent))
    try:
        yield module
    finally:
        sys.path.remove(str(file.parent))
        sys.dont_write_bytecode = wrote_bytecode
        new = {name: sys.modules[name] for name in set(sys.modules) - before}
        for name in [
            name for name in new if is_users(new[name]) and _is_in(new[name], file.parent)
        ]:
            del sys.modules[name]


def _is_in(module: ModuleType, folder: Path) -> bool:
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    return any(Path(place).is_relative_to(folder) for place in places if place)
