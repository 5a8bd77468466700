"""Small work starts at once, and long work moves to dask. The rows do not depend on which."""

import importlib
import os
import pkgutil
import subprocess
import sys

import psutil
import pytest
from plugin_studies import study
from runs import (
    PLUGIN_STUDY,
    SLOW,
    STUDY,
    assert_same_rows,
    inline,
    rows,
    started,
    wait_for,
    write,
)

import sizepower as sp
from sizepower.parts import catalogue
from sizepower.runner import workers

LIST_MODULES = """
import atexit, sys
atexit.register(lambda: print("IMPORTED", *sys.modules))
from sizepower.cli import main
if "run" in sys.argv:
    from sizepower.runner import workers
    workers._START_SECONDS = 1e9  # on a busy machine, even this study would be worth dask's start
main()
"""


def imported_by(*arguments, cwd):
    line = [sys.executable, "-c", LIST_MODULES, *arguments]
    printed = subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=True).stdout
    return set(printed.partition("IMPORTED")[2].split())


def test_commands_import_only_what_they_use(tmp_path):
    sp.new(tmp_path / "first")
    unused = {"distributed", "hydra", "matplotlib", "scipy.stats", "sizepower.models.egarch"}
    assert not imported_by("run", "first.yaml", cwd=tmp_path) & unused
    assert not imported_by("table", "results/first", cwd=tmp_path) & {*unused, "numba"}


def test_the_search_of_the_source_finds_every_kind():
    packages = ("families", "dgps", "models", "procedures", "measures", "display.figures.kinds")
    for package in (importlib.import_module(f"sizepower.{name}") for name in packages):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    parts = [part for part in catalogue._BUILT_IN if part.__module__.startswith("sizepower.")]
    found = catalogue.modules_by_kind(packages)
    missed = [part for part in parts if part.__module__ not in found.get(part.kind, ())]
    assert len(parts) > 150
    assert {part.__module__ for part in missed} <= {"sizepower.study.clusters"}


@pytest.fixture
def pools(monkeypatch):
    """The clusters that dask was started for."""
    clusters, usual = [], workers.dask_pool
    monkeypatch.setattr(workers, "dask_pool", lambda c: clusters.append(c) or usual(c))
    return clusters


@pytest.mark.parametrize("seconds", [0.01, 0.3])
def test_dask_takes_over_from_the_sandbox_during_a_task_or_after_one(
    tmp_path, monkeypatch, pools, seconds
):
    monkeypatch.setattr(workers, "_START_SECONDS", seconds)
    file = write(tmp_path, PLUGIN_STUDY.replace("300", "1500"), SLOW)
    expected = inline(file)
    monkeypatch.setenv("PAUSE", "0.002")
    assert_same_rows(sp.run(file, out=tmp_path / "moved", progress=False), expected)
    assert len(pools) == 1


def test_long_work_stays_inline_if_asked(tmp_path, monkeypatch, pools):
    monkeypatch.setattr(workers, "_START_SECONDS", 1e-6)
    assert inline(write(tmp_path, STUDY)).computed == 2400
    assert not pools


SETTINGS = """
import os

@sp.estimator(vectorized=False)
def mine(x):
    assert os.getpid() != int(os.environ["DRIVER"])
    assert not hasattr(np, "tainted_by") or np.tainted_by == VERSION
    np.tainted_by = VERSION
    return {"v": VERSION + float(os.environ.get("SHIFT", 0)) + float(open("shift").read())}
"""


def test_a_later_run_gets_the_code_environment_and_folder_of_its_own_time(tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVER", str(os.getpid()))
    monkeypatch.setenv("SHIFT", "10")
    for version, expected in (1, 111), (2, 202):
        (folder := tmp_path / str(version)).mkdir()
        (folder / "shift").write_text(f"{100 * version}")
        monkeypatch.chdir(folder)
        file = study(tmp_path, f"VERSION = {version}\n{SETTINGS}", count=5)
        run = sp.run(file, progress=False)
        assert {outputs[0][1] for outputs in rows(run)["outputs"]} == {expected}
        monkeypatch.delenv("SHIFT", raising=False)


def test_a_killed_fork_server_is_replaced_and_a_kept_one_ends_with_its_parent(tmp_path):
    write(tmp_path, PLUGIN_STUDY, SLOW)
    script = """
import psutil, time, sizepower as sp
sp.run("study.yaml")
(server,) = psutil.Process().children()
server.kill()
assert sp.run("study.yaml", "seed=2").computed == 300
print("both are done", flush=True)
time.sleep(600)
"""
    with started(sys.executable, "-c", script, cwd=tmp_path) as driver:
        wait_for(lambda: "both are done" in driver.log.read_text() or driver.poll())
        (server,) = driver.children(recursive=True)
        driver.kill()
        wait_for(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)


COMPILES = """
import os, pathlib, time
from sizepower.numerics.sums import weighted_sums
import numpy as np
pathlib.Path(f"ready-{os.getpid()}").touch()
while len(list(pathlib.Path().glob("ready-*"))) < 2:
    time.sleep(0.01)
assert weighted_sums(np.ones((1, 3)), np.ones(3)) == 3
print(weighted_sums.stats.cache_misses.total())
"""


def test_processes_that_start_cold_compile_a_kernel_once_between_them(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}}
    line = [sys.executable, "-c", COMPILES]
    both = [subprocess.Popen(line, stdout=subprocess.PIPE, **options) for _ in range(2)]
    assert sorted(int(process.communicate()[0]) for process in both) == [0, 1]
