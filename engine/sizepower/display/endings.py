"""The format of tables that a file's name implies."""

from pathlib import Path

from sizepower.errors import InputError

_FORMAT_OF_ENDING = {
    ".tex": "latex",
    ".md": "markdown",
    ".csv": "csv",
    ".json": "json",
    ".html": "html",
    ".docx": "docx",
    ".xlsx": "xlsx",
    ".txt": "terminal",
}


def format_of(out: Path | None) -> str:
    if out is None or not out.suffix:
        return "terminal"
    if (ending := out.suffix.lower()) not in _FORMAT_OF_ENDING:
        raise InputError(
            f"the format of {out} is not clear from its name. End it in one of "
            f"{', '.join(_FORMAT_OF_ENDING)}, or give --format"
        )
    return _FORMAT_OF_ENDING[ending]
