"""How kernels are compiled and cached.

`kernel` marks a function that Python calls. `inline` marks one that only kernels call; it may
take another such function as an argument. `summing` is `inline` for a loop that accumulates sums,
which LLVM vectorises only if it may reorder the additions. Those two count no references, which
makes slices free. So they cannot make or return an array, and a function that does is `allocating`.

Only this module reaches into numba's internals, and it passes on those that `simd` needs.
"""

import errno
import functools
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import cgutils as cgutils
from numba.core import codegen, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError
from numba.core.typeconv import Conversion as Conversion
from numba.core.typing.templates import AbstractTemplate as AbstractTemplate
from numba.core.typing.templates import infer_global as infer_global
from numba.extending import overload

from sizepower.numerics.kernel_cache import cache_entry, sources_digest

_NOTICE_SECONDS = 5.0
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
    compiled = numba.njit(fastmath={"contract"}, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        sources = sources_digest(function.__module__)  # now, since the files may change
        compiled.compile = functools.partial(_through_cache, compiled, sources, compiled.compile)
    return cast(F, compiled)


def _through_cache(
    dispatcher: Any, sources: str, compile: Callable[[Any], Any], signature: Any
) -> Any:
    """Load or compile a kernel for one signature. What goes wrong here is no sample's fault."""
    function = dispatcher.py_func
    name = function.__module__, function.__qualname__, function.__code__.co_firstlineno
    target = numba.__version__, numba.config.CPU_NAME, cpu_features(), str(signature)
    # This lock comes before the entry's, since one kernel may be compiled for another.
    with global_compiler_lock:
        try:
            with cache_entry(numba.config.CACHE_DIR, sources, name, target) as folder:
                _cache_in(dispatcher, folder)
                return compile(signature)
        except NumbaError:
            raise
        except Exception as error:
            logger.warning("The cache of compiled kernels failed: %r", error)
        try:
            return compile(signature)
        except Exception as error:
            raise OSError(errno.EIO, f"a kernel cannot be compiled: {error!r}") from error


def _cache_in(dispatcher: Any, folder: Path) -> None:
    config = numba.config
    before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), "UserProvidedCacheLocator"
    try:
        dispatcher.enable_caching()
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before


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


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    """Says that the wait is for the compiler, and now and then how far it has come."""

    def __init__(self) -> None:
        self.done, self.told_at = 0, 0.0

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].__module__ or ""  # code made by `exec` has none
        if not module.startswith("sizepower") or time.monotonic() < self.told_at + _NOTICE_SECONDS:
            return
        if self.told_at:
            part = module.removeprefix("sizepower.")
            logger.info(f"Still compiling: {self.done} functions are done, and {part} is next.")
        else:
            logger.info("Compiling the kernels that this study uses. Later runs reuse them.")
        self.told_at = time.monotonic()

    def on_end(self, compilation: Any) -> None:
        self.done += 1


event.register("numba:compile", _CompilationNotice())
