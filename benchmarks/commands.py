"""Time the command line of this checkout and of a release, which is taken from git."""

import ctypes
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

RELEASES = {"0.1.0": "c7f9ffd", "0.2.0": "6807485"}
_PR_SET_CHILD_SUBREAPER = 36
ROOT = Path(__file__).parents[1]


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


class Version(NamedTuple):
    """A version of sizepower, with a working folder and an empty cache of kernels."""

    engine: Path
    folder: Path

    def __call__(self, *arguments: object, cache: str = "kernels") -> Usage:
        return self.python("-m", "sizepower", *arguments, cache=cache)

    def python(self, *arguments: object, cache: str = "kernels") -> Usage:
        """The CPU time is that of all its processes, even those that it does not wait for."""
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
        line = [sys.executable, *map(str, arguments)]
        settings = {"PYTHONPATH": str(self.engine), "NUMBA_CACHE_DIR": str(self.folder / cache)}
        started = time.perf_counter()
        with (self.folder / "log").open("w") as log:
            process = subprocess.Popen(
                line,
                cwd=self.folder,
                env=os.environ | settings,
                stdout=log,
                stderr=log,
                process_group=0,
            )
            _, process.returncode, usage = os.wait4(process.pid, 0)
        wall, usages = time.perf_counter() - started, [usage]
        assert process.returncode == 0, (self.folder / "log").read_text()
        with suppress(ChildProcessError):
            while True:
                usages.append(os.wait4(-process.pid, 0)[2])
        return Usage(wall, sum(u.ru_utime + u.ru_stime for u in usages), usage.ru_maxrss / 1000)


def both_versions(folder: Path, release: str = "0.1.0") -> tuple[Version, Version]:
    """The release and this checkout, set up in an empty folder."""
    archive = subprocess.check_output(["git", "archive", RELEASES[release]], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    versions = Version(folder / "engine", folder / "old"), Version(ROOT / "engine", folder / "new")
    for version in versions:
        version.folder.mkdir()
        subprocess.run([sys.executable, "-m", "compileall", "-q", version.engine], check=True)
    return versions
