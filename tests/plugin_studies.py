"""Small studies of plug-ins, written from the code and the keys that differ."""

from runs import inline, write

from sizepower.store.folder import RunFolder

IMPORTS = "import functools, warnings\nimport numpy as np, pandas as pd, sizepower as sp\n"


def study(folder, code, procedures="{p: mine}", dgps="{d: normal}", more="", count=40, n=20):
    text = f"replications: {count}\nn: {n}\nplugins: mine.py\ndgps: {dgps}\n"
    return write(folder, f"{text}procedures: {procedures}\n{more}", IMPORTS + code)


def ran(*arguments, **options):
    return inline(study(*arguments, **options))


def values(run, column="value"):
    """A run's summary by procedure and measure."""
    return run.summary().set_index(["procedure", "measure"])[column].sort_index()


def warnings_of(run):
    return " ".join(map(str, RunFolder(run.path).warnings()))
