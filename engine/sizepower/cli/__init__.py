"""The command line: exit statuses, signals and notices. The commands are in `commands`."""

import logging
import os
import signal
import sys
from contextlib import suppress

from sizepower.cli.commands import app
from sizepower.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class _Interrupted(KeyboardInterrupt):
    """Ctrl-C, SIGTERM or SIGHUP."""


class _Notices(logging.Handler):
    """Prints each notice once, to whatever is standard error now: the progress bar moves it."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.seen:
            self.seen.add(message)
            print(message, file=sys.stderr)


def _interrupt(*signal_and_frame: object) -> None:
    # The first signal lets the workers be stopped and the jobs be cancelled. A closing terminal
    # may send several, so only a second Ctrl-C ends the process at once.
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    with suppress(OSError):
        os.write(
            2, b"\nInterrupted. A run keeps its finished work, and the same command carries on.\n"
        )
    raise _Interrupted


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    logger = logging.getLogger("sizepower")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    for number in _SIGNALS:
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="sizepower")
    except (InputError, RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
