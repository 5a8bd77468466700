"""How a failure by a crash or a timeout is worded, which is also how it is recognised later."""

import re
import signal

DGP_FAILED = "the DGP failed: "
MACHINE_FAILED = "the machine failed: "
"""A cause that starts with this is never stored."""

_CRASH = "it crashed its process"
_TIMEOUT = "it passed the timeout of "
_STOPPED = re.compile(rf"(?:{DGP_FAILED})?(?:{_CRASH} |{_TIMEOUT}(\S+) s$)")


def by_crash(status: int) -> str:
    try:
        name = signal.Signals(-status).name
    except ValueError:
        return f"{_CRASH} (exit status {status})"
    hint = ", as when memory runs out" if name == "SIGKILL" else ""
    return f"{_CRASH} ({name}{hint})"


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
