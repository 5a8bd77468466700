"""Time the command line of this checkout and of release 0.1.0, which is taken from git."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "c7f9ffd"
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
        line = [sys.executable, "-m", "sizepower", *map(str, arguments)]
        settings = {"PYTHONPATH": str(self.engine), "NUMBA_CACHE_DIR": str(self.folder / cache)}
        started = time.perf_counter()
        with (self.folder / "log").open("w") as log:
            process = subprocess.Popen(
                line, cwd=self.folder, env=os.environ | settings, stdout=log, stderr=log
            )
            _, process.returncode, usage = os.wait4(process.pid, 0)
        assert process.returncode == 0, (self.folder / "log").read_text()
        cpu = usage.ru_utime + usage.ru_stime
        return Usage(time.perf_counter() - started, cpu, usage.ru_maxrss / 1000)


def both_versions(folder: Path) -> tuple[Version, Version]:
    """The release and this checkout, set up in an empty folder."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    versions = Version(folder / "engine", folder / "old"), Version(ROOT / "engine", folder / "new")
    for version in versions:
        version.folder.mkdir()
        subprocess.run([sys.executable, "-m", "compileall", "-q", version.engine], check=True)
    return versions
