"""Hydra's defaults lists and config groups, over files read our way.

Hydra's own loader is not used. It would register itself with the process, and merge in whatever a
host program keeps in its ConfigStore.
"""

import copy
import graphlib
import posixpath
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.defaults_list import create_defaults_list
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sizepower.errors import InputError
from sizepower.parts import as_list
from sizepower.study import hydra_settings
from sizepower.study.shipped import CONF, ENDINGS, EXPERIMENTS
from sizepower.study.yaml_file import read_yaml

_PRIMARY = "__study__"


def composed(
    content: dict[str, Any], text: str, folders: Sequence[Path], choices: list[str]
) -> tuple[dict[str, Any], set[str]]:
    """What Hydra composes from a study with these choices of options, and the files' texts."""
    repository, merged = _Repository(content, text, folders), OmegaConf.create()
    try:
        parsed = OverridesParser.create().parse_overrides(choices)
        for default in create_defaults_list(repository, _PRIMARY, parsed, False, False).defaults:
            loaded = repository.load_config(default.config_path or "")
            assert loaded is not None
            placed = loaded.config
            if default.package:
                placed = OmegaConf.create()
                OmegaConf.update(placed, default.package, loaded.config, merge=False)
            merged.merge_with(placed)
    except InputError:
        raise
    except graphlib.CycleError, RecursionError:
        problem = "a file includes itself, directly or through other files. Remove that entry"
        raise InputError(problem, "defaults") from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        problem = str(error) or str(error.__cause__)
        problem = re.split("Config search path|full_key:", problem)[0]
        problem = problem.replace(f"In '{_PRIMARY}': ", "")
        raise InputError(" ".join(problem.split()), "defaults") from None
    result: Any = OmegaConf.to_container(merged)
    return dict(result), repository.texts


class _Repository(ConfigRepository):
    """The user's folders, then the shipped groups, then the shipped studies."""

    def __init__(self, content: dict[str, Any], text: str, folders: Sequence[Path]) -> None:
        self.texts: set[str] = set()
        given = {_PRIMARY: (content, text)}
        self.sources = [_Folder(f, given, self.texts) for f in (*folders, CONF, EXPERIMENTS)]
        self._groups: dict[str, str] = {}
        self._includes: dict[str, list[str]] = {}

    def load_config(self, config_path: str) -> ConfigResult | None:
        """Raises `CycleError` once the files read so far include each other. Hydra would go on."""
        if (loaded := super().load_config(config_path)) is None:
            return None
        group = self._groups.get(config_path, posixpath.dirname(config_path))
        included = self._includes[posixpath.normpath(config_path)] = []
        for entry in map(copy.copy, loaded.defaults_list or []):
            names_one_file = isinstance(getattr(entry, "value", ""), str)
            if names_one_file and not (entry.is_self() or entry.is_override()):
                entry.update_parent(group, "")
                self._groups[entry.get_config_path()] = entry.get_group_path()
                included.append(posixpath.normpath(entry.get_config_path()))
        graphlib.TopologicalSorter(self._includes).prepare()
        return loaded


class _Folder(FileConfigSource):
    """A folder of YAML files, and some configs that are `given` with their text."""

    def __init__(
        self, folder: Path, given: dict[str, tuple[dict[str, Any], str]], texts: set[str]
    ) -> None:
        super().__init__("sizepower", f"file://{folder}")
        self.given, self.texts = given, texts

    def _file(self, name: str) -> Path | None:
        endings = [""] if name.endswith(ENDINGS) else ENDINGS
        return next(filter(Path.is_file, (Path(self.path, name + e) for e in endings)), None)

    def is_config(self, config_path: str) -> bool:
        return config_path in self.given or self._file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        if file := self._file(config_path):
            content, text = read_yaml(file)
            content |= _paths_from(file.parent, content)
        else:
            content, text = self.given[config_path]
        self.texts.add(text)
        if "hydra" in content:
            raise hydra_settings.refusal("hydra", content["hydra"], file)
        if isinstance(defaults := content.get("defaults"), list):
            for key in (
                str(k).split()[-1].lstrip("/")
                for e in defaults
                if isinstance(e, dict)
                for k in e
                if k.strip()
            ):
                if hydra_settings.is_setting(key):
                    raise hydra_settings.refusal(key, file=file)
            if re.search(r"\$\{[^}]*:", str(defaults)):
                raise InputError(
                    "a resolver such as ${oc.env:...} is not allowed here: a study never reads "
                    "the environment",
                    "defaults",
                )
            if file and Path(self.path) == EXPERIMENTS:
                defaults = list(map(_by_path, defaults))
            content = content | {"defaults": _with_self(defaults)}
        header = self._get_header_dict(text)
        if Path(self.path) == EXPERIMENTS:
            header["package"] = "_global_"
        return ConfigResult(self.provider, self.path, OmegaConf.create(content), header)


def _paths_from(folder: Path, content: dict[str, Any]) -> dict[str, Any]:
    """The paths that an included file holds, which start from its own folder."""
    paths: dict[str, Any] = {}
    if content.get("plugins"):
        paths["plugins"] = [str(folder / str(path)) for path in as_list(content["plugins"])]
    if content.get("published"):
        paths["published"] = str(folder / str(content["published"]))
    return paths


def _by_path(entry: Any) -> Any:
    """`/group: option` as `/group/option`. Hydra allows one choice for each group, and a study
    that includes a shipped one must stay free to make its own.
    """
    if not isinstance(entry, dict):
        return entry
    ((key, option),) = entry.items()
    group, at, package = key.partition("@")
    return f"{group}/{option}{at}{package}"


def _with_self(defaults: list[Any]) -> list[Any]:
    """If `_self_` is left out it comes last, but before any `override`. Hydra would warn."""
    if "_self_" in defaults:
        return defaults
    last = [
        e
        for e in defaults
        if isinstance(e, dict) and str(next(iter(e), "")).startswith("override ")
    ]
    return [
        *defaults[: len(defaults) - len(last)],
        "_self_",
        *defaults[len(defaults) - len(last) :],
    ]
