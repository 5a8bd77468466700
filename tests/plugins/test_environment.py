"""A plug-in gives the same on workers as inline, and leaves the caller's process as it was."""

import decimal
import pickle
import subprocess
import sys
import types
import warnings

import pandas as pd
import pytest
from plugin_studies import IMPORTS, ran, study, values
from runs import assert_same_rows, inline

import sizepower as sp
from sizepower.plugins.environment import Environment

SETTINGS = """
import decimal, patsy

warnings.filterwarnings("error", message="no convergence")
decimal.getcontext().prec = 3
np.seterr(divide="raise")
pd.set_option("display.precision", 2)
CUT, LIMIT = 1, 0

def center(v):
    return v - v.min()

@sp.estimator(vectorized=False)
def mine(x, *, query: str):
    if x[0] > 0.5:
        warnings.warn("no convergence")
    frame = pd.DataFrame({"y": x})
    return {
        "third": float(decimal.Decimal(1) / 3),
        "ratio": np.float64(1) / (x[1] < 0.5) > 0,
        "digits": pd.options.display.precision,
        "least": patsy.dmatrix("center(y) + np.exp(y)", frame)[:, 1].min(),
        "cut": frame.query("y < @CUT").y.max() < 1,
        "limit": frame.query(query).y.max() < 0,
    }
"""
PROCEDURES = "{p: {kind: mine, query: y < @LIMIT}}"


def assert_settings_held(folder):
    run = sp.Run(folder, 0, 0)
    expected = {"third": 0.333, "digits": 2, "least": 0, "cut": 1, "limit": 1}
    assert {name: values(run)["p", f"mean:{name}"] for name in expected} == pytest.approx(expected)
    causes = {cause.partition(":")[0] for cause in sp.status(run)["causes"][0]}
    assert causes == {"UserWarning", "FloatingPointError"}


def test_a_files_settings_and_names_in_strings_hold_on_workers(tmp_path):
    threads = "import numba\n@sp.estimator(vectorized=False)\ndef threads(x):\n"
    threads += "    return {'count': numba.get_num_threads()}\n"
    file = study(tmp_path, SETTINGS + threads, PROCEDURES[:-1] + ", t: threads}")
    filters = list(warnings.filters)
    run = sp.run(file, out=tmp_path / "workers", workers=1, progress=False)
    assert_settings_held(run.path)
    assert values(run)["t", "mean:count"] == 1
    assert values(inline(file))["p"].equals(values(run)["p"])
    assert (decimal.getcontext().prec, pd.options.display.precision) == (28, 6)
    assert [f for f in warnings.filters if f[0] == "error"] == [
        f for f in filters if f[0] == "error"
    ]


def test_the_same_holds_for_a_notebooks_functions(tmp_path):
    (tmp_path / "study.yaml").write_text(
        f"replications: 40\nn: 20\ndgps: {{d: normal}}\nprocedures: {PROCEDURES}"
    )
    script = f"{IMPORTS}{SETTINGS}\nsp.run('study.yaml', out='workers', workers=1)\n"
    script += "sp.run('study.yaml', 'cluster=inline', out='inline')\n"
    script += "assert sp.run('study.yaml', 'cluster=inline', out='workers').computed == 0\n"
    subprocess.run([sys.executable, "-"], input=script, text=True, cwd=tmp_path, check=True)
    assert_settings_held(tmp_path / "workers")
    assert_same_rows(tmp_path / "workers", tmp_path / "inline")


def test_a_warning_appears_once_with_its_count(tmp_path, caplog, recwarn):
    code = "@sp.estimator(vectorized=False)\ndef mine(x):\n    if x[0] > 0:\n"
    code += "        warnings.warn(f'large at {x[0]}')\n    return {'v': x[0] > 0}"
    count = round(values(ran(tmp_path, code, count=300))["p", "mean:v"] * 300)
    assert caplog.text.count("large at") == 1
    assert f"line 6, {count} times: large at" in caplog.text
    assert not [w for w in recwarn if "large at" in str(w.message)]


def test_numba_may_be_asked_to_cache(tmp_path):
    code = "import numba\n@numba.njit(cache=True)\ndef pick(x): return x[3] * 0 + 4\n"
    code += "@sp.estimator(vectorized=False)\ndef mine(x): return {'v': pick(x)}"
    for out in "first", "second":
        assert values(inline(study(tmp_path, code), out=out))["p", "mean:v"] == 4
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_filter_for_a_library_that_a_worker_lacks_is_left_behind(monkeypatch):
    library = types.ModuleType("only_here")
    library.Provisional = type("Provisional", (FutureWarning,), {"__module__": "only_here"})
    filters = [("error", None, kind, None, 0) for kind in (library.Provisional, UserWarning)]
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "only_here", library)
        sent = pickle.dumps(Environment(tuple(filters)))
    assert pickle.loads(sent).filters == (filters[1],)


def test_only_filters_that_can_change_a_result_count_as_an_edit():
    def key(*entries):
        filters = tuple((action, None, kind, None, 0) for action, kind in entries)
        return Environment(filters).bearing_on_results

    error = "error", UserWarning
    assert key(("ignore", FutureWarning), error, ("ignore", Warning)) == key(error) != key()
    assert key(("ignore", Warning), error) != key(error)
