"""The release's metadata, and the environments that `make` creates."""

import os
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version
from runs import started, wait_for
from support import ROOT

import sizepower as sp

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIREMENTS = [
    Requirement(line)
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
]


def test_the_citation_agrees_with_the_package():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == sp.__version__
    assert (citation["authors"], citation["license"]) == (PROJECT["authors"], PROJECT["license"])


@pytest.mark.skipif(
    Path(sys.prefix).name != ".venv-oldest",
    reason="only `make test-oldest` installs every lower bound",
)
def test_the_lower_bounds_are_what_is_being_tested():
    for requirement in REQUIREMENTS:
        (bound,) = [s.version for s in requirement.specifier if s.operator == ">="]
        installed = Version(metadata.version(requirement.name)).base_version
        assert Version(installed) == Version(bound), requirement


# It stands in for Python, so that nothing is downloaded. The variables say how it behaves.
PYTHON = """\
#!/bin/sh
case "$1 ${2-}" in
  "--version ") echo "Python 3.9.6" ;;
  "-c "*) exit "${TOO_OLD-0}" ;;
  "-m venv")
    mkdir -p "$3/$FOLDER"
    for name in python python.exe pip; do ln -s "$0" "$3/$FOLDER/$name"; done
    exit "${VENV_STATUS-0}" ;;
  "-m pip") echo "$@" >> pip.log; sleep "${PIP_SECONDS-0}"; exit "${PIP_STATUS-0}" ;;
esac
"""


class Clone:
    def __init__(self, path):
        self.path, self.venv, self.python = path, path / ".venv", path / "a-python"
        (path / "scripts").mkdir()
        for file in "Makefile", "pyproject.toml", "scripts/install.sh":
            shutil.copy2(ROOT / file, path / file)
        self.python.write_text(PYTHON)
        self.python.chmod(0o755)
        self.command = ["make", ".venv/installed", f"PYTHON={self.python}"]
        (path / "uv").write_text('#!/bin/sh\necho "$@" >> uv.log\nexit "${UV_STATUS-1}"\n')
        (path / "uv").chmod(0o755)
        self.environment = {"PATH": f"{path}:{os.environ['PATH']}", "FOLDER": "bin"}

    def make(self, *arguments, **variables):
        options = {"cwd": self.path, "env": self.environment | variables, "text": True}
        return subprocess.run([*self.command, *arguments], capture_output=True, **options)

    def installs(self):
        return len((self.path / "pip.log").read_text().splitlines())


@pytest.fixture
def clone(tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    return Clone(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "found"), [([], "Python 3.9.6"), (["PYTHON=./none"], "not a working Python")]
)
def test_make_refuses_an_old_or_missing_python(clone, arguments, found):
    result = clone.make(*arguments, TOO_OLD="1")
    assert result.returncode
    assert "needs Python 3.15 or later" in result.stderr
    assert f"is {found}." in result.stderr
    assert not clone.venv.exists()


@pytest.mark.parametrize("step", ["VENV_STATUS", "PIP_STATUS"])
def test_a_failed_install_leaves_no_environment(clone, step):
    assert clone.make(**{step: "1"}).returncode
    assert not clone.venv.exists()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_an_interrupted_install_is_never_reused(clone, name):
    environment = clone.environment | {"PIP_SECONDS": "600"}
    with started(*clone.command, cwd=clone.path, env=environment) as make:
        wait_for(lambda: is_installing(make))
        (clone.venv / "half-installed").touch()
        os.killpg(make.pid, signal.Signals[name])
        assert make.wait(60)
        if name != "SIGKILL":
            wait_for(lambda: not clone.venv.exists())
    assert clone.make().returncode == 0
    assert {file.name for file in clone.venv.iterdir()} == {"bin", "installed"}


def is_installing(make):
    with suppress(psutil.NoSuchProcess):
        return any(child.name() == "sleep" for child in make.children(recursive=True))


def test_a_working_environment_is_kept_even_if_an_update_fails(clone):
    assert clone.make().returncode == clone.make().returncode == 0
    assert clone.installs() == 1
    (own := clone.venv / "own-package").touch()
    os.utime(clone.venv / "installed", (0, 0))
    assert clone.make(PIP_STATUS="1").returncode
    assert clone.make().returncode == 0
    assert clone.installs() == 3
    assert own.exists()


def test_make_installs_with_uv_if_it_works(clone):
    assert clone.make(UV_STATUS="0").returncode == 0
    assert "--compile-bytecode" in (clone.path / "uv.log").read_text()
    assert not (clone.path / "pip.log").exists()


def test_an_environment_that_lost_its_python_is_created_again(clone):
    clone.make()
    moved = clone.python.rename(clone.path / "another-python")
    assert clone.make(f"PYTHON={moved}").returncode == 0
    assert (clone.venv / "bin" / "python").resolve() == moved.resolve()


def test_make_uses_the_scripts_folder_on_windows(clone):
    windows = {"OS": "Windows_NT", "FOLDER": "Scripts"}
    assert clone.make(**windows).returncode == 0
    planned = clone.make("--dry-run", "demo", **windows).stdout
    assert ".venv/Scripts/sizepower" in planned
    assert "install.sh" not in planned
