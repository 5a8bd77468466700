"""The release."""

import hashlib
from pathlib import Path

__version__ = "0.2.0"


def source_hash() -> str:
    """Tells apart checkouts that have one version number."""
    hasher = hashlib.sha256()
    for file in sorted(f for end in ("py", "R") for f in Path(__file__).parent.rglob(f"*.{end}")):
        hasher.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return hasher.hexdigest()[:8]
