"""Writing that a kill or a full disk cannot leave half done."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from sizepower.errors import RunError

SCRATCH = ".writing"

_PAUSES = [0.01 * 2**k for k in range(10)]  # ten seconds in all
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


def portable_name(label: str) -> str:
    """A file name that every system accepts, or an empty one if the label has no letters."""
    name = re.sub(r"[^\w.-]+", "_", label).strip("._-")[:50]
    # Windows takes a name such as `aux.pdf` for a device.
    return f"{device[0]}_{name[device.end() :]}" if (device := _DEVICE.match(name)) else name


def write_whole(file: Path, *data: bytes | bytearray, scratch_folder: Path | None = None) -> None:
    """Make `file` appear complete or not at all, even if the power fails."""
    scratch = (scratch_folder or file.parent) / SCRATCH
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as sink:
            sink.writelines(data)
            sink.flush()
            os.fsync(sink.fileno())
        _replace(scratch, file)
    except OSError as error:
        with suppress(OSError):
            scratch.unlink()
        hint = " Another program may have the file open." if _may_be_open(error) else ""
        raise RunError(
            f"cannot write {file}: {error.strerror}.{hint} Finished work is saved. "
            "Fix the problem, then run the same command to continue."
        ) from None


def _replace(scratch: Path, file: Path) -> None:
    """Wait for a passing reader, such as `sizepower status` or a virus scanner."""
    for pause in _PAUSES:
        try:
            return os.replace(scratch, file)
        except OSError as error:
            if not _may_be_open(error):
                raise
        time.sleep(pause)
    return os.replace(scratch, file)


def _may_be_open(error: OSError) -> bool:
    """Windows refuses to replace a file that any process has open."""
    return isinstance(error, PermissionError) and sys.platform == "win32"
