"""Config groups: folders of alternative files, the user's own and those that ship."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sizepower.errors import InputError, as_spelt_in, unknown
from sizepower.study.shipped import CONF, ENDINGS

_GROUP = re.compile(r"[\w-]+(/[\w-]+)*")


@dataclass(frozen=True)
class Groups:
    """Each method takes an override's key, which is `group` or `group@package`."""

    folders: Sequence[Path]
    """Where the user's own groups are. They come before the shipped ones."""

    def own(self, key: str) -> list[str]:
        return _options(key, self.folders)

    def shipped(self, key: str) -> list[str]:
        return _options(key, [CONF])

    def options(self, key: str) -> list[str]:
        """What to suggest, or to sweep with `glob`. A user's group hides the shipped one."""
        return self.own(key) or self.shipped(key)

    def has(self, key: str, option: str) -> bool:
        group = key.partition("@")[0]
        files = (f / group / f"{option}{e}" for f in (*self.folders, CONF) for e in ("", *ENDINGS))
        return any(file.suffix in ENDINGS and file.is_file() for file in files)

    def spelt(self, key: str, option: str) -> str:
        """The option as its file is named."""
        option = as_spelt_in([*self.own(key), *self.shipped(key)], option)
        if not self.has(key, option):
            raise InputError(unknown("option", option, self.options(key)), key)
        return option


def _options(key: str, folders: Sequence[Path]) -> list[str]:
    if not _GROUP.fullmatch(group := key.partition("@")[0]):
        return []
    paths = [path for folder in folders for path in (folder / group).glob("*")]
    return sorted({path.stem for path in paths if path.suffix in ENDINGS})
