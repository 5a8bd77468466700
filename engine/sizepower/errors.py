"""The errors that users see as a message rather than a traceback."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


class InputError(ValueError):
    """Raised when a study, a data file or an argument is invalid.

    It is a `ValueError`. On the command line it is printed without a traceback, and the exit
    status is 2.

    Parameters
    ----------
    message : str
        What is wrong.
    *key : str or int
        The path to the invalid entry, relative to whatever was being validated.

    Attributes
    ----------
    key : tuple
        That path. It is often empty, because the message then names the entry.

    Examples
    --------
    >>> import sizepower as sp
    >>> try:
    ...     sp.check({"n": 0, "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}})
    ... except sp.InputError:
    ...     print("The study is invalid.")
    The study is invalid.
    """

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key = key


class RunError(RuntimeError):
    """Raised when a run cannot finish, for example because its workers or shards are missing.

    It is a `RuntimeError`. On the command line it is printed without a traceback, and the exit
    status is 1. The finished replications are kept.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> half = sp.run(study, "cluster=inline", shard="1/2", out="half", progress=False)
    >>> try:
    ...     sp.merge([half], "merged")
    ... except sp.RunError:
    ...     print("A shard is missing.")
    A shard is missing.
    """


def folded(name: str) -> str:
    """A name in lower case, with an underscore for each hyphen, dash or space inside it."""
    letters = unicodedata.normalize("NFC", name.strip().casefold())
    return re.sub(r"[-\s\u2010-\u2014]+", "_", letters)


def as_spelt_in(known: Iterable[str], name: str) -> str:
    """`name` if it is known, or else the one known name that differs only as `folded` allows."""
    names = list(known)
    alike = [] if name in names else [other for other in names if folded(other) == folded(name)]
    return alike[0] if len(alike) == 1 else name


def nearest(name: object, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The known name that is most like `name`, if any is alike enough."""
    by_folded = {folded(other): other for other in known}
    closest = difflib.get_close_matches(folded(str(name)), by_folded, n=1, cutoff=cutoff)
    return by_folded[closest[0]] if closest else None


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and suggest the nearest."""
    names = list(known)
    hidden = [unicodedata.name(c, "").lower() for c in str(name) if not c.isprintable()]
    cause = f" It contains a {hidden[0]}." if hidden and hidden[0] else ""
    hint = f" Did you mean '{near}'?" if (near := nearest(name, names)) else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There is none to choose from."
    return f"unknown {what} '{name}'.{cause}{hint} {choices}"


def cause_of(error: BaseException) -> str:
    """An exception in one short line."""
    first_line = str(error).strip().partition("\n")[0][:200]
    first_line = first_line.encode(errors="backslashreplace").decode()  # as of a Latin-1 file name
    return f"{type(error).__name__}: {first_line}" if first_line else type(error).__name__
