"""Hydra's own settings. One is honoured, and the others are refused with our equivalent."""

import re
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.parts import as_list

SEARCH_PATH = "hydra.searchpath"

_EQUIVALENTS = {
    "launcher": "To choose where a study runs, use cluster=slurm, cluster=pbs, cluster=sge or "
    "cluster=local",
    "sweeper": "To sweep, write key=a,b on the command line, or list the values under `sweep`",
    "mode": "Several values for a key always make a sweep",
    "run|sweep|output_subdir": "To choose the folder for the results, use --out",
}


def is_setting(key: str) -> bool:
    return re.match(r"hydra($|[./])", key) is not None


def refusal(key: str, value: Any = None, file: Path | None = None) -> InputError:
    """The error for a key such as `hydra.run.dir`, or for a mapping of such keys."""
    keys = [f"{key}.{name}" for name in value] if isinstance(value, dict) else [key]
    hints = [
        f". {hint}"
        for names, hint in _EQUIVALENTS.items()
        if any(re.match(rf"hydra[./]({names})\b", one) for one in keys)
    ]
    place = f" from {file}" if file else ""
    problem = f"Hydra's own settings have no effect here; remove them{place}"
    return InputError(problem + "".join(hints), key)


def search_path(entries: Any) -> list[Path]:
    """The folders that `hydra.searchpath` names. As in Hydra, they start from the working one."""
    folders = [Path(str(entry).removeprefix("file://")).expanduser() for entry in as_list(entries)]
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"there is no folder of configs at {folder}", SEARCH_PATH)
    return [folder.resolve() for folder in folders]
