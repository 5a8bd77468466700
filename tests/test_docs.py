"""The manual's examples run, its links lead somewhere, and what is generated is current.

The blocks of each page are taken in order, in an empty folder:

- A block with `title="name"` is saved under that name.
- Any other Python block is executed.
- Each `$` line of a console block is run. If the block shows output, its commands run at full size
  and must print that output, where a line `...` stands for any lines. Otherwise a few replications
  are enough.
- A page that saves a file in R runs under `make test-r`.
- A YAML block without a title is a fragment, and must parse.
- A shell block must be valid, and name only targets that the Makefile has. The guide to clusters
  has its own test below, and `make test-slurm` submits its job array.
"""

import re
import runpy
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from support import ROOT
from typer.testing import CliRunner

from sizepower.cli.commands import app
from sizepower.parts import Scope, within

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FEW = "replications=20"


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def pages_with(*languages):
    pages = [page for page in PAGES if any(block[0] in languages for block in blocks(page))]
    marked = [
        pytest.param(
            page,
            marks=[pytest.mark.r] * any(block[0] == "r" and block[1] for block in blocks(page)),
        )
        for page in pages
    ]
    return pytest.mark.parametrize("page", marked, ids=lambda page: page.name)


def run_command(line, in_full=False):
    """What the command prints. It starts no workers unless it asks for some."""
    program, *arguments = shlex.split(line, comments=True)
    assert program == "sizepower"
    if arguments[0] in ("run", "reproduce") and not in_full:
        arguments.append(FEW)
    computes = arguments[0] in ("run", "reproduce", "solve", "apply", "backtest")
    if computes and "--workers" not in line and "cluster=" not in line:
        arguments.append("cluster=inline")
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, f"{line}\n{result.output}"
    assert result.stdout
    return result.stdout


def is_printed(shown, printed):
    lines = [line.rstrip() for line in shown.strip("\n").splitlines()]
    pattern = "".join(r"(.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in lines)
    return re.fullmatch(pattern, printed.strip("\n") + "\n") is not None


def run_console(body):
    commands = COMMAND.findall(body)
    assert commands, f"no line starts with `$ ` in:\n{body}"
    in_full = any(shown.strip() for _, shown in commands)
    for line, shown in commands:
        printed = run_command(line, in_full)
        assert not shown.strip() or is_printed(shown, printed), f"{line} prints:\n{printed}"


@pages_with("python", "console")
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    names = {}
    with within(Scope()):
        for language, title, body in blocks(page):
            if title:
                (tmp_path / title).parent.mkdir(exist_ok=True)
                (tmp_path / title).write_text(body, encoding="utf-8")
            elif language == "python":
                exec(body, names)
            elif language == "console":
                run_console(body)


def test_output_must_match_except_where_it_is_left_out():
    assert is_printed("a\n...\nd\n", "a \nb\nc\nd\n\n")
    assert not is_printed("a\nd\n", "a\nb\nd\n")
    assert not is_printed("a\n", "a\nb\n")
    assert not is_printed("0.05\n...\n", "0.051\nb\n")


@pages_with("yaml", "python", "csv")
def test_every_saved_file_is_used_by_an_example(page):
    found = blocks(page)
    for index, (language, title, _) in enumerate(found):
        if title and language != "sh":
            others = "".join(body for _, _, body in found[:index] + found[index + 1 :])
            assert Path(Path(title).parts[0]).stem in others, title


@pages_with("yaml")
def test_the_yaml_fragments_parse(page):
    for language, title, body in blocks(page):
        if language == "yaml" and not title:
            assert isinstance(yaml.safe_load(body), dict | list), body


def test_the_tutorial_quotes_the_study_that_new_writes():
    starter = yaml.safe_load((ROOT / "engine/sizepower/starter/study.yaml").read_text("utf-8"))
    (quoted,) = [body for kind, _, body in blocks(ROOT / "docs/tutorial.md") if kind == "yaml"]
    assert yaml.safe_load(quoted).items() <= starter.items()


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pages_with("sh")
def test_the_shell_blocks_are_valid(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    for language, _, body in blocks(page):
        if language == "sh":
            subprocess.run(["bash", "-n"], input=body.encode(), check=True)
            assert set(re.findall(r"^make ([a-z][\w-]*)", body, re.MULTILINE)) <= set(targets)


def test_the_guides_own_scheduler_runs_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = blocks(ROOT / "docs/guides/cluster.md")
    (study,) = [body for _, title, body in found if title == "study.yaml"]
    (script,) = [body for _, _, body in found if body.startswith("dask scheduler")]
    (tmp_path / "study.yaml").write_text(study, encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    *servers, run = script.replace("8786", str(port)).splitlines()
    with ExitStack() as stack:
        for line in servers:
            command = [sys.executable, "-m", *shlex.split(line.removesuffix("&"))]
            server = stack.enter_context(subprocess.Popen(command))
            stack.callback(server.terminate)
        assert "jarque_bera" in run_command(f"{run} cluster.timeout=120")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_generated_files_are_current():
    for file, text in runpy.run_path(ROOT / "scripts" / "generate_docs.py")["generated"]().items():
        assert file.read_text(encoding="utf-8") == text, "run `make docs`"
