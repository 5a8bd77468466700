"""What Windows and macOS do differently, simulated. None of this replaces a run on them."""

import errno
import os
import signal
import sys
from enum import IntEnum
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from filelock import FileLock
from runs import PLUGIN_STUDY, PLUGINS, assert_same_rows, command, inline, write

import sizepower as sp
from sizepower import cli
from sizepower.api import commands
from sizepower.runner import clusters, job_keeper, sandbox
from sizepower.store import claim, files
from sizepower.store.folder import RunFolder
from sizepower.study import shipped

TINY = "replications: 20\nn: 20\ndgps: {β: normal}\nprocedures: {t: t_test}\n"


def on_windows(monkeypatch, module):
    """Only this module is deceived, because the libraries would call the real Windows."""
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))


@pytest.fixture
def windows_locks(monkeypatch):
    """A lock file cannot be deleted while it is held, and its release deletes it."""
    held, unlink = set(), os.unlink

    class Lock:
        def __init__(self, path, **options):
            self.path, self.lock = path, FileLock(path, **options)

        def acquire(self):
            self.lock.acquire()
            held.add(self.path.name)

        def release(self):
            self.lock.release()
            held.clear()
            self.path.unlink(missing_ok=True)

    def unlink_unless_held(path, **options):
        if Path(path).name in held:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        unlink(path, **options)

    monkeypatch.setattr(claim, "FileLock", Lock)
    monkeypatch.setattr(os, "unlink", unlink_unless_held)


def test_a_refused_run_leaves_no_folder(tmp_path, windows_locks):
    def refuse():
        with RunFolder(tmp_path / "results" / "run").claimed():
            (tmp_path / "results" / "run" / "manifest.json").touch()
            raise sp.InputError("refused")

    with pytest.raises(sp.InputError, match="refused"):
        refuse()
    assert not list(tmp_path.iterdir())


def test_a_folder_is_still_known_as_a_run_after_its_lock_is_released(tmp_path, windows_locks):
    with (run := RunFolder(tmp_path / "out")).claimed():
        pass
    assert run.has_not_begun
    (run.path / "desktop.ini").touch()
    inline(study := write(tmp_path, TINY))
    (run.path / "manifest.json").unlink()
    assert inline(study).computed == 0


@pytest.mark.parametrize("refusals", [3, 1000])
def test_replacing_a_file_waits_for_its_reader(tmp_path, monkeypatch, refusals):
    (file := tmp_path / "table.csv").write_bytes(b"old")
    pauses, replace = [], os.replace

    def replace_unless_open(source, target):
        if len(pauses) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    on_windows(monkeypatch, files)
    monkeypatch.setattr(files, "time", SimpleNamespace(sleep=pauses.append))
    monkeypatch.setattr(os, "replace", replace_unless_open)
    if refusals == 3:
        files.write_whole(file, b"new")
    else:
        with pytest.raises(sp.RunError, match="Another program may have the file open"):
            files.write_whole(file, b"new")
    assert [f.read_bytes() for f in tmp_path.iterdir()] == [b"new" if refusals == 3 else b"old"]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("reject@0.05", "reject_0.05"),
        ('a<b>:"c"/d\\e|f?*.', "a_b_c_d_e_f"),
        ("aux", "aux_"),
        ("COM1.size", "COM1_.size"),
        ("constant", "constant"),
    ],
)
def test_labels_become_names_that_windows_accepts(label, name):
    assert files.portable_name(label) == name


def test_a_legacy_locale_changes_neither_files_nor_redirected_output(tmp_path):
    """Python warns here of every text file that is opened in the locale's encoding."""
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    environment = os.environ | legacy | {"PYTHONWARNDEFAULTENCODING": "1"}
    environment["PYTHONWARNINGS"] = "always::EncodingWarning"
    write(tmp_path, TINY)
    result = command(
        "run", "study.yaml", "cluster=inline", cwd=tmp_path, env=environment, encoding="utf-8"
    )
    assert result.returncode == 0, result.stderr
    assert "───" in result.stdout
    assert "β" in result.stdout
    assert str(Path(sp.__file__).parent) not in result.stderr


def test_commands_are_quoted_for_the_shell(monkeypatch):
    words = "run", r"C:\work\a.yaml", r"my results\b", "n=10,20", "~timeout", "title=${n}'s"
    on_windows(monkeypatch, commands)
    assert commands.command_line(*words) == (
        r"""run C:\work\a.yaml "my results\b" "n=10,20" "~timeout" 'title=${n}''s'"""
    )


def test_wildcards_are_expanded_on_windows_and_overrides_are_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in "shard-2", "shard-1":
        Path(name).mkdir()
    overrides = ["~root", "n=[10,20]", "title=${HOME}"]
    monkeypatch.setattr(sys, "argv", ["sizepower", "shard-*", "~/out", *overrides])
    assert cli._arguments() == sys.argv[1:]
    on_windows(monkeypatch, cli)
    assert cli._arguments() == ["shard-1", "shard-2", str(tmp_path / "out"), *overrides]


def test_a_shipped_study_is_found_although_its_path_has_backslashes(monkeypatch):
    class Missing(PureWindowsPath):
        def expanduser(self):
            return self

        def is_file(self):
            return False

    monkeypatch.setattr(shipped, "Path", Missing)
    assert shipped.locate(Missing("marin2012/table2a"))[0] == "marin2012/table2a"


@pytest.mark.parametrize("workers", [None, 1])
def test_spawned_workers_give_the_same_rows(tmp_path, monkeypatch, workers):
    """Only Linux uses a fork server."""
    on_windows(monkeypatch, sandbox)
    monkeypatch.setattr(sandbox, "fork_server", None)
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS)
    spawned = sp.run(study, out=tmp_path / "spawned", workers=workers, progress=False)
    assert_same_rows(spawned, inline(study))


def test_jobs_are_kept_without_sighup(monkeypatch):
    known = IntEnum("Signals", {"SIGINT": signal.SIGINT, "SIGTERM": signal.SIGTERM})
    monkeypatch.setattr(signal, "Signals", known)
    monkeypatch.delattr(signal, "SIGHUP")
    with job_keeper._signals_as_exits():
        assert callable(signal.getsignal(signal.SIGTERM))


@pytest.mark.parametrize(("workers", "limit"), [(2, 256), (64, 768), (1500, 7564), (3000, None)])
def test_the_limit_on_open_files_is_raised_as_far_as_macos_allows(monkeypatch, workers, limit):
    limits = [256, 2**63 - 1]

    def setrlimit(kind, wanted):
        if wanted[0] > 10240:
            raise ValueError("current limit exceeds maximum limit")
        limits[:] = wanted

    macos = SimpleNamespace(RLIMIT_NOFILE=8, getrlimit=lambda _: limits, setrlimit=setrlimit)
    monkeypatch.setitem(sys.modules, "resource", macos)
    if limit:
        clusters._allow_open_files(workers, "workers")
        assert limits[0] == limit
    else:
        with pytest.raises(sp.InputError, match="Use fewer workers"):
            clusters._allow_open_files(workers, "workers")
