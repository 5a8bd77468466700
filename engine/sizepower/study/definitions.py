"""Build the parts that a study defines, at one point of its sweep."""

import functools
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sizepower.dgps.dgp import Dgp, Sampled
from sizepower.errors import InputError, unknown
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.model import Model
from sizepower.numerics.streams import seeded
from sizepower.parts import Scope, kinds, usual_spelling, within
from sizepower.patterns import matching
from sizepower.plugins.signatures import keywords
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.truth import spelt_out
from sizepower.study import layouts
from sizepower.study.data_files import returns_in
from sizepower.study.messages import at
from sizepower.study.settings import Settings, Sizes

STUDYS_KEYS_OF_A_DGP = ("n", "truth", "null_dgp")


@functools.cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


def scope_of(
    settings: Settings, plugins: list[type[Any]], file: Path, unused: Container[str] = ()
) -> Scope:
    """The study's candidates and DGPs, built, with all else that its procedures may refer to.

    `file` is the study's own. The DGPs in `unused` have no cell here, so they need not be valid.
    """
    candidates: dict[str, Candidate] = {}
    dgps: dict[str, Dgp] = {}
    levels, read = tuple(settings.levels), functools.partial(returns_in, file.parent)
    scope = Scope(plugins, candidates, dgps, levels, settings.bootstrap, settings.forecasts, read)
    with within(scope), seeded(settings.seed):
        for section, role in ("families", Family), ("models", Model):
            for label, definition in getattr(settings, section).items():
                with at(section, label):
                    if label in candidates:
                        raise InputError("a family has this label already. Choose another")
                    candidates[label] = role.model_validate(definition)
        for label, definition in settings.dgps.items():
            tolerated = [InputError] if label in unused else []
            with suppress(*tolerated), at("dgps", label):
                for_dgp = _without(definition, *studys_keys(definition))
                dgps[label] = _adapter(Sampled).validate_python(for_dgp)
    return scope


def studys_keys(definition: Any) -> dict[str, Any]:
    """What a DGP's definition says to the study. A plug-in's parameter of such a name wins."""
    if not isinstance(definition, dict):
        return {}
    keys = {key: definition[key] for key in STUDYS_KEYS_OF_A_DGP if key in definition}
    kind = str(usual_spelling(definition.get("kind"), Dgp, Family)) if keys else ""
    parts: list[Any] = [kinds(role).get(kind) for role in (Dgp, Family) if kind]
    plugin = next((part for part in parts if part and part.is_plugin), None)
    return dict(_without(keys, *(keywords(plugin.function) if plugin else ())))


def _without(definition: Any, *keys: str) -> Any:
    if not isinstance(definition, dict):
        return definition
    return {name: value for name, value in definition.items() if name not in keys}


def truth_of(settings: Settings, dgp: str) -> dict[str, float | str]:
    """The true values that the study declares for a DGP."""
    with at("dgps", dgp, "truth"):
        declared = studys_keys(settings.dgps[dgp]).get("truth") or {}
        return spelt_out(_adapter(dict[str, Any]).validate_python(declared))


def sizes_of(settings: Settings, dgp: str) -> list[int]:
    definition, sizes = settings.dgps[dgp], settings.n
    if isinstance(definition, dict) and "n" in definition:
        with at("dgps", dgp, "n"):
            sizes = _adapter(Sizes).validate_python(definition["n"])
    if not sizes:
        raise InputError(f"give the sample sizes, here or on the DGP '{dgp}'", "n")
    return sizes


def named_dgps(patterns: list[str], settings: Settings) -> list[str]:
    for pattern in patterns:
        if not matching([pattern], settings.dgps):
            raise InputError(unknown("DGP", pattern, settings.dgps))
    return matching(patterns, settings.dgps)


def overlays_of(settings: Settings, procedure: str) -> dict[str, dict[str, Any]]:
    """The DGPs that a procedure runs on, each with the parameters that are its own."""
    definition = settings.procedures[procedure]
    named = definition.get("dgps", "*") if isinstance(definition, dict) else "*"
    overlays: dict[str, dict[str, Any]] = {}
    with at("procedures", procedure, "dgps"):
        if not isinstance(named, dict):
            named = dict.fromkeys(_adapter(layouts.LabelList).validate_python(named))
        for pattern, overlay in named.items():
            if not isinstance(overlay, dict | None):
                raise InputError(
                    "expected the parameters to use on these DGPs, as `{parameter: value}`", pattern
                )
            for dgp in named_dgps([pattern], settings) if settings.dgps else ():
                overlays[dgp] = overlays.get(dgp, {}) | (overlay or {})
        if settings.dgps and not overlays:
            raise InputError("this names no DGP. List at least one, or remove the key")
    return overlays


def procedure_of(settings: Settings, label: str, overlay: dict[str, Any]) -> Procedure:
    """A procedure with the parameters that it has on one DGP."""
    common = _without(settings.procedures[label], "dgps")
    with at("procedures", label):
        return Procedure.model_validate(common | overlay if overlay else common)


def definitions(settings: Settings, label: str) -> dict[Procedure, list[str]]:
    """The distinct procedures that a label stands for, each with the DGPs that it runs on."""
    if not settings.dgps:
        with at("procedures", label):
            return {Procedure.model_validate(settings.procedures[label]): []}
    by_procedure: dict[Procedure, list[str]] = {}
    for dgp, overlay in overlays_of(settings, label).items():
        by_procedure.setdefault(procedure_of(settings, label, overlay), []).append(dgp)
    return by_procedure
