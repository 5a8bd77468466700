"""The package works when installed outside the checkout, in a folder that it cannot write to."""

import os
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.install


def files(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*")}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_commands_run_from_an_installed_package(tmp_path, source):
    pip, site = [sys.executable, "-m", "pip", "--quiet"], tmp_path / "site"
    build = ["--no-deps", "--no-build-isolation"]
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", *build, "--wheel-dir", tmp_path, ROOT], check=True)
        (package,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *build, "--target", site, package], check=True)
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    before = files(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    def sizepower(*arguments):
        return python(site / "bin" / "sizepower", *arguments)

    assert str(site) in python("-c", "import sizepower; print(sizepower.__file__)")
    assert "of 60 reproducible cells agree" in sizepower("reproduce", "marin2012/table2a")
    sizepower("new", "first")
    assert "geary" in sizepower("run", "first.yaml", "replications=200")
    assert (tmp_path / sizepower("report", "results/first").strip()).exists()
    prices = ROOT / "tests" / "real_data" / "prices" / "dialects" / "yahoo.csv"
    assert "jarque_bera" in sizepower("apply", "first.yaml", prices)
    # Root can write anywhere, so the permissions alone would prove nothing.
    assert files(site) == before
    subprocess.run(["chmod", "-R", "u+w", site], check=True)
