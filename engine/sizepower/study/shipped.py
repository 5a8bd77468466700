"""The config groups and experiments that ship with the package."""

from pathlib import Path

from sizepower.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds both folders inside the package; a checkout has them at its top.
_ROOT = _PACKAGE if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1]
CONF, EXPERIMENTS = _ROOT / "conf", _ROOT / "experiments"

ENDINGS = (".yaml", ".yml")


def studies() -> dict[str, Path]:
    """The shipped studies by name. A file that starts with `_` is only a piece of others."""
    files = sorted(EXPERIMENTS.glob("*/[!_]*.yaml"))
    return {f"{file.parent.name}/{file.stem}": file for file in files}


def locate(study: str | Path) -> tuple[str, Path]:
    """The name and file of a study given as a path, with or without its ending, or by name."""
    for ending in ("", *ENDINGS):
        if (file := Path(f"{study}{ending}").expanduser()).is_file():
            names = {path: name for name, path in studies().items()}
            return names.get(file.resolve(), file.stem), file
    name = Path(study).as_posix().removesuffix(".yaml")
    if name in studies():
        return name, studies()[name]
    nearby = [str(file) for ending in ENDINGS for file in Path(study).parent.glob(f"*{ending}")]
    raise InputError(
        f"there is no such file, and it is an {unknown('study', study, [*nearby, *studies()])}"
    )
