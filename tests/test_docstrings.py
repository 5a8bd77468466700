"""Every public function and class documents its parameters, and has an example that runs."""

import doctest
import inspect
import runpy
import shlex

import pytest
from support import ROOT
from typer.testing import CliRunner

import sizepower as sp
from sizepower.cli.commands import app
from sizepower.parts import Scope, within

runpy.run_path(ROOT / "scripts" / "generate_docs.py")  # which makes `manual` importable

from manual.commands_page import commands  # noqa: E402
from manual.python_page import OBJECTS, methods, sections_of  # noqa: E402

DOCUMENTED = OBJECTS | {
    f"{name}.{method}": function
    for name, value in OBJECTS.items()
    for method, function in methods(value).items()
}


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with within(Scope()):
        yield


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_parameters_and_results_are_documented(name):
    value = DOCUMENTED[name]
    sections = sections_of(value)
    described = sections.get("parameters", [])
    assert sections["text"].partition("\n")[0].endswith(".")
    assert all(entry.description for entry in described)
    # Users never construct the other classes.
    if inspect.isfunction(value) or value in (sp.TestResult, sp.InputError):
        taken = [p for p in inspect.signature(value).parameters if p != "self"]
        assert [entry.name.lstrip("*") for entry in described] == taken
    if inspect.isfunction(value) and (described or name in sp.__all__):
        assert "returns" in sections
    assert "examples" in sections or name not in sp.__all__


def test_the_attributes_of_a_run_are_documented():
    described = [entry.name for entry in sections_of(sp.Run)["attributes"]]
    assert described == list(inspect.signature(sp.Run).parameters)


@pytest.mark.parametrize("name", [k for k, v in DOCUMENTED.items() if ">>>" in inspect.getdoc(v)])
def test_the_example_gives_what_it_shows(name):
    text, names = inspect.getdoc(DOCUMENTED[name]), {"__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(example, out=report.append).failed, "".join(report)


def test_the_examples_in_the_help_run(tmp_path):
    def run(line):
        result = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"

    days = [f"2020-{month:02}-{day:02}" for month in range(1, 13) for day in range(1, 29)]
    rows = [f"{day},{100 + i * i % 17}\n" for i, day in enumerate(days)]
    (tmp_path / "prices.csv").write_text("Date,Close\n" + "".join(rows))
    few = "replications=20 cluster=inline"
    bare = "cluster=inline ~models ~families ~procedures ~forecasts ~labels means.among=zero"
    cheaply = {
        "run": few,
        "solve": "cluster=inline --precision 0.1 ~procedures.geary ~labels",
        "reproduce": f"{few} n=100",
        "figures": "--where dgp=heavy --where measure=reject@0.05",
        "apply": f"{bare} procedures.t=t_test",
        "backtest": f"{bare} 'forecasts.f={{kind: parametric, model: z}}' families.z=normal",
    }
    for name, (_, _, example) in commands().items():
        assert example.startswith(f"sizepower {name} ")
        if name == "merge":
            for number in 1, 2:
                run(f"sizepower run first.yaml n=50 {few} --shard {number}/2 --out shard{number}")
        run(f"{example} {cheaply.get(name, '')}")


def test_every_parameter_of_every_part_is_described():
    bare = [
        f"{entry.name}.{name}"
        for entry in sp.catalogue().itertuples()
        for name, _, meaning in entry.parameters
        if not meaning or meaning.startswith(("Must be", "If left out"))
    ]
    assert not bare
