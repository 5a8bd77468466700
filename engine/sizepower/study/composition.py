"""Compose a study as Hydra does: the options of its config groups first, then its other keys."""

import copy
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sizepower.errors import InputError
from sizepower.parts import as_list
from sizepower.study import hydra_settings
from sizepower.study.groups import Groups
from sizepower.study.overrides import Override, assign, delete, look_up
from sizepower.study.settings import Settings
from sizepower.study.shipped import EXPERIMENTS
from sizepower.study.source import Source
lazy from sizepower.study.defaults_lists import composed

Config = dict[str, Any]

# Hydra refuses these three. We add an unlisted group, change a listed one, and delete a plain key.
_REFUSALS = {
    "set": "Could not override '{key}'",
    "add": r"Multiple values for {key}\.|(^| ){key} appears more than once",
    "delete": "Could not delete '{key}'",
}
_OF_THE_PAPER = ("title", "nulls", "exclude", "published", "labels", "tables", "figures")


class Composition:
    def __init__(self, source: Source, search_path: Any = None) -> None:
        """`search_path` stands in for the study's own `hydra.searchpath`."""
        self._content, self._text = source.read()
        if isinstance(settings := self._content.get("hydra"), dict) and "searchpath" in settings:
            own = settings.pop("searchpath")
            search_path = own if search_path is None else search_path
            if not settings:
                del self._content["hydra"]
        if "hydra" in self._content:
            raise hydra_settings.refusal("hydra", settings)
        further = hydra_settings.search_path(search_path or [])
        self.groups = Groups([source.file.resolve().parent, *further])
        self.texts = {self._text}
        """The files that have been read."""
        self._is_shipped = source.file.resolve().is_relative_to(EXPERIMENTS)
        self._chosen: dict[str, Config] = {}

    def content(self, overrides: Sequence[Override], without: str = "") -> Config:
        """`without` is a key not to copy, since a long sweep would be copied for each point."""
        choices = [override for override in overrides if self.is_choice(override)]
        if (name := repr(choices)) not in self._chosen:
            self._chosen[name] = self._with_options(choices)
        content = copy.deepcopy({k: v for k, v in self._chosen[name].items() if k != without})
        for override in overrides:
            if override in choices or (without and override.key.partition(".")[0] == without):
                continue
            if override.action == "delete":
                _delete(content, override)
            else:
                value = copy.deepcopy(override.values[0])
                assign(content, override.key, value, create=override.action == "add")
        return content

    def is_choice(self, override: Override) -> bool:
        """Whether an override concerns a config group, and not a key of the same name."""
        key = override.key
        if override.action == "delete":
            return bool(self.groups.own(key))
        names = as_list(override.values[0]) if override.values[0] is not None else [None]
        if not self.groups.options(key) or not all(map(_may_name_option, names)):
            return False
        is_known = bool(names) and all(self.groups.has(key, str(name)) for name in names)
        return is_known or key not in Settings.model_fields or bool(self.groups.shipped(key))

    def _with_options(self, choices: list[Override]) -> Config:
        if not choices and "defaults" not in self._content:
            return self._content
        content, adapted = self._accepted(choices)
        for choice, accepted in zip(choices, adapted, strict=True):
            if accepted is None:
                _delete(content, choice)
            elif accepted.action == "add":
                self._replace(content, accepted, always=choice.action == "set")
        swapped = {choice.key for choice in choices if choice.action == "set"}
        if self._is_shipped and swapped & {"dgps", "procedures"}:
            return _without_its_paper(content, has_other_dgps="dgps" in swapped)
        return content

    def _accepted(self, choices: list[Override]) -> tuple[Config, list[Override | None]]:
        """What Hydra composes, and each choice in the form in which it did not refuse it."""
        adapted: list[Override | None] = list(choices)
        while True:
            try:
                return self._composed(self._content, self._text, adapted), adapted
            except InputError as error:
                refused = [
                    position
                    for position, choice in enumerate(choices)
                    if adapted[position] is choice
                    and re.search(
                        _REFUSALS[choice.action].format(key=re.escape(choice.key)), str(error)
                    )
                ]
                if not refused:
                    raise
                adapted[refused[0]] = _adapted(choices[refused[0]])

    def _replace(self, content: Config, added: Override, always: bool) -> None:
        """An option takes the place of what the study has there, which Hydra would merge with it.

        After `+`, this holds only for a shipped part, whose keys suit no other kind.
        """
        package = added.key.rpartition("@")[2].replace("/", ".")
        if look_up(content, package) is None or not (always or not self.groups.own(added.key)):
            return
        option = look_up(self._composed({}, "", [added]), package)
        if isinstance(option, dict) and (always or "kind" in option):
            assign(content, package, None)
            assign(content, package, option)

    def _composed(self, content: Config, text: str, choices: Sequence[Override | None]) -> Config:
        arguments = [self._argument(choice) for choice in choices if choice]
        result, texts = composed(content, text, self.groups.folders, arguments)
        self.texts |= texts
        return result

    def _argument(self, choice: Override) -> str:
        if not choice.values:
            return f"~{choice.key}"
        (value,) = choice.values
        names = [self.groups.spelt(choice.key, str(name)) for name in as_list(value)]
        sign = {"set": "", "add": "+", "delete": "~"}[choice.action]
        return f"{sign}{choice.key}={names if isinstance(value, list) else repr(names[0])}"


def _without_its_paper(content: Config, has_other_dgps: bool) -> Config:
    """A shipped study with other DGPs or procedures, without what describes its own."""
    kept = {key: value for key, value in content.items() if key not in _OF_THE_PAPER}
    for definition in kept.get("procedures", {}).values() if has_other_dgps else ():
        if isinstance(definition, dict):
            definition.pop("dgps", None)
    return kept


def _may_name_option(value: Any) -> bool:
    return isinstance(value, str | int | float) and "${" not in str(value)


def _adapted(choice: Override) -> Override | None:
    if choice.action == "delete":
        return None
    return replace(choice, action="add" if choice.action == "set" else "set")


def _delete(content: Config, override: Override) -> None:
    is_path = look_up(content, override.key) is not None
    path = override.key if is_path else override.key.rpartition("@")[2]
    present = look_up(content, path)
    delete(content, path)
    if (
        is_path
        and override.values
        and override.values[0] not in (None, present, look_up(present, "kind"))
    ):
        raise InputError(f"~{path}: its value is {present}, not {override.values[0]}")
