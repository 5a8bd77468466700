"""How a failure by a crash or a timeout is worded, which is also how it is recognised later."""

import re
import signal

DGP_FAILED = "the DGP failed: "
MACHINE_FAILED = "the machine failed: "
"""A cause that starts with this is never stored."""

_CRASH = "it crashed its process"
_TIMEOUT = "it passed the timeout of "
_STOPPED = re.compile(rf"(?:{DGP_FAILED})?(?:{_CRASH} |{_TIMEOUT}(\S+) s$)")

LOST_STATUS = 255
"""Stands for the exit status of a process that went with its fork server."""
_OWN_SIGNALS = "SIGSEGV", "SIGABRT", "SIGFPE", "SIGBUS", "SIGTRAP"
# Earlier releases stored these as failures: kills from outside, a damaged cache and shortages.
_STORED_IN_ERROR = re.compile(
    rf"{_CRASH} \((?!{'|'.join(_OWN_SIGNALS)})(SIG|exit status {LOST_STATUS}\))"
    r"|\b(EOFError: Ran out of input|UnpicklingError|\w*MemoryError)\b"
)


def is_crash(status: int) -> bool:
    """Whether a process brought this end on itself. Any other signal comes from the machine."""
    return _signal(status) in _OWN_SIGNALS if status < 0 else status != LOST_STATUS


def by_exit(status: int) -> str:
    how = _signal(status) or f"exit status {status}"
    if is_crash(status):
        return f"{_CRASH} ({how})"
    hint = ", as when memory runs out" if how == "SIGKILL" else ""
    return f"its process was killed ({how}{hint})"


def _signal(status: int) -> str | None:
    return next((one.name for one in signal.Signals if one == -status), None)


def by_timeout(seconds: float) -> str:
    return f"{_TIMEOUT}{seconds:.15g} s"


def was_stopped(cause: str) -> bool:
    """Whether a stored failure is a crash or a timeout."""
    return _STOPPED.match(cause) is not None


def had_less_time(cause: str, timeout: float | None) -> bool:
    """Whether a stored failure is a timeout that was shorter than this one."""
    stopped = _STOPPED.match(cause)
    return bool(stopped and stopped[1] and (timeout is None or float(stopped[1]) < timeout))


def depends_on_machine(cause: str) -> bool:
    return cause.startswith(MACHINE_FAILED) or had_less_time(cause, None)


def was_stored_in_error(cause: str) -> bool:
    """Whether a stored failure is really a fault of the machine."""
    return _STORED_IN_ERROR.search(cause) is not None
