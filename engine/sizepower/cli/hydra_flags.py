"""The flags that `run` and `check` share with a Hydra application."""

from pathlib import Path

lazy from hydra.core.override_parser.types import Quote, QuotedString
lazy from omegaconf import OmegaConf

from sizepower.errors import InputError
from sizepower.study.hydra_settings import SEARCH_PATH
from sizepower.study.interpolation import resolve
from sizepower.study.messages import in_file
from sizepower.study.shipped import ENDINGS
from sizepower.study.source import Source
from sizepower.study.sweep import Sweep, point_name


def with_config_dir(study: str, overrides: list[str], folder: Path | None) -> tuple[str, list[str]]:
    """The study, which may lie in the folder, and overrides that look for groups there too."""
    if folder is None:
        return study, overrides
    files = [Path(place, study + ending) for place in (".", folder) for ending in ("", *ENDINGS)]
    quoted = QuotedString(str(folder), Quote.single).with_quotes()
    return str(next(filter(Path.is_file, files), study)), [*overrides, f"{SEARCH_PATH}={quoted}"]


def composed_yaml(study: str, overrides: list[str], cfg: str | None, is_resolved: bool) -> str:
    """The composed study. A sweep on the command line gives a document for each of its points."""
    if cfg != "job":
        raise InputError("write --cfg job to print the study, and add --resolve to fill it in")
    source = Source.of(study)
    with in_file(source.file):
        sweep = Sweep(source, overrides)
        if not any(override.is_sweep for override in sweep.overrides):
            documents = {"": sweep.written()}
        else:
            documents = {point_name(values): sweep.written_at(values) for values in sweep.values()}
        if is_resolved:
            try:
                documents = {name: resolve(content) for name, content in documents.items()}
            except InputError:  # it may refer to a key that only the sweep sets
                documents = {point_name(point.values): point.content for point in sweep.points()}
    return "".join(
        (f"--- # {' '.join(name.split())}\n" if name else "") + OmegaConf.to_yaml(content)
        for name, content in documents.items()
    )
