"""Commands for the user to copy, such as the one that repeats a run."""

import re
import shlex
import sys
from pathlib import Path

from sizepower.store.folder import RunFolder
from sizepower.study import shipped


def command_line(*words: str) -> str:
    """The words as one line, quoted for this system's shell."""
    return " ".join(map(_quoted_for_windows if sys.platform == "win32" else shlex.quote, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Both cmd and PowerShell read double quotes, but PowerShell expands `$` inside them.
    return "'" + word.replace("'", "''") + "'" if re.search(r'[$`"]', word) else f'"{word}"'


def command_of(run: RunFolder) -> str:
    """A line for the shell, or for Python if the study was a dict."""
    manifest, out = run.manifest(), str(run.path)
    verb, goal = ("solve", dict(manifest.goal)) if manifest.goal else ("run", {})
    if manifest.content is not None:
        keywords = goal | {"overrides": manifest.overrides, "out": out}
        given = ", ".join(f"{key}={value!r}" for key, value in keywords.items() if value != [])
        return f"sp.{verb}({manifest.content!r}, {given})"
    # The package may have moved since, so only the end of the path tells.
    is_shipped = manifest.name in shipped.studies() and "experiments" in Path(manifest.file).parts
    words = ["sizepower", verb, manifest.name if is_shipped else manifest.file]
    if goal:
        words.append(goal.pop("key"))
        goal["between"] = ",".join(map(str, goal["between"]))
    flags = [f"--{key}={value}" for key, value in goal.items()]
    return command_line(*words, *manifest.overrides, *flags, "--out", out)
