"""What a release shows of itself, seen through public names and commands alone.

The files in each release's folder hold what these functions returned under that release. They
are never regenerated.
"""

import inspect
import json
import re
import subprocess
import sys

import sizepower as sp


def python_names():
    """Each public name, and each public method of a class, with its arguments."""
    found = {}
    for name in sp.__all__:
        value = getattr(sp, name)
        members = vars(value) if inspect.isclass(value) else {}
        found[name] = [] if value is sp.RunError else _arguments(value)
        found |= {
            f"{name}.{method}": _arguments(member)
            for method, member in members.items()
            if inspect.isfunction(member) and not method.startswith("_")
        }
    return found


def _arguments(function):
    return [
        {"name": p.name, "passed": p.kind.name, "required": p.default is p.empty}
        for p in inspect.signature(function).parameters.values()
    ]


def commands():
    """The flags of each command, and under the empty name those of the program."""
    names = re.findall(r"^  (\w+)  ", _help().partition("Commands:")[2], re.MULTILINE)
    return {name: _flags(_help(*name.split())) for name in ["", *names]}


def _help(*command):
    arguments = [sys.executable, "-m", "sizepower", *command, "--help"]
    return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout


def _flags(text):
    columns = re.findall(r"^  (--\S+(?: / --\S+)?)", text, re.MULTILINE)
    return [flag for column in columns for flag in column.split(" / ")]


def study_keys(folder):
    """The dotted keys of a study, from the editors' schema. `*` stands for a label."""
    (schema,) = [file for file in sp.new(folder / "study") if file.suffix == ".json"]

    def keys(node, path):
        inner = dict(node.get("properties", {}))
        if isinstance(node.get("additionalProperties"), dict):
            inner["*"] = node["additionalProperties"]
        for key, child in inner.items():
            yield path + key
            yield from keys(child, f"{path}{key}.")

    return [key for key in keys(json.loads(schema.read_text()), "") if not key.endswith("*")]


def kinds():
    """Each kind, measure and shipped study, with the defaults of its parameters."""
    return {
        f"{entry.group}/{entry.name}": {name: default for name, default, _ in entry.parameters}
        for entry in sp.catalogue().itertuples()
    }


def first_draws(study, out, *overrides):
    """Three values of the first sample, and of one in the next block, for each DGP."""
    rows = sp.run(study, ["cluster=inline", *overrides], out=out, progress=False).replications()
    return {
        dgp: [value for outputs in own["outputs"] for _, value in outputs]
        for dgp, own in rows[rows["replication"].isin([0, 256])].groupby("dgp")
    }
