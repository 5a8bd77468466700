"""One bad sample fails alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sizepower.errors import InputError, cause_of
from sizepower.numerics.samples import Samples
from sizepower.procedures.outcome import Outcome, concatenate, failed

_WITNESS: ContextVar[list[BaseException] | None] = ContextVar("witness", default=None)


def isolated(compute: Callable[[Samples], Outcome], samples: Samples) -> Outcome:
    """`compute(samples)`. A batch that raises is halved until the samples to blame stand alone."""
    try:
        return compute(samples)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if samples.size == 1:
            return failed(1, noted(error))
    half = samples.size // 2
    halves = samples.take(slice(half)), samples.take(slice(half, None))
    return concatenate([isolated(compute, part) for part in halves])


def noted(error: BaseException) -> str:
    """The cause to store for an exception, which a replay also gets to see."""
    if isinstance(error, ImportError):
        # It says nothing about the sample, and stored as a failure it would outlive its mend.
        raise InputError(f"a plug-in needs a module that is missing where it runs: {error}")
    if (seen := _WITNESS.get()) is not None:
        seen.append(error)
    return cause_of(error)


@contextmanager
def witnessing() -> Iterator[list[BaseException]]:
    """Collect the exceptions that become failures, with their tracebacks."""
    seen: list[BaseException] = []
    token = _WITNESS.set(seen)
    try:
        yield seen
    finally:
        _WITNESS.reset(token)
