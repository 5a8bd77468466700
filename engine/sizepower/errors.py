"""The errors that users see as a message rather than a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input: a study, a price file or an argument. The command exits with status 2.

    `key` is the path to the offending entry, relative to whatever was being validated.
    """

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key = key


class RunError(RuntimeError):
    """A run that could not finish. The command exits with status 1."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and suggest the nearest."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There is none to choose from."
    return f"unknown {what} '{name}'.{hint} {choices}"


def cause_of(error: BaseException) -> str:
    """An exception in one short line."""
    first_line = str(error).strip().partition("\n")[0][:200]
    return f"{type(error).__name__}: {first_line}" if first_line else type(error).__name__
