"""Two spellings of one test give the same p-values on the same samples."""

import numpy as np

from audit import combinations, examples, neighbours
from audit.studies import Finding
from sizepower.parts import Record
from sizepower.study.study import load_study

_SERIES = {"kind": "t", "nu": 6, "location": 0.2, "n": 30}
_GROUPS = examples.dgp("groups") | {"n": 12}
_PANEL = examples.dgp("linear_model") | examples.CLUSTERS | {"coefficients": {"x": 0.3}, "n": 6}
_T = {"kind": "ols", "hypothesis": {"x": 0}, "covariance": "cluster"}
_WILD = {"calibration": "wild_bootstrap"}
_OWN = {"calibration": "asymptotic"}


def _scipy(name):
    return {"kind": "scipy_test", "name": name}


PAIRS = {
    "t and Wald": (_T, _T | {"wald": True}, _PANEL),
    "t and Wald, with every pattern of signs": (_T | _WILD, _T | _WILD | {"wald": True}, _PANEL),
    "a restriction and its multiple": (_T, _T | {"hypothesis": {"-2 x": 0}}, _PANEL),
    **{
        f"every slope, by default and written out, with {calibration}": (
            {"kind": "ols", "calibration": calibration},
            {"kind": "ols", "calibration": calibration, "hypothesis": ["x", "d"]},
            _PANEL,
        )
        for calibration in ("asymptotic", "wild_bootstrap", "residual_bootstrap")
    },
    "breusch_godfrey's wild bootstrap, by default and by observation": (
        {"kind": "breusch_godfrey"} | _WILD,
        {"kind": "breusch_godfrey", "calibration": {"kind": "wild_bootstrap", "by": "observation"}},
        _PANEL,
    ),
    "t_test and hotelling": ({"kind": "t_test"}, {"kind": "hotelling"}, _SERIES),
    "t_test and diebold_mariano": ({"kind": "t_test"}, {"kind": "diebold_mariano"}, _SERIES),
    "t_test and SciPy's": ({"kind": "t_test"}, _scipy("ttest_1samp"), _SERIES),
    "jarque_bera and SciPy's": ({"kind": "jarque_bera"} | _OWN, _scipy("jarque_bera"), _SERIES),
    "student_t and anova": ({"kind": "student_t"}, {"kind": "anova"}, _GROUPS),
    "welch_t and welch_anova": ({"kind": "welch_t"}, {"kind": "welch_anova"}, _GROUPS),
    "mean_difference and student_t, permuted": (
        {"kind": "mean_difference"},
        {"kind": "student_t", "calibration": "permutation"},
        _GROUPS,
    ),
}


def written_out(part):
    """A part's definition with every default that can be written."""
    values = {
        name: written_out(value) if isinstance(value, Record) else value
        for name, field in type(part).model_fields.items()
        if (value := getattr(part, name)) is not None and field.default_factory is None
    }
    return values | {"kind": part.kind}


def defaults(cases):
    """Each test as it is, and with its default calibration and all its keys written out."""
    for case in cases:
        calibration = written_out(case.test.calibration)
        fields = {name: getattr(case.test, name) for name in type(case.test).model_fields}
        plain = {name: v for name, v in fields.items() if isinstance(v, bool | int | float | str)}
        dgp = {"n": case.examples.n, **case.examples.alternative}
        written = plain | case.definition | {"calibration": calibration}
        yield f"{case.label}, by default and written out", (case.definition, written, dgp)


def findings(seed, cases=None):
    pairs = PAIRS | dict(defaults(combinations.cases() if cases is None else cases))
    plan = {
        f"{label} {side}": (definition, dgp)
        for label, (*definitions, dgp) in pairs.items()
        for side, definition in enumerate(definitions)
    }
    rows = neighbours.rows_of(load_study(neighbours.study_of(plan, seed)).cells)
    for label in pairs:
        first, second = rows[f"{label} 0"], rows[f"{label} 1"]
        field = "pvalue" if "pvalue" in first else "statistic"
        is_equal = np.allclose(first[field], second[field], rtol=1e-8, atol=0)
        yield Finding(f"spellings of {label}", "equal" if is_equal else "different", is_equal)
