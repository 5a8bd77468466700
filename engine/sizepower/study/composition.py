"""Compose a study from its defaults list and the options that are chosen for config groups."""

from pathlib import Path
from typing import Any

from sizepower.errors import InputError, as_spelt_in, unknown
from sizepower.study.overrides import assign
from sizepower.study.shipped import CONF, ENDINGS
from sizepower.study.source import Source
lazy from sizepower.study.defaults_lists import composed


def options(file: Path, key: str) -> list[str]:
    """The options of the config group that an override's key names, if it names one."""
    group = key.partition("@")[0]
    if not group.replace("/", "_").isidentifier():
        return []
    paths = [path for folder in (file.parent, CONF) for path in (folder / group).glob("*")]
    return sorted({path.stem for path in paths if path.suffix in ENDINGS})


def compose(source: Source, choices: dict[str, str]) -> dict[str, Any]:
    """The study with its defaults list merged in, and an option chosen for some groups."""
    unlisted = {}
    for key, option in choices.items():
        known = options(source.file, key)
        if (option := as_spelt_in(known, option)) not in known:
            raise InputError(unknown("option", option, known), key)
        unlisted[key] = option
    content, _ = source.read()
    if "defaults" in content:
        listed = [key for key, option in unlisted.items() if _is_listed(source, key, option)]
        content = composed(source, [f"{key}={unlisted.pop(key)}" for key in listed])
    for key, option in unlisted.items():
        chosen = composed(source, [f"+{key}={option}"], from_empty=True)
        package, value = key.rpartition("@")[2].replace("/", "."), chosen
        for name in package.split("."):
            value = value.get(name) if isinstance(value, dict) else None  # type: ignore[assignment]
        if value is None:
            for name, entry in chosen.items():
                assign(content, name, entry)
        else:
            assign(content, package, None, create=True)
            assign(content, package, value)
    return content


def _is_listed(source: Source, key: str, option: str) -> bool:
    try:
        composed(source, [f"{key}={option}"])
    except InputError as error:
        if "Could not override" in str(error):
            return False
        raise
    return True
