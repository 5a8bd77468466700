"""The file inside a gzip or zip archive, within a limit on its size."""

import gzip
import io
import logging
import re
import zipfile
import zlib

from sizepower.errors import InputError, unknown

log = logging.getLogger(__name__)

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
MOST_UNPACKED = 2**30
_TOO_LARGE = f"unpacks to more than the limit of {MOST_UNPACKED:,} bytes."
_NO_TABLE = re.compile(r"(^|/)(\.|__MACOSX/|read_?me|licen[cs]e)|(/|\.pdf|\.html?|\.md)$", re.I)


def unpacked(raw: bytes, member: str | None) -> bytes:
    """The bytes of the file that an archive holds. Any other file is returned as it is."""
    if raw.startswith(ZIP) and not _is_workbook(archive := _opened(raw)):
        raw = _extracted(archive, _chosen(archive, member))
    elif member is not None:
        raise InputError("not a zip archive, so `member` does not apply. Leave it out.")
    elif raw.startswith(GZIP):
        raw = _gunzipped(raw)
    if raw.startswith(GZIP) or (raw.startswith(ZIP) and not _is_workbook(_opened(raw))):
        raise InputError("an archive inside an archive. Unpack it.")
    return raw


def _gunzipped(raw: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(raw)) as file:
            # Seeking keeps nothing in memory, so a file past the limit costs none.
            if file.seek(MOST_UNPACKED + 1) > MOST_UNPACKED:
                raise InputError(_TOO_LARGE)
        return gzip.decompress(raw)
    except OSError, EOFError, zlib.error:
        raise InputError("a damaged gzip file. Download it again.") from None


def _opened(raw: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
    except zipfile.BadZipFile, NotImplementedError, ValueError:
        raise InputError("not an xlsx workbook or a whole zip file. Download it again.") from None
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
        raise InputError(_TOO_LARGE)
    # Only these methods are unpacked piecewise, and so held to the size that they declare.
    methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    if any(entry.compress_type not in methods for entry in archive.infolist()):
        raise InputError("a zip file with an unusual compression. Unpack it.")
    if {"mimetype", "content.xml"} <= set(archive.namelist()):
        raise InputError("an OpenDocument file. Save it as xlsx or CSV.")
    return archive


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def _chosen(archive: zipfile.ZipFile, member: str | None) -> str:
    names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if member is not None:
        if member not in archive.namelist():
            raise InputError(unknown("`member`", member, names))
        return member
    if not names:
        raise InputError("the zip file holds no table.")
    if names[1:]:
        raise InputError(f"several files in one zip. Set `member` to one of: {', '.join(names)}.")
    log.info("Used the file '%s' of the zip.", names[0])
    return names[0]


def _extracted(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        with archive.open(name) as file:
            return file.read(archive.getinfo(name).file_size + 1)
    except RuntimeError:
        raise InputError("a zip file with a password. Unpack it.") from None
    except zipfile.BadZipFile, EOFError, ValueError, zlib.error:
        raise InputError("a damaged zip file. Download it again.") from None
