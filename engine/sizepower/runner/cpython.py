"""What the sandboxes need of CPython that it has no supported interface for."""

import builtins
from collections.abc import Callable
from typing import Any

_IMPORT = builtins.__import__


def bracket_imports(step: Callable[[int], None]) -> None:
    """From now on, call `step(1)` before each import statement and `step(-1)` after it."""

    def importing(*arguments: Any, **keywords: Any) -> Any:
        step(1)
        try:
            return _IMPORT(*arguments, **keywords)
        finally:
            step(-1)

    if builtins.__import__ is _IMPORT:
        builtins.__import__ = importing
