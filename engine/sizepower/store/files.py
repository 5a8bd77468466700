"""Writing that a kill or a full disk cannot leave half done."""

import os
from contextlib import suppress
from pathlib import Path

from sizepower.errors import RunError

SCRATCH = ".writing"


def write_whole(file: Path, *data: bytes | bytearray, scratch_folder: Path | None = None) -> None:
    """Make `file` appear complete or not at all, even if the power fails."""
    scratch = (scratch_folder or file.parent) / SCRATCH
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as sink:
            sink.writelines(data)
            sink.flush()
            os.fsync(sink.fileno())
        os.replace(scratch, file)
    except OSError as error:
        with suppress(OSError):
            scratch.unlink()
        raise RunError(
            f"cannot write {file}: {error.strerror}. Finished work is kept: "
            "mend that, and the same command carries on."
        ) from None
