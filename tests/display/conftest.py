import pytest
from runs import inline, write

ROBUST = r"""
replications: 300
n: [20, 100]
vars: {slope: 0}
dgps:
  normal: {kind: linear_model, regressors: {x: normal}, coefficients: {x: "${vars.slope}"}}
  heavy:
    kind: linear_model
    regressors: {x: normal}
    coefficients: {x: "${vars.slope}"}
    errors: {kind: t, nu: 5}
    heteroskedasticity: {coefficients: {x: 1}}
sweep: {vars.slope: [0, -0.3]}
nulls: {vars.slope: 0}
procedures:
  ols: {kind: ols, hypothesis: x}
  hc0: {kind: ols, hypothesis: x, covariance: hc0}
  hc3: {kind: ols, hypothesis: x, covariance: hc3}
labels:
  heavy: "Student's $t_5$"
  vars.slope: '$\beta_1$'
  hc0: [Robust, HC0]
  hc3: [Robust, 'HC$_3$']
tables:
  power:
    title: "Table 4: size and power"
    where: {measure: reject@0.05}
    rows: [dgp, vars.slope, n]
    percent: true
"""


@pytest.fixture(scope="session")
def robust(tmp_path_factory):
    """A labelled study with sizes, powers and intervals."""
    return inline(write(tmp_path_factory.mktemp("robust"), ROBUST))
