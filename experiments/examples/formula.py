"""A regression with missing values, fitted by a statsmodels formula."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import sizepower as sp


@sp.dgp(vectorized=False, truth=lambda *, effect, **_: {"effect": effect})
def wages(rng, n, *, effect: float = 0.0, errors: sp.Dgp = "normal"):
    trained = rng.random(n) < 0.2
    age = rng.uniform(20, 60, n)
    noise = np.where(trained, 2, 1) * errors.draw(rng, 1, n)[0]
    frame = pd.DataFrame(
        {
            "wage": np.log(age) + effect * trained + noise,
            "trained": trained.astype(int),
            "age": age,
            "region": rng.choice(["north", "south", "west"], n),
        }
    )
    frame.loc[rng.random(n) < 0.05, "age"] = np.nan
    return frame


@sp.procedure(vectorized=False)
def ols(data: pd.DataFrame, *, formula: str):
    """The t test of no effect, with the usual and with HC3 standard errors."""
    model, results = smf.ols(formula, data), {}
    for name, covariance in {"usual": "nonrobust", "hc3": "HC3"}.items():
        fit = model.fit(cov_type=covariance, use_t=True)
        outputs = {
            "effect": fit.params["trained"],
            "se:effect": fit.bse["trained"],
            "df:effect": fit.df_resid,
        }
        results[name] = sp.TestResult(fit.tvalues["trained"], fit.pvalues["trained"], outputs)
    return results
