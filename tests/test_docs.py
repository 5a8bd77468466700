"""The manual's examples run, its links lead somewhere, and what is generated is current.

On each page, in order, a block with `title="name"` is saved under that name, each `$` line of a
console block is run, and any other Python block is executed.
"""

import re
import runpy
import shlex

import pytest
from support import ROOT
from typer.testing import CliRunner

from sizepower.cli.commands import app
from sizepower.parts import Scope, within

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FEW = "replications=20"


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "sizepower"
    if arguments[0] in ("run", "reproduce"):
        arguments += [FEW] if "--workers" in arguments else [FEW, "cluster=inline"]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, f"{line}\n{result.output}"
    assert result.stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    names = {}
    with within(Scope()):
        for language, title, body in BLOCK.findall(page.read_text()):
            if title:
                (tmp_path / title).parent.mkdir(exist_ok=True)
                (tmp_path / title).write_text(body)
            elif language == "python":
                exec(body, names)
            elif language == "console":
                for line in re.findall(r"^\$ (.*)", body, re.MULTILINE):
                    run_command(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_generated_files_are_current():
    for file, text in runpy.run_path(ROOT / "scripts" / "generate_docs.py")["generated"]().items():
        assert file.read_text() == text, "run `make docs`"
