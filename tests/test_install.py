"""The package works when installed outside the checkout, in a folder that it cannot write to.

The install commands are those of docs/install.md. The git URL installs the last commit.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.install

PAGE = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
SHIFT = "n: 20\ndgps: {shifted: {kind: normal, location: 0.5}}\nprocedures: {t: t_test}"


def files(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*")}


def follow_the_page(heading, folder, site):
    """Run a section's pip commands, but with the dependencies that are already installed."""
    section = PAGE.split(f"### {heading}\n")[1].split("\n#")[0]
    section = section.replace("file:///path/to/sizepower", ROOT.as_uri())
    for line in re.findall(r"^python (-m pip .*)", section, re.MULTILINE):
        offline = ["--quiet", "--no-deps", "--no-build-isolation"]
        target = ["--target", site] if "pip install" in line else []
        command = [sys.executable, *shlex.split(line), *offline, *target]
        subprocess.run(command, cwd=folder, check=True)


def unpacked_sdist(folder):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "sdist", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    (archive,) = folder.glob("*.tar.gz")
    subprocess.run(["tar", "-xzf", archive], cwd=folder, check=True)
    return folder / archive.name.removesuffix(".tar.gz")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_commands_run_from_an_installed_package(tmp_path, source):
    site = tmp_path / "site"
    if source == "wheel":
        follow_the_page("From a wheel", unpacked_sdist(tmp_path / "sdist"), site)
        shutil.rmtree(tmp_path / "sdist")
    else:
        follow_the_page("From a git URL", tmp_path, site)
    assert list(site.glob("sizepower-*.dist-info/licenses/LICENSE"))
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    before = files(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    def sizepower(*arguments):
        return python(site / "bin" / "sizepower", *arguments)

    assert str(site) in python("-c", "import sizepower; print(sizepower.__file__)")
    # Both hold the same files, so they share the work: slow kernels, and a shipped plug-in.
    if source == "wheel":
        assert "of 60 reproducible cells agree" in sizepower("reproduce", "marin2012/table2a")
    else:
        assert "cells agree" in sizepower("reproduce", "angrist2009", "replications=200")
    sizepower("new", "first")
    assert "geary" in sizepower("run", "first.yaml", "replications=200")
    assert (tmp_path / sizepower("report", "results/first").strip()).exists()
    prices = ROOT / "tests" / "prices" / "dialects" / "yahoo.csv"
    assert "jarque_bera" in sizepower("apply", "first.yaml", prices)
    (tmp_path / "shift.yaml").write_text(SHIFT)
    goal = "n", "--target", 0.8, "--between", "5,200", "--precision", 0.02
    assert re.search(r"shifted +t +3\d\.", sizepower("solve", "shift.yaml", *goal))
    # Root can write anywhere, so the permissions alone would prove nothing.
    assert files(site) == before
    subprocess.run(["chmod", "-R", "u+w", site], check=True)
