"""The private interfaces of other libraries that we rely on, by the module that uses each.

A failure here means that the library has changed. Mend that module before raising the library's
upper bound in pyproject.toml.
"""

import builtins
import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest


def in_new_process(code):
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert ended.returncode == 0, ended.stderr


def doubled(x):
    return 2 * x


class TestNumba:
    """numerics/compiler.py"""

    @pytest.fixture
    def compiler(self, tmp_path, monkeypatch):
        module = importlib.import_module("sizepower.numerics.compiler")
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
        return module

    def test_a_call_compiles_through_the_method_compile(self, compiler, tmp_path):
        assert compiler.kernel(doubled)(1) == 2
        (entry,) = tmp_path.glob("sizepower/*/*/checksum")
        assert list(entry.parent.glob("*/*.nbc")), "numba keeps its files elsewhere"

    def test_the_option_nrt_turns_reference_counts_off(self, compiler):
        @compiler.inline
        def allocate():
            return np.empty(1)

        with pytest.raises(Exception, match="NRT"):
            numba.njit(lambda: allocate().size)()

    def test_caching_starts_in_enable_caching(self, compiler):
        with compiler.never_cached(lambda file: True):
            path = numba.njit(cache=True)(doubled).stats.cache_path
        assert path is None, "numba no longer calls `Dispatcher.enable_caching`"

    def test_numba_core_has_what_vectors_need(self, compiler):
        for name in "get_or_insert_function", "intp_t", "unpack_tuple":
            assert hasattr(compiler.cgutils, name), f"`numba.core.cgutils` has lost `{name}`"
        assert compiler.Conversion.safe
        assert isinstance(compiler.cpu_features(), str)


def test_dask_names_channels_by_the_managers_ip(monkeypatch):
    """runner/clusters.py"""
    from distributed.comm import inproc

    monkeypatch.setattr(inproc, "get_ip", lambda: pytest.fail("dask ignores `global_manager._ip`"))
    monkeypatch.setattr(inproc.global_manager, "_ip", "127.0.0.1")
    assert inproc.new_address().startswith("inproc://127.0.0.1/")


def test_dask_reads_a_pools_timeout_for_each_new_connection():
    """runner/link.py"""
    from distributed.core import ConnectionPool

    assert "self.timeout" in inspect.getsource(ConnectionPool._connect)


def test_dask_jobqueue_sets_its_handler_through_signal_signal():
    """runner/job_scripts.py"""
    in_new_process("""
import signal
from sizepower.runner.job_scripts import JobScripts
from sizepower.study.clusters import Cluster
handler = signal.getsignal(signal.SIGINT)
JobScripts(Cluster.model_validate("slurm"))
assert signal.getsignal(signal.SIGINT) is handler, "dask-jobqueue has taken over Ctrl-C"
""")


def test_pandas_lists_its_options_with_their_defaults():
    """plugins/environment.py"""
    from sizepower.plugins.environment import Environment

    with pd.option_context("display.max_rows", 7):
        changed = Environment.current().pandas_options
    assert changed.get("display.max_rows") == 7, "pandas has moved `_registered_options`"
    assert "display.precision" not in changed, "pandas has changed what `defval` holds"


def test_numpy_keeps_its_global_generator_in_mtrand():
    """plugins/fingerprint.py"""
    assert isinstance(np.random.mtrand._rand, np.random.RandomState)


@pytest.mark.parametrize(
    ("defaults", "override", "kind"),
    [
        ([{"cluster": "local"}], "cluster=inline", "inline"),
        (["_self_"], "cluster=inline", "inline"),
        ([{"cluster": "local"}], "+cluster=inline", "inline"),
        ([{"cluster": "local"}], "+cluster=local", "local"),
    ],
)
def test_hydra_composes_from_our_repository_and_words_its_refusals_as_before(
    defaults, override, kind
):
    """study/defaults_lists.py and study/composition.py"""
    from sizepower.study.source import Source
    from sizepower.study.sweep import Sweep

    source = Source("study", Path("study.yaml"), {"defaults": defaults})
    assert Sweep(source, [override]).written()["cluster"]["kind"] == kind


class TestCPython:
    """runner/cpython.py"""

    def test_an_import_statement_calls_builtins_import(self, monkeypatch):
        from sizepower.runner.cpython import bracket_imports

        steps = []
        with monkeypatch.context() as patch:
            patch.setattr(builtins, "__import__", builtins.__import__)  # to restore it
            bracket_imports(steps.append)
            import math  # noqa: F401
        assert steps == [1, -1], "an import statement no longer calls `builtins.__import__`"
