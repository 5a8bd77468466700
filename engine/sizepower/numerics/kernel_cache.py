"""The folders in which numba keeps compiled kernels: one for each kernel and signature.

Numba's own cache misses edits to a callee in another file, trusts damaged files, and lets
processes that start together all compile the same kernel. So an entry is named after every source
that went into it, has a checksum, and is locked while it is being made.
"""

import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

lazy from filelock import FileLock

_ENGINE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (sizepower[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM = "checksum"
_LONGEST_WAIT = 300  # seconds, for another process to compile


@contextmanager
def cache_entry(home: str, sources: str, *key: object) -> Iterator[Path]:
    """The folder of an entry under `home`. It is either intact, or empty and ours to fill."""
    name = hashlib.sha256(repr((_ENGINE, sys.implementation.cache_tag, key)).encode()).hexdigest()
    folder = _root(home) / sources / name[:16]
    with ExitStack() as stack:
        if not _is_intact(folder):
            # The lock only saves work, so a file system that has no locks does without.
            with suppress(OSError):
                lock = FileLock(f"{folder}.lock", _LONGEST_WAIT, fallback_to_soft=False)
                stack.enter_context(lock)
            if not _is_intact(folder):
                shutil.rmtree(folder, ignore_errors=True)
        try:
            yield folder
        except Exception:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        if not _is_intact(folder):
            (folder / _CHECKSUM).write_bytes(_checksum(folder))


def _is_intact(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    return False


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.glob("*/*.nb[ci]"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest().encode()


@functools.cache
def _root(home: str) -> Path:
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(home or usual, "sizepower")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sizepower-"))
    return root


@functools.cache
def sources_digest(module: str) -> str:
    """A hash of a module of ours, and of all of ours that it imports, however indirectly."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name], imports = _source_and_imports(name)
            pending += imports
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:16]


@functools.cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    path = _ENGINE.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imports = []
    for origin, names in _IMPORT.findall(source):
        imports += [origin, *(f"{origin}.{name}" for name in re.findall(r"\b[a-z_]\w*", names))]
    return source, imports
