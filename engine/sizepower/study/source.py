"""Where a study comes from: a file, a shipped name, or a dict."""

import copy
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

lazy from omegaconf import OmegaConf
lazy from omegaconf.errors import OmegaConfBaseException

from sizepower.errors import InputError
from sizepower.parts import as_label, digest, scope
from sizepower.study import limits
from sizepower.study.messages import in_file
from sizepower.study.shipped import locate
from sizepower.study.yaml_file import read_yaml
lazy from sizepower.plugins.signatures import name_of

StudyLike = str | os.PathLike[str] | Mapping[str, Any]

_CHANGE_NO_ROW = {
    *("replications", "precision", "timeout", "cluster"),
    *("title", "measures", "nulls", "published", "labels", "tables", "figures"),
}


@dataclass(frozen=True)
class Source:
    name: str
    """The study's name, which names the run folder."""
    file: Path
    """The study's paths start beside it. For a dict it is only a name, in the working folder."""
    content: dict[str, Any] | None = None
    """The dict, as plain data."""

    @classmethod
    def of(cls, study: StudyLike) -> Self:
        if isinstance(study, str | os.PathLike):
            return cls(*locate(Path(study)))
        if not isinstance(study, Mapping):
            raise InputError(
                f"a study must be a path, a name or a dict, not a {type(study).__name__}"
            )
        file = Path("study")
        with in_file(file):
            content = _Plain().of(_detached(study))
        deciding = {key: value for key, value in content.items() if key not in _CHANGE_NO_ROW}
        return cls(f"study-{digest(json.dumps(deciding, sort_keys=True))[:10]}", file, content)

    def read(self) -> tuple[dict[str, Any], str]:
        """What the study itself holds, and its text."""
        return read_yaml(self.file) if self.content is None else (copy.deepcopy(self.content), "")


def _detached(study: Mapping[str, Any]) -> Any:
    """A host program's own config may refer to its other keys, which only the host can resolve."""
    if isinstance(study, dict) or not OmegaConf.is_config(study):
        return study
    with suppress(OmegaConfBaseException):
        return OmegaConf.to_container(study, resolve=True)
    return OmegaConf.to_container(study)


class _Plain:
    """Turns Python's values into those that a file would give, within the same limits."""

    count = 0

    def of(self, value: Any, *place: str | int) -> Any:
        self.count += 1
        if self.count > limits.VALUES:
            raise InputError(f"has more than the limit of {limits.VALUES:,} values")
        if len(place) > limits.DEPTH:
            raise InputError(f"nested deeper than the limit of {limits.DEPTH}", place[0])
        if hasattr(value, "tolist"):  # NumPy's and pandas' numbers and arrays
            value = value.tolist()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Mapping):
            keys = [str(as_label(self.of(key, *place))) for key in value]
            return {
                key: self.of(e, *place, key) for key, e in zip(keys, value.values(), strict=True)
            }
        if isinstance(value, list | tuple | range):
            return [self.of(entry, *place, position) for position, entry in enumerate(value)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if any(part.function is value for part in scope().plugins):
            return name_of(value)
        problem = "expected text, a number, a list, a dict or a plug-in's function"
        raise InputError(f"{problem}, not a {type(value).__name__}", *place)
