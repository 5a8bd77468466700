"""Run a study as a user would, and judge its figures."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import sizepower as sp
from sizepower.store.folder import RunFolder

DOUBT = 2.6
"""A figure misses its range only if it is this many standard errors outside."""


class Finding(NamedTuple):
    what: str
    figure: str
    passed: bool

    def __str__(self):
        return f"{'ok    ' if self.passed else 'FAILED'}  {self.what}: {self.figure}"


def summary_of(study, *, inline=False):
    """The study's summary, with the column `warned`: whether a table would show a warning."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "audit.yaml")
        file.write_text(json.dumps(study | ({"cluster": "inline"} if inline else {})))
        run = sp.run(file, out=Path(folder, "run"), progress=False)
        warned = {row for warning in RunFolder(run.path).warnings() for row in warning.rows}
        return run.summary().assign(warned=lambda summary: summary.index.isin(warned))


def is_within(value, se, low, high):
    return bool(low - DOUBT * se <= value <= high + DOUBT * se)
