"""The command line: exit statuses, signals and notices. The commands are in `commands`."""

import glob
import io
import logging
import os
import signal
import sys
from contextlib import suppress

from sizepower.cli.commands import app
from sizepower.cli.start_up import prepare_for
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
        os.write(2, b"\nInterrupted. Finished work is saved. Run the same command to continue.\n")
    raise _Interrupted


def _set_encodings() -> None:
    """Write UTF-8 to files and pipes. Windows would use a code page that lacks rules and signs."""
    for stream, errors in (sys.stdout, "replace"), (sys.stderr, "backslashreplace"):
        if isinstance(stream, io.TextIOWrapper):
            is_settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_settled else "utf-8", errors=errors)


def _arguments() -> list[str]:
    """The shells of Windows leave `~` and wildcards to the program.

    Typer would expand them in overrides too, and turn `~timeout` into a user's home folder.
    """
    if sys.platform != "win32":
        return sys.argv[1:]
    words = [os.path.expanduser(w) if w.startswith(("~/", "~\\")) else w for w in sys.argv[1:]]
    return [match for word in words for match in sorted(glob.glob(word)) or [word]]


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    logger = logging.getLogger("sizepower")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    for number in _SIGNALS:
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    _set_encodings()
    try:
        prepare_for(arguments := _arguments())
        app(arguments, prog_name="sizepower")
    except (InputError, RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
