"""Set each paper's empirical tables beside ours, in results/empirical-<paper>.md.

    python scripts/empirical_tables.py FOLDER [PAPER] [OVERRIDE...]

FOLDER holds the price series, named as in docs/guides/own-data.md.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import sizepower as sp
from sizepower.display.formats import render
from sizepower.display.formatted import FormattedTable
from sizepower.families.lambda_core import mean_and_sd
from sizepower.models.model import Model
from sizepower.real_data.study import load_real_data_study

ROOT = Path(__file__).parents[1]
MOMENTS = ("mean", "sd", "skewness", "kurtosis", "acf1", "acf1_squares")
# Our further forecasts, each with the thesis's row that it is shown beside.
BESIDE = {
    "acd": ("garch_skew_t", ", moving shape"),
    "arcld1_sound": ("arcld1", ", sound"),
    "arcld2_sound": ("arcld2", ", sound"),
}


def estimates(found, fit):
    return found.estimates.xs(fit, level="fit").droplevel("series")["estimate"].to_dict()


def prefixed(prefix, values):
    return {f"{prefix}:{name}": value for name, value in values.items()}


def simulated(found, label):
    """A simulated p-value with its Monte Carlo error."""
    return tuple(found.results.loc[label, ["pvalue", "mc_se"]])


def marin2012(file, overrides):
    found = sp.apply("marin2012/empirical", file, overrides)
    (mean,) = found.means.query("chosen").index
    if file.name.startswith("ftse"):
        # AR(1) and MA(1) all but tie, and the estimates can be compared only in the paper's.
        found = sp.apply("marin2012/empirical", file, ["means.among=[{ar: 1}]", *overrides])
    returns, residuals = found.description.iloc[0], found.description.loc["gjr residuals"]
    results, gjr = found.results, estimates(found, "gjr")
    # The paper's phi0 is the intercept of the autoregression, and its lambda is our phi.
    gjr |= {"phi0": gjr["mu"] * (1 - gjr.get("ar1", 0)), "phi1": gjr.get("ar1")}
    ours = prefixed("gjr", gjr | {"lambda": gjr["phi"]}) | {
        "n_returns": returns["n"],
        "mean_model": mean,
    }
    ours |= {name: returns[name] for name in MOMENTS}
    ours |= prefixed("residual", {name: residuals[name] for name in MOMENTS})
    for name in "acf1", "acf1_squares":
        ours[f"{name}_p"] = results["pvalue"][name]
        ours[f"residual:{name}_p"] = results["pvalue"][f"residual_{name}"]
    for selector in "ic", "sep_gets", "st_gets", "sep_st_gets":
        ours[f"{selector}:family"] = results["decision"][selector]
        for family in "sn", "ep", "t", "sep", "st":
            ours |= prefixed(f"{selector}:{family}", estimates(found, family))
    ks = results.reindex([f"ks_{ours['sep_st_gets:family']}"]).iloc[0]
    return ours | {"ks": ks["statistic"], "ks_p": ks["pvalue"]}


def muller2017(file, overrides):
    found = sp.apply("muller2017/empirical", file, overrides)
    n = len(found.returns)
    ours = {
        "n_returns": n,
        "lr_p": found.results["pvalue"]["lr"],
        "lr_bootstrap_p": simulated(found, "lr_boot"),
        "lr_bartlett_p": simulated(found, "lr_bartlett"),
    }
    tests = {"ljung_box10_squares": "Ljung-Box(10), squares", "arch_lm10": "ARCH-LM(10)"}
    for fit in "one", "two":
        own = estimates(found, fit) | {"bic": found.fits["sc"].xs(fit, level="fit").item() / n}
        if fit == "two":
            # Leverage is in our first component, and in the second of the paper's estimates.
            own |= {
                f"{name}{3 - i}": own[f"{name}{i}"] for name in ("phi", "kappa") for i in (1, 2)
            }
        for name, test in tests.items():
            row = found.diagnostics.loc[f"{fit} residuals", test]
            own |= {name: row["statistic"], f"{name}_p": row["pvalue"]}
        ours |= prefixed(f"{fit}_component", own)
    return ours


def only(study, keep):
    """The overrides that leave a study with the procedures whose labels `keep` picks."""
    labels = load_real_data_study(study).settings.procedures
    return [f"~procedures.{label}" for label in labels if not keep(label)]


def hambuckers2017(file, overrides):
    study, ubs = "hambuckers2017/empirical", file.name.startswith("ubs")

    def is_in_table6(label):
        return label.startswith(("ks_", "ad_", "m_"))

    demeaned = f"data.filter={{kind: arma, mean: {'{ar: 1}' if ubs else 'constant'}}}"
    table6 = sp.apply(study, file, [demeaned, *only(study, is_in_table6), *overrides])
    ar1 = ["data.filter={kind: arma, mean: {mu: 0, ar: 1}}"] if ubs else []
    found = sp.apply(study, file, [*ar1, *only(study, lambda x: not is_in_table6(x)), *overrides])
    results, outputs = found.results, found.outputs["value"]
    # The paper counts the prices of UBS, and the returns of the others.
    ours = {"n_observations": len(found.returns) + ubs, "adf21": results["statistic"]["adf"]}
    ours |= prefixed("residual", found.description.loc["lave residuals"])
    for family in "nig", "hyp", "skt":
        own = {f"{t}_bootstrap_p": simulated(table6, f"{t}_{family}") for t in ("ks", "ad", "m")}
        for test in "ks", "m":
            own[f"{test}_asymptotic_p"] = table6.results["pvalue"][f"{test}_asymptotic_{family}"]
        own["berk_jones_p"] = simulated(found, f"berk_jones_{family}")
        for p in 0.05, 0.01:
            own[f"erl@{p}"] = results["statistic"][f"erl_{p}_{family}"]
            own[f"erl@{p}_p"] = simulated(found, f"erl_{p}_{family}")
            own[f"erl@{p}_p, centred"] = simulated(found, f"erl_{p}_centred_{family}")
        fit = found.estimates["estimate"].xs("lave residuals")[family]
        ours |= prefixed(family, own | usual_parameters(family, fit))
    scores = {
        "uncensored": "log_score",
        "censored95": "censored_0.05",
        "censored99": "censored_0.01",
    }
    for first, second in ("hyp", "nig"), ("hyp", "skt"), ("nig", "skt"):
        pair = f"{first}_{second}"
        ours[f"{first}:kimse"] = outputs[f"kimse_{pair}", "kimse_first"]
        ours[f"{second}:kimse"] = outputs[f"kimse_{pair}", "kimse_second"]
        # The paper's p-values of comparisons are one-sided.
        ours[f"{pair}:delta_p"] = results["pvalue"][f"kimse_{pair}"] / 2
        for name, label in scores.items():
            quantity = f"{pair}:score_difference:{name}"
            ours[quantity] = outputs[f"{label}_{pair}", "score_difference"]
            ours[f"{quantity}_p"] = results["pvalue"][f"{label}_{pair}"] / 2
    return ours


def usual_parameters(family, fit):
    """(alpha, beta, delta, mu) from (zeta, rho), for a law with mean 0 and variance 1."""
    if family == "skt":
        return {"lambda": fit["skew"], "nu": fit["nu"]}
    zeta, q, index = fit["zeta"], np.arctanh(fit["rho"]), {"nig": -0.5, "hyp": 1.0}[family]
    first, second = (special.kve(index + i, zeta) / special.kve(index, zeta) for i in (1, 2))
    delta = (first / zeta + np.sinh(q) ** 2 * (second - first**2)) ** -0.5
    return {
        "alpha": zeta * np.cosh(q) / delta,
        "beta": zeta * np.sinh(q) / delta,
        "delta": delta,
        "mu": -delta * np.sinh(q) * first,
    }


def arcld(file, overrides):
    if "2010" in file.name:
        return arcld_backtest(file, ["data.start=2010", "backtest.start=2015", *overrides])
    return arcld_fits(file, overrides) | arcld_backtest(file, ["data.start=2016", *overrides])


def arcld_fits(file, overrides):
    found = sp.apply("arcld/empirical", file, ["data.start=2016", "data.end=2017", *overrides])
    ours = found.description.iloc[0].to_dict()
    ours["jarque_bera"] = found.diagnostics["statistic"].xs("Jarque-Bera", level="test").iloc[0]
    for fit in "garch_normal", "garch_t", "garch_skew_t":
        ours |= prefixed(fit, estimates(found, fit))
    # Panel C is the same Gaussian fit, so only its standard errors are new.
    gaussian = found.estimates.xs("garch_normal", level="fit").droplevel("series")
    for panel, column in ("garch_normal", "se"), ("garch_qml", "robust_se"):
        ours |= {f"{panel}:{name}, standard error": se for name, se in gaussian[column].items()}
    ours["garch_skew_t:lambda"] = ours["garch_skew_t:skew"]
    for label, suffix in itertools.product(("arcld1", "arcld2"), ("", ", averages")):
        fit, model = (
            found.outputs["value"][label + suffix.replace(", ", "_")].to_dict(),
            Model.model_validate(f"{label}_literal"),
        )
        sd = mean_and_sd(model.level({name: fit[name] for name in model.free}), fit["lambda4"])[1]
        # The thesis prints the draw from the prior, whose alpha2 is for returns of sd 0.01.
        alpha2 = fit["alpha2"] * fit["sigma"] / 0.01
        omega2 = float((1 - fit["beta2"]) * sd / fit["sigma"] - alpha2 * sd**2)
        fit |= {"alpha2": alpha2, "omega2": omega2}
        ours |= {f"{label}:{name}{suffix}": value for name, value in fit.items()}
    return ours


def arcld_backtest(file, overrides):
    results = sp.backtest("arcld/empirical", file, overrides).results
    names = {"var_failures": "failures", "kupiec_p": "kupiec_p", "zone": "zone"}
    return {
        f"{{}}:{name}@{1 - probability:g}{{}}".format(*BESIDE.get(forecast, (forecast, ""))): row[
            column
        ]
        for (probability, forecast), row in results.iterrows()
        for name, column in (names | {"severity_ratio": "severity"}).items()
    }


PAPERS = {paper.__name__: paper for paper in (marin2012, muller2017, hambuckers2017, arcld)}


def published(paper):
    rows = pd.read_csv(ROOT / "experiments" / paper / "empirical.csv", dtype={"published": str})
    if paper != "arcld":
        return rows
    gaussian = rows[rows["quantity"].str.fullmatch("garch_(normal|qml):(omega|alpha|beta)")]
    errors = gaussian.assign(
        quantity=gaussian["quantity"] + ", standard error",
        published=gaussian["standard_error"].map("{:.8f}".format),
        standard_error=np.nan,
    )
    repeated = gaussian.index[gaussian["quantity"].str.startswith("garch_qml")]
    return pd.concat([rows.drop(repeated), errors]).sort_index(kind="stable").reset_index(drop=True)


def compared(paper, folder, overrides=(), series=None):
    """The published rows of some series, by default all, with `ours` and its Monte Carlo error."""
    rows = published(paper)
    series = series or rows["series"].unique()
    rows = rows[rows["series"].isin(series)]
    ours = {name: PAPERS[paper](Path(folder) / f"{name}.csv", list(overrides)) for name in series}
    # A quantity that we also have under another reading gets a row for that too.
    readings = [
        [row.quantity, *(q for q in ours[row.series] if is_reading_of(q, row.quantity))]
        for row in rows.itertuples()
    ]
    rows = rows.assign(quantity=readings).explode("quantity", ignore_index=True)
    found = [ours[row.series].get(row.quantity) for row in rows.itertuples()]
    pairs = [value if isinstance(value, tuple) else (value, np.nan) for value in found]
    return rows.join(pd.DataFrame(pairs, rows.index, ["ours", "mc_se"]))


def is_reading_of(ours, quantity):
    return ours.startswith(f"{quantity}, ") and not ours.endswith(", standard error")


def distance(rows):
    """|ours - published|, for the rows that hold numbers."""
    ours, theirs = (pd.to_numeric(rows[name], errors="coerce") for name in ("ours", "published"))
    return (ours - theirs).abs()


def entry(row):
    if pd.isna(row.ours):
        return f"– / {row.published}"
    if isinstance(row.ours, str):
        return f"{row.ours} / {row.published}"
    digits = len(row.published.partition(".")[2])
    error = "" if np.isnan(row.mc_se) else f" ± {row.mc_se:.3f}"
    theirs = "" if np.isnan(row.standard_error) else f" ({row.standard_error:.{digits}f})"
    return f"{row.ours:z.{digits}f}{error} / {row.published}{theirs}"


def tallies(rows):
    errors = rows[rows["quantity"].str.endswith(", standard error")]
    for panel, own in errors.groupby(
        errors["quantity"].str.partition(":")[0] if len(errors) else []
    ):
        gaps = (distance(own) / own["published"].astype(float)).dropna()
        yield (
            f"We can compute {len(gaps)} of the {len(own)} standard errors of {panel}. Of these, "
            f"{(gaps <= 0.1).sum()} are within 10% of the published values."
        )
    tails = rows[rows["quantity"].str.fullmatch("arcld.:lambda.*")]
    for is_averages, own in tails.groupby(tails["quantity"].str.endswith("averages")):
        reading = "averages" if is_averages else "dated"
        yield (
            f"With the distance option '{reading}', our lambdas differ from the published ones by "
            f"{distance(own).mean():.3f} on average."
        )
    levels = rows[rows["quantity"].str.contains("erl@.*_p")]
    for is_centred, own in levels.groupby(levels["quantity"].str.endswith("centred")):
        same = (own["ours"].astype(float) <= 0.05) == (own["published"].astype(float) <= 0.05)
        bootstrap = "centred" if is_centred else "percentile"
        yield f"With the {bootstrap} bootstrap, {same.sum()} of {len(own)} decisions agree."
    rows = rows[~rows["quantity"].str.contains(", ")]
    gaps = (distance(rows) / rows["standard_error"])[rows["standard_error"] > 0]
    if len(gaps):
        yield (
            f"{(gaps <= 1).sum()} of {len(gaps)} estimates lie within one published standard "
            f"error. The largest difference is {gaps.max():.2f} standard errors."
        )
    counts = distance(rows[rows["quantity"].str.fullmatch("garch.*var_failures.*")])
    if len(counts):
        yield (
            f"Of the {len(counts)} counts in the GARCH rows, {(counts == 0).sum()} equal the "
            f"published count and {(counts <= 1).sum()} differ from it by at most one."
        )
    choices = rows[rows["quantity"].str.contains(":family|:zone")]
    if len(choices):
        same = (choices["ours"] == choices["published"]).sum()
        yield f"{same} of {len(choices)} choices match the published ones."


def page(paper, rows, overrides):
    command = " ".join(["python scripts/empirical_tables.py FOLDER", paper, *overrides])
    blocks = [
        f"# {paper}: the empirical tables",
        "Each entry has the form our result / published result. Our Monte Carlo "
        "standard error follows ±, and the published standard error is in brackets. "
        "[The manual](../docs/guides/own-data.md#the-papers) says where the series come from and "
        f"why some results differ. This page is generated by `{command}`.",
    ]
    for name, own in rows.groupby("table", sort=False):
        entries = own.assign(entry=[entry(row) for row in own.itertuples()])
        wide = entries.pivot(index="quantity", columns="series", values="entry")
        wide = wide.reindex(index=own["quantity"].unique(), columns=own["series"].unique())
        table = FormattedTable.of("", wide.rename_axis("quantity"), list(tallies(own)))
        kind = "table" if name.startswith("table") else "section"
        title = f"{kind.title()} {name.removeprefix(kind).upper()}"
        blocks += [f"## {title}", render([table], "markdown").rstrip()]
    return "\n\n".join(blocks) + "\n"


def main(folder, *arguments):
    overrides = [argument for argument in arguments if argument not in PAPERS]
    for paper in [argument for argument in arguments if argument in PAPERS] or PAPERS:
        file = ROOT / "results" / f"empirical-{paper}.md"
        file.parent.mkdir(exist_ok=True)
        file.write_text(
            page(paper, compared(paper, folder, overrides), overrides), encoding="utf-8"
        )
        print(file)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
