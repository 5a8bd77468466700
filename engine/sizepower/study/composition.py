"""Hydra's defaults lists and config groups, over files read our way."""

import warnings
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sizepower.errors import InputError, unknown
from sizepower.parts import as_list
from sizepower.study.overrides import assign
from sizepower.study.shipped import CONF, ENDINGS, EXPERIMENTS
from sizepower.study.yaml_file import read_yaml

_PRIMARY = "__study__"


def options(file: Path, key: str) -> list[str]:
    """The options of the config group that an override's key names, if it names one."""
    group = key.partition("@")[0]
    if not group.replace("/", "_").isidentifier():
        return []
    found = [path for folder in (file.parent, CONF) for path in (folder / group).glob("*")]
    return sorted({path.stem for path in found if path.suffix in ENDINGS})


def compose(file: Path, choices: dict[str, str]) -> dict[str, Any]:
    """The study with its defaults list merged in, and an option chosen for some groups."""
    for key, option in choices.items():
        if option not in options(file, key):
            raise InputError(f"{file}: {key}: {unknown('option', option, options(file, key))}")
    content, _ = read_yaml(file)
    unlisted = dict(choices)
    if "defaults" in content:
        listed = [f"{k}={unlisted.pop(k)}" for k in choices if _is_listed(file, k, choices[k])]
        content = _hydra(file, _PRIMARY, listed)
    for key, option in unlisted.items():
        chosen = _hydra(file, None, [f"+{key}={option}"])
        package = key.rpartition("@")[2].replace("/", ".")
        value = OmegaConf.select(OmegaConf.create(chosen), package)
        if value is None:
            for name, entry in chosen.items():
                assign(content, name, entry)
        else:
            assign(content, package, None, create=True)
            assign(content, package, OmegaConf.to_container(value))
    return content


def _is_listed(file: Path, key: str, option: str) -> bool:
    try:
        _hydra(file, _PRIMARY, [f"{key}={option}"])
    except InputError as error:
        if "Could not override" in str(error):
            return False
        raise
    return True


def _hydra(file: Path, name: str | None, overrides: list[str]) -> dict[str, Any]:
    # The loader is used directly because Hydra's `initialize` is global, and so would fail inside
    # a user's own Hydra application.
    Plugins.instance()
    SourcesRegistry.instance().register(_Source)
    path = ConfigSearchPathImpl()
    path.append("hydra", "pkg://hydra.conf")
    for source in file.resolve(), CONF, EXPERIMENTS:
        path.append("sizepower", f"{_Source.scheme()}://{source}")
    path.append("schema", "structured://")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            config = ConfigLoaderImpl(path).load_configuration(name, overrides, RunMode.RUN)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{file}: defaults: a file includes itself") from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        problem = str(error) or str(error.__cause__)
        problem = (
            problem.partition("Config search path")[0]
            .partition("full_key:")[0]
            .replace(f"In '{_PRIMARY}': ", "")
        )
        raise InputError(f"{file}: defaults: {' '.join(problem.split())}") from None
    content: Any = OmegaConf.to_container(config)
    return {key: value for key, value in content.items() if key != "hydra"}


class _Source(FileConfigSource):
    """A folder of YAML files. Given a file, it is that file's folder with the file as primary."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self.primary = Path(self.path)
        if self.primary.is_file():
            self.path = str(self.primary.parent)

    @staticmethod
    def scheme() -> str:
        return "sizepower"

    def _file(self, name: str) -> Path | None:
        named = [Path(self.path, name + ending) for ending in ENDINGS]
        if name.endswith(ENDINGS):
            named = [Path(self.path, name)]
        candidates = [self.primary] if name == _PRIMARY else named
        return next((file for file in candidates if file.is_file()), None)

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        file = self._file(config_path)
        assert file is not None
        content, text = read_yaml(file)
        if "hydra" in content:
            raise InputError(
                f"{file}: hydra: Hydra's own settings have no effect here; remove them"
            )
        if content.get("plugins") and config_path != _PRIMARY:
            content["plugins"] = [
                str(file.parent / str(path)) for path in as_list(content["plugins"])
            ]
        header = self._get_header_dict(text)
        if Path(self.path) == EXPERIMENTS:
            header["package"] = "_global_"
        return ConfigResult(self.provider, str(file), OmegaConf.create(content), header)
