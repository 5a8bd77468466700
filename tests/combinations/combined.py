"""Run a study that is a dict, and look up its numbers with their warnings."""

from collections import defaultdict
from typing import NamedTuple

import sizepower as sp
from sizepower.store.folder import RunFolder

IMPORTS = "import numpy as np, sizepower as sp\nfrom scipy import stats\n"


class Number(NamedTuple):
    value: float
    se: float
    failures: int
    warnings: str
    notes: str


def numbers_of(folder, study, plugins=""):
    """The summary's numbers by procedure, DGP and measure."""
    if plugins:
        (folder / "mine.py").write_text(IMPORTS + plugins)
        study = study | {"plugins": str(folder / "mine.py")}
    run = sp.run(study | {"cluster": "inline"}, out=folder / "out", progress=False)
    texts = defaultdict(str)
    for warning in RunFolder(run.path).warnings():
        for row in warning.rows:
            texts[row, warning.is_note] += warning.text
    return {
        (row.procedure, row.dgp, row.measure): Number(
            row.value, row.se, row.failures, texts[row.Index, False], texts[row.Index, True]
        )
        for row in run.summary().itertuples()
    }


def groups(first, second=None):
    return {"kind": "groups", "groups": {"a": first, "b": second or first}}


def regression(**keys):
    return {"kind": "linear_model", "regressors": {"x": "normal", "z": "normal"}} | keys


def autoregression(coefficient, mean=0):
    return {"kind": "arma", "omega": 1, "mean": {"mu": mean, "ar": [coefficient]}}
