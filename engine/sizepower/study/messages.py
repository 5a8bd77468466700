"""Turn a refusal from anywhere in validation into one message with the file and the key."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sizepower.errors import InputError


@contextmanager
def at(*key: str | int, context: str = "") -> Iterator[None]:
    """Put `key` before the key of any refusal raised inside, and `context` before its message."""
    try:
        yield
    except ValidationError as error:
        message, inner = _explain(error)
        raise InputError(context + message, *key, *inner) from None
    except InputError as error:
        raise InputError(f"{context}{error}", *key, *error.key) from None


@contextmanager
def in_file(file: Path) -> Iterator[None]:
    """Finish the message of any refusal raised inside."""
    try:
        with at():
            yield
    except InputError as error:
        named = str(error).startswith(str(file)) and not error.key
        parts = ["" if named else str(file), ".".join(map(str, error.key)), str(error)]
        raise InputError(": ".join(filter(None, parts))) from None


def _explain(failure: ValidationError) -> tuple[str, list[str | int]]:
    errors = failure.errors(include_url=False)
    first = errors[0]
    key = _key(first["loc"])
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause), [*key, *cause.key]
    if first["type"] == "missing":
        return "this key is required", key
    if first["type"] in ("dict_type", "model_type"):
        return f"expected lines of `key: value`, not {_short(first['input'])}", key
    # A union fails once for each of its members.
    wanted = dict.fromkeys(str(cause or e["msg"]) for e in errors if _key(e["loc"]) == key)
    message = ", or ".join(text[0].lower() + text[1:] for text in wanted)
    message = message.replace("input should", "should")
    return message if cause else f"{message}; got {_short(first['input'])}", key


def _key(location: tuple[str | int, ...]) -> list[str | int]:
    """The location without the names that pydantic gives to a union's members."""
    members = ("literal[", "constrained-", "tuple[", "list[", "dict[", "function-", "[key]")
    return [
        part
        for part in location
        if part not in ("float", "int", "str", "bool") and not str(part).startswith(members)
    ]


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) < 80 else f"{text[:77]}..."
