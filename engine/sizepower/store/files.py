"""Writing that a kill or a full disk cannot leave half done."""

import os
from pathlib import Path

from sizepower.errors import RunError

SCRATCH = ".writing"


def write_whole(file: Path, data: bytes, scratch_folder: Path | None = None) -> None:
    """Make `file` appear complete or not at all."""
    scratch = (scratch_folder or file.parent) / SCRATCH
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(data)
        os.replace(scratch, file)
    except OSError as error:
        scratch.unlink(missing_ok=True)
        raise RunError(
            f"cannot write {file}: {error.strerror}. Finished work is kept: "
            "mend that, and the same command carries on."
        ) from None
