"""No stored outcome outlives the code or the data that gave it."""

import logging
import shutil

import pytest
from plugin_studies import ran, study, values
from runs import inline, rows, write

import sizepower as sp
from sizepower.study.study import load_study

FRAME = "pd.DataFrame({'y': np.arange(-9.0, 9)})"

# Each gives 1 until its `#` becomes 2: the definitions, and the expression that uses them.
EDITS = {
    "constant": ("K = #", "K"),
    "helper": ("def f(): return #", "f()"),
    "helper of a helper": ("def g(): return #\ndef f(): return g()", "f()"),
    "default": ("def f(k=#): return k", "f()"),
    "keyword default": ("def f(*, k=#): return k", "f()"),
    "lambda": ("f = lambda: #", "f()"),
    "closure": ("def make(k): return lambda: k\nf = make(#)", "f()"),
    "function attribute": ("def f(): return f.k\nf.k = #", "f()"),
    "dict of functions": ("D = {'a': lambda: #}", "D['a']()"),
    "set": ("S = {#, 7}", "min(S)"),
    "array": ("A = np.array([#])", "A[0]"),
    "mask": ("A = np.ma.array([1, 2], mask=np.arange(1, 3) != #)", "A.sum()"),
    "frame": ("D = pd.DataFrame({'a': [#]})", "D.a[0]"),
    "regex": ("import re\nR = re.compile('a{#}')", "len(R.match('aaa')[0])"),
    "defaultdict": ("import collections\nD = collections.defaultdict(lambda: #)", "D['a']"),
    "partial": ("f = functools.partial(max, #)", "f(0)"),
    "wrapped partial": ("f = functools.update_wrapper(functools.partial(max, #), max)", "f(0)"),
    "wrapped library function": ("@functools.wraps(np.mean)\ndef f(): return #", "f()"),
    "decorator's argument": (
        "def by(k): return lambda f: functools.wraps(f)(lambda: k * f())\n"
        "@by(#)\ndef f(): return 1",
        "f()",
    ),
    "class as a decorator": (
        "class C:\n def __init__(s, f): functools.update_wrapper(s, f)\n"
        " def __call__(s): return s.__wrapped__() * #\nf = C(lambda: 1)",
        "f()",
    ),
    "lru_cache": ("@functools.lru_cache\ndef f(): return #", "f()"),
    "singledispatch": (
        "@functools.singledispatch\ndef f(x): ...\n@f.register\ndef _(x: int): return #",
        "f(0)",
    ),
    "context manager": (
        "import contextlib\n@contextlib.contextmanager\ndef f(): yield #",
        "f().__enter__()",
    ),
    "np.vectorize": ("f = np.vectorize(lambda x: #)", "f(0)"),
    "np.frompyfunc": ("f = np.frompyfunc(lambda x: #, 1, 1)", "f(0)"),
    "numba": ("import numba\nK = #\n@numba.njit\ndef f(): return K", "f()"),
    "scipy distribution": ("import scipy.stats\nL = scipy.stats.norm(#)", "L.mean()"),
    "callable object": ("class C:\n def __call__(s): return #\nf = C()", "f()"),
    "bound method": ("class C:\n def f(s): return s.k\nc = C(); c.k = #; f = c.f", "f()"),
    "static method": ("class C:\n @staticmethod\n def f(): return #", "C.f()"),
    "class method": ("class C:\n k = #\n @classmethod\n def f(c): return c.k", "C.f()"),
    "cached method": ("class C:\n @functools.cache\n def f(s): return #\nc = C()", "c.f()"),
    "partialmethod": ("class C:\n f = functools.partialmethod(lambda s, k: k, #)", "C().f()"),
    "property": ("class C:\n @property\n def k(s): return #\nc = C()", "c.k"),
    "base class": ("class B:\n k = #\nclass C(B): ...", "C.k"),
    "slots": ("class C:\n __slots__ = ['k']\nc = C(); c.k = #", "c.k"),
    "dataclass": ("import dataclasses as d\n@d.dataclass\nclass C:\n k: int = #", "C().k"),
    "enum": ("import enum\nclass E(enum.Enum):\n A = #\ne = E.A", "e.value"),
    "named tuple": (
        "import typing\nclass T(typing.NamedTuple):\n def f(s): return #\nt = T()",
        "t.f()",
    ),
    "dict subclass": ("class D(dict):\n def __missing__(s, k): return #\nd = D()", "d[0]"),
    "float subclass": ("class F(float):\n def f(s): return #\nv = F(0)", "v.f()"),
    "opaque object": ("import itertools\nG = (k for k in itertools.repeat(#))", "next(G)"),
    "name in a query": ("CUT = #", f"{FRAME}.query('y <= @CUT').y.max()"),
    "name in a stored query": ("CUT = #\nQ = 'y <= @CUT'", f"{FRAME}.query(Q).y.max()"),
    "name in a formula": (
        "import patsy\ndef center(v): return 0 * v + #",
        f"patsy.dmatrix('center(y)', {FRAME})[0, 1]",
    ),
    "name pasted into a formula": (
        "import patsy\nNAME = 'f'\ndef f(v): return 0 * v + #",
        f"patsy.dmatrix(NAME + '(y)', {FRAME})[0, 1]",
    ),
    "name in the study": ("CUT = #", f"{FRAME}.query(query).y.max()"),
    "globals()": ("K1 = #", "globals()['K' + str(1)]"),
    "eval": ("K1 = #", "eval('K' + str(1))"),
    "module": ("import helper", "helper.f()"),
    "module as an argument": ("import helper\ndef call(m): return m.f()", "call(helper)"),
    "module in a list": ("import helper\nMODULES = [helper]", "MODULES[0].f()"),
    "decimal context": ("import decimal as d\nd.getcontext().prec = #", "d.getcontext().prec"),
    "pandas option": (
        "pd.set_option('compute.use_numexpr', # == 2)",
        "1 + pd.options.compute.use_numexpr",
    ),
}


def written(folder, kind, k, comment=""):
    definitions, expression = EDITS[kind]
    (folder / "helper.py").write_text(f"{comment}def f(): return {k}\n")
    code = f"{comment}{definitions.replace('#', str(k))}\n@sp.estimator(vectorized=False)\n"
    code += f"def mine(x, *, query: str):\n    {comment}    return {{'v': float({expression})}}\n"
    query = "y <= @CUT" if kind == "name in the study" else "none"
    return study(folder, code, f"{{p: {{kind: mine, query: '{query}'}}}}", count=2)


def key(file):
    return load_study(file).cells[0].content


@pytest.mark.parametrize("kind", EDITS)
def test_an_edit_changes_the_key_and_a_comment_does_not(tmp_path, kind):
    file = written(tmp_path, kind, 1)
    assert values(inline(file))["p", "mean:v"] == 1
    first = key(file)
    assert key(written(tmp_path, kind, 1, "# a remark\n\n")) == first
    assert key(written(tmp_path, kind, 2)) != first
    run = inline(file)
    assert (values(run)["p", "mean:v"], run.reused) == (2, 0)


def test_other_functions_and_docstrings_do_not_count(tmp_path):
    code = "def other(): return {0}\n@sp.estimator\n"
    code += "def mine(x):\n    'v{0}'\n    return {{'v': x[:, 0]}}"
    assert key(study(tmp_path, code.format(1))) == key(study(tmp_path, code.format(2)))


@pytest.mark.parametrize(
    "code",
    [
        "def mine(x, *, k: float = 0): return {'v': 0 * x[:, 0] + k}\n"
        "sp.estimator(functools.partial(mine, k=2))",
        "def mine(x, *, k: float = 0): return {'v': 0 * x[:, 0] + k}\n"
        "sp.estimator(functools.update_wrapper(functools.partial(mine, k=2), mine))",
        "class mine:\n def __call__(self, x): return {'v': 0 * x[:, 0] + 2}\nsp.estimator(mine())",
        "for k in 1, 2:\n @sp.estimator\n def mine(x, *, c=k): return {'v': 0 * x[:, 0] + c}",
    ],
)
def test_partials_objects_and_factories_are_plug_ins(tmp_path, code):
    assert values(ran(tmp_path, code))["p", "mean:v"] == 2


READS_A_FILE = """
from pathlib import Path
DATA = Path(__file__).parent / "shift.txt"

@sp.dgp
def own(rng, size, n):
    return rng.normal(size=(size, n))

@sp.procedure
def mine(x):
    return sp.TestResult(x[:, 0] + float(DATA.read_text()))

@sp.procedure
def other(x):
    return sp.TestResult(x[:, 0])
"""


def test_a_changed_data_file_is_caught_by_recomputing_a_few_outcomes(tmp_path, caplog):
    null = "{kind: simulated_null, dgp: normal, replications: 99}"
    procedures = f"{{p: {{kind: mine, calibration: {null}}}, q: other}}"
    file, shift = study(tmp_path, READS_A_FILE, procedures, "{d: own}"), tmp_path / "shift.txt"
    shift.write_text("1")
    before = rows(inline(file))
    shift.write_text("1.0000000001")
    assert inline(file).computed == 0
    shift.write_text("2")
    run = inline(file)
    assert (run.computed, run.reused) == (40, 40)
    assert "the stored outcomes of 'mine' differ" in caplog.text
    assert (rows(run)["statistic"] - before["statistic"])[:40].tolist() == pytest.approx([1] * 40)
    assert rows(run)["pvalue"][:40].tolist() == before["pvalue"][:40].tolist()
    assert list((run.path / "superseded").iterdir())
    assert inline(file).computed == 0


def test_a_cell_that_comes_back_from_superseded_is_checked_too(tmp_path):
    file, shift = study(tmp_path, READS_A_FILE, n=[10, 20, 30]), tmp_path / "shift.txt"
    shift.write_text("0")
    inline(file)
    shift.write_text("100")
    inline(file, "n=[10,30]")
    assert rows(inline(file))["statistic"].min() > 90


def test_a_function_that_does_not_repeat_itself_is_warned_of_and_kept(tmp_path, caplog):
    code = "@sp.estimator(vectorized=False)\ndef mine(x): return {'v': np.random.random()}"
    ran(tmp_path, code)
    assert "does not draw from `rng` alone" in caplog.text
    assert ran(tmp_path, code).computed == 0
    assert "superseded" not in caplog.text


def test_a_moved_project_replays_and_resumes(tmp_path, caplog):
    (old := tmp_path / "old").mkdir()
    (old / "shift.txt").write_text("1")
    statistic = rows(ran(old, READS_A_FILE))["statistic"][5]
    new = shutil.move(old, tmp_path / "new")
    with caplog.at_level(logging.WARNING):
        assert sp.replay(new / "out", 5).outcome["statistic"] == statistic
        assert inline(new / "study.yaml").computed == 0
    assert "Warning" not in caplog.text


def test_lazy_imports_and_type_aliases_reach_the_workers_and_edits_are_seen(tmp_path):
    code = """lazy import helper
lazy import scipy.special as special
import sizepower as sp

type Real = float

@sp.estimator
def scaled(x, *, shift: Real = 0):
    return {"value": shift + helper.factor() * special.ndtr(0 * x[:, 0])}
"""
    text = "replications: 4\nn: 5\nplugins: mine.py\ndgps: {d: normal}\nprocedures: {p: scaled}"
    for factor in 2, 4:
        helper = f"lazy import math\n\ndef factor():\n    return math.fabs({factor})\n"
        (tmp_path / "helper.py").write_text(helper)
        run = sp.run(write(tmp_path, text, code), out=tmp_path / "out", workers=1, progress=False)
        assert run.summary()["value"][0] == factor / 2
