"""One bad sample fails alone."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pickle import PicklingError
from traceback import walk_tb

from sizepower.errors import InputError, cause_of
from sizepower.numerics.samples import Samples
from sizepower.procedures.outcome import Outcome, concatenate, failed

_OF_MACHINE = {
    errno.ENOMEM,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EIO,
    errno.ESTALE,
    errno.EAGAIN,  # too many processes
    errno.ENOLCK,
    errno.ENOTCONN,  # these two come from a network file system that is away
    errno.ESHUTDOWN,
}

PLUGIN_PREFIX = "sizepower_plugin_"
"""Names a plug-in file's module. It is the user's code even inside an installed package."""

type Witness = Callable[[BaseException], None]
_WITNESSES: ContextVar[tuple[Witness, ...]] = ContextVar("witnesses", default=())
_PAUSE: ContextVar[Callable[[int], None]] = ContextVar("pause", default=lambda step: None)


def is_of_machine(error: BaseException) -> bool:
    """Whether an exception comes from a shortage or a fault of the machine, and so is no result."""
    if not isinstance(error, OSError):
        return isinstance(error, MemoryError)
    # A built-in part opens nothing for the sake of a sample.
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return error.errno in _OF_MACHINE or not any(m.startswith("sizepower.plugins") for m in modules)


def isolated(compute: Callable[[Samples], Outcome], samples: Samples) -> Outcome:
    """`compute(samples)`, in which a sample that raises fails alone."""
    pieces = list(halving(compute, samples))
    outcomes = [failed(1, one) if isinstance(one, str) else one for _, one in pieces]
    return concatenate(outcomes)


def halving[T](compute: Callable[[Samples], T], samples: Samples) -> Iterator[tuple[int, T | str]]:
    """Halve a batch that raises until the samples to blame stand alone.

    Yields the size of each piece in turn, with its result or the cause of its failure.
    """
    if samples.size == 1:
        yield 1, attempted(lambda: compute(samples))
        return
    try:
        result = compute(samples)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if is_of_machine(error):
            raise
        result = None
    if result is not None:
        yield samples.size, result
        return
    half = samples.size // 2
    for rows in slice(half), slice(half, None):
        yield from halving(compute, samples.take(rows))


def attempted[T](compute: Callable[[], T]) -> T | str:
    """The result of work on one sample, or the cause of its failure."""
    try:
        return compute()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        return noted(error)


def noted(error: BaseException) -> str:
    """The cause to store for an exception, which a replay also gets to see."""
    if isinstance(error, ImportError):
        # It says nothing about the sample, and stored as a failure it would outlive the fix.
        problem = f"a plug-in needs a module that is missing where it runs: {error}"
        raise InputError(f"{_place_of(error)}{problem}")
    if isinstance(error, PicklingError) and PLUGIN_PREFIX in str(error):
        raise InputError(
            f"{_place_of(error)}`multiprocessing` cannot call a function of a plug-in file. Use a "
            "plain loop, since the workers already fill the cores, or else joblib or threads."
        )
    if is_of_machine(error):
        raise error
    for witness in _WITNESSES.get():
        witness(error)
    if "random_state" in str(error) and "Generator(" in str(error):
        return f"pass random_state=int(rng.integers(2**32)) to avoid {cause_of(error)}"
    return cause_of(error)


def _place_of(error: BaseException) -> str:
    """The line of a plug-in file from which an exception came, to begin a message."""
    for frame, line in reversed(list(walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__", "").startswith(PLUGIN_PREFIX):
            return f"{frame.f_code.co_filename}, line {line}: "
    return ""


@contextmanager
def witnessing(witness: Witness) -> Iterator[None]:
    """Show it the exceptions that become failures, with their tracebacks."""
    token = _WITNESSES.set((*_WITNESSES.get(), witness))
    try:
        yield
    finally:
        _WITNESSES.reset(token)


@contextmanager
def pausing(pause: Callable[[int], None]) -> Iterator[None]:
    """Call `pause(1)` before any work that is `untimed`, and `pause(-1)` after it."""
    token = _PAUSE.set(pause)
    try:
        yield
    finally:
        _PAUSE.reset(token)


@contextmanager
def untimed() -> Iterator[None]:
    """Work that a process does once, and that must not count against a sample's timeout."""
    _PAUSE.get()(1)
    try:
        yield
    finally:
        _PAUSE.get()(-1)
