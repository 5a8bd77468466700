"""A plug-in file in R, with the files that it sources. It travels to workers as their text."""

import re
import threading
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sizepower.errors import InputError
from sizepower.plugins.environment import notice
from sizepower.plugins.r.process import CrashError, Process, RError
from sizepower.plugins.r.serialisation import Vector
from sizepower.procedures.isolation import untimed
from sizepower.text import read_text

_MOST_PROCESSES = 8
_LOCK = threading.RLock()


class Call(NamedTuple):
    sample: Any
    """For a DGP, this is n."""
    seed: Vector


@dataclass
class _Session:
    reading: str
    process: Process
    versions: dict[tuple[str, ...], dict[str, str]] = field(default_factory=dict)
    """The versions of all that was loaded, once each list of packages was."""
    is_fresh: bool = True


# Each file has R to itself, so that its global names mean what they do in a script.
_SESSIONS: dict[str, _Session] = {}


@dataclass(frozen=True)
class RFile:
    path: str
    texts: dict[str, str] = field(default_factory=dict)
    reading: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Tells one reading of the file from the next, so that R never serves stale code."""

    def ask(self, request: str, *arguments: Any) -> Any:
        """What a function of `serve.R` returns."""
        with _LOCK:
            return self._answer(self._session().process, request, *arguments)

    def values(
        self, packages: tuple[str, ...], name: str, role: str, keywords: Any, calls: list[Call]
    ) -> list[Any]:
        """The value of a function in each call, or its exception.

        A crash belongs to a sample only if it comes when that runs alone in a fresh process.
        """
        with _LOCK:
            self.versions(packages)
            session = self._session()
            is_fresh, session.is_fresh = session.is_fresh, False
            samples, seeds = Vector([c.sample for c in calls], {}), [c.seed for c in calls]
            try:
                answers = self._answer(
                    session.process, "values", name, role, keywords, samples, seeds
                )
            except CrashError as crash:
                if is_fresh and len(calls) == 1:
                    return [crash]
                half = max(1, len(calls) // 2)
                parts = filter(None, [calls[:half], calls[half:]])
                return [
                    x for part in parts for x in self.values(packages, name, role, keywords, part)
                ]
        for text in (text for *_, warnings in answers for text in warnings):
            notice(f"Warning in R from '{name}'", re.sub(r"[\d.e+-]+", "", text), text)
        return [_value_or_error(outcome, value) for (outcome,), value, _ in answers]

    def versions(self, packages: tuple[str, ...]) -> dict[str, str]:
        """Load some packages. Returns the versions of R and of all the packages that it holds."""
        with _LOCK:
            if packages not in (session := self._session()).versions:
                with untimed():
                    loaded = fields_of(self._answer(session.process, "versions", [*packages]))
                session.versions[packages] = {name: x[0] for name, x in loaded.items()}
            return session.versions[packages]

    def _session(self) -> _Session:
        session = _SESSIONS.get(self.path)
        if session and session.reading == self.reading and session.process.is_usable:
            return session
        for path in {self.path, *list(_SESSIONS)[: 1 - _MOST_PROCESSES]} & _SESSIONS.keys():
            _SESSIONS.pop(path).process.close()
        with untimed():
            process = Process()
            try:
                self._answer(process, "load", self.path)
            except (RError, InputError) as error:
                process.close()
                raise InputError(f"{self.path} failed to run: {error}") from None
        _SESSIONS[self.path] = _Session(self.reading, process)
        return _SESSIONS[self.path]

    def _answer(self, process: Process, *request: Any) -> Any:
        (outcome,), value, _ = process.ask(Vector([*request], {}))
        while outcome == "read":
            (outcome,), value, _ = process.ask(self._text(*value))
        if isinstance(answer := _value_or_error(outcome, value), Exception):
            raise answer
        return answer

    def _text(self, path: str, as_written: str) -> str | None:
        """A file is sought from R's working folder, and then from ours."""
        if path not in self.texts:
            if not (found := [file for file in map(Path, (path, as_written)) if file.is_file()]):
                return None
            self.texts[path] = read_text(found[0])
        return self.texts[path]


def _value_or_error(outcome: str, value: Any) -> Any:
    if outcome == "value":
        return value
    (message,) = value
    if outcome == "missing":
        return InputError(
            f"the R package '{message}' is not installed. Install it with: "
            f"Rscript -e 'install.packages(\"{message}\")'"
        )
    return {"error": RError, "memory": MemoryError, "refusal": InputError}[outcome](message)


def fields_of(value: Vector | list[Any]) -> dict[str, Any]:
    """The entries of a list from R, by their names."""
    if not isinstance(value, Vector):
        return {}
    return dict(zip(value.attributes["names"], value.values, strict=True))
