"""Run a study as a user would, and judge its figures."""

import json
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import sizepower as sp
from audit.expected import is_expected
from sizepower.store.folder import RunFolder

PLUGINS = str(Path(__file__).with_name("own.py"))

DOUBT = 2.6
"""A figure misses its range only if it is this many standard errors outside."""


class Finding(NamedTuple):
    what: str
    figure: str
    passed: bool

    def __str__(self):
        return f"{'ok    ' if self.passed else 'FAILED'}  {self.what}: {self.figure}"


def judged(what, figure, is_right, warnings=()):
    """A wrong figure passes only with a warning, and a warning only if it is expected here."""
    if unexpected := [text for text in warnings if not is_expected(what, text)]:
        return Finding(what, f"{figure}, with an unexpected warning: {unexpected[0]}", False)
    return Finding(
        what, figure + (", with a warning" if warnings else ""), is_right or bool(warnings)
    )


def summary_of(study, *, inline=False):
    """The study's summary, with the column `warnings`: those that a table would mark."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "audit.yaml")
        file.write_text(json.dumps(study | ({"cluster": "inline"} if inline else {})))
        run = sp.run(file, out=Path(folder, "run"), progress=False)
        texts = defaultdict(list)
        for warning in RunFolder(run.path).warnings():
            for row in () if warning.is_note else warning.rows:
                texts[row].append(warning.text)
        return run.summary().assign(warnings=lambda rows: [texts[row] for row in rows.index])


def is_within(value, se, low, high):
    return bool(low - DOUBT * se <= value <= high + DOUBT * se)
