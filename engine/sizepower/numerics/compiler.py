"""How kernels are compiled and cached.

`kernel` marks a function that Python calls. `inline` marks one that only kernels call; it may
take another such function as an argument. `summing` is `inline` for a loop that accumulates sums,
which LLVM vectorises only if it may reorder the additions. Those two count no references, which
makes slices free. So they cannot make or return an array, and a function that does is `allocating`.

Only this module reaches into numba's internals, and it passes on those that `simd` needs.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numba
from filelock import FileLock
from numba.core import cgutils as cgutils
from numba.core import codegen, event
from numba.core.dispatcher import Dispatcher
from numba.core.typeconv import Conversion as Conversion
from numba.core.typing.templates import AbstractTemplate as AbstractTemplate
from numba.core.typing.templates import infer_global as infer_global
from numba.extending import overload

_ENGINE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (sizepower[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# NumPy's error model drops the zero check from divisions, which would stop vectorisation.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_INLINE = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}

logger = logging.getLogger(__name__)


def inline[F: Callable[..., Any]](function: F) -> F:
    """Compile `function` into the kernels that call it."""
    return _inlined(function, {"contract"}, _nrt=False)


def summing[F: Callable[..., Any]](function: F) -> F:
    """Compile `function` into its callers, and let it reorder floating-point sums."""
    return _inlined(function, {"contract", "reassoc", "nsz"}, _nrt=False)


def allocating[F: Callable[..., Any]](function: F) -> F:
    """Compile `function` into its callers, and let it make arrays."""
    return _inlined(function, {"contract"}, _nrt=True)


def by_precision[F: Callable[..., Any]](double: F, single: F) -> F:
    """A function for kernels that is `single` for a float32 argument, and otherwise `double`."""

    def either(x):  # type: ignore[no-untyped-def]
        return double(x)

    @overload(either, jit_options={"forceinline": True, "_nrt": False})
    def choose(x):  # type: ignore[no-untyped-def]
        chosen = single if getattr(x, "dtype", x) == numba.float32 else double
        return lambda x: chosen(x)

    return cast(F, either)


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile `function` at its first call, and keep the machine code on disk."""
    # Numba's own cache misses edits to a callee in another file, so the folder is named after
    # every source that the kernel's module imports.
    folder = _cache_root() / _sources_digest(function.__module__)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, fastmath={"contract"}, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous
    if not numba.config.DISABLE_JIT:
        compiled._cache.save_overload = _locked(compiled._cache.save_overload, folder)
    return cast(F, compiled)


def cpu_features() -> str:
    """The features that numba compiles for, such as `+avx2,-avx512f`."""
    chosen = numba.config.CPU_FEATURES
    return str(codegen.get_host_cpu_features() if chosen is None else chosen)


@contextmanager
def never_cached(is_excluded: Callable[[str], bool]) -> Iterator[None]:
    """Ignore `cache=True` on functions that are defined meanwhile in the excluded files."""
    enable = Dispatcher.enable_caching

    def unless_excluded(dispatcher: Any) -> None:
        if not is_excluded(dispatcher.py_func.__code__.co_filename):
            enable(dispatcher)

    Dispatcher.enable_caching = unless_excluded  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        Dispatcher.enable_caching = enable  # type: ignore[method-assign]


def _inlined[F: Callable[..., Any]](function: F, fastmath: set[str], **options: bool) -> F:
    return cast(F, numba.njit(fastmath=fastmath, **_INLINE, **options)(function))


def _locked(save: Callable[..., None], folder: Path) -> Callable[..., None]:
    """Numba saves without a lock, and workers that start cold compile side by side."""

    def save_alone(*arguments: Any) -> None:
        try:
            with FileLock(folder / "lock"):
                save(*arguments)
        except OSError as error:
            logger.warning("A compiled kernel could not be cached: %s", error)

    return save_alone


@functools.cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(numba.config.CACHE_DIR or home, "sizepower")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sizepower-"))
    return root


@functools.cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    path = _ENGINE.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imports = []
    for origin, names in _IMPORT.findall(source):
        imports += [origin, *(f"{origin}.{name}" for name in re.findall(r"\b[a-z_]\w*", names))]
    return source, imports


@functools.cache
def _sources_digest(module: str) -> str:
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name], imports = _source_and_imports(name)
            pending += imports
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:16]


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    """Says once that the wait is for the compiler."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].__module__ or ""  # code made by `exec` has none
        if not self.announced and module.startswith("sizepower"):
            self.announced = True
            logger.info("Compiling the kernels that this study uses. Later runs reuse them.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
