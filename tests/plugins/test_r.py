"""Plug-ins in R, against built-in parts and exact values. `make test-r` runs these."""

import json
import logging
import os
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from dask_clusters import OwnCluster
from plugin_studies import values
from runs import COMMAND, assert_same_rows, inline, rows, started, wait_for

import sizepower as sp
from sizepower.plugins.r import files
from sizepower.plugins.r.serialisation import integer_vector, serialised, unserialised

pytestmark = pytest.mark.r

TEST, ESTIMATOR, DGP = (f"#' @sizepower {role}\n" for role in ("test", "estimator", "dgp"))
LINE = "{d: {kind: linear_model, regressors: {x: normal}, coefficients: {x: 1}}}"


def study(folder, code, procedures="{p: mine}", dgps="{d: normal}", more="", count=30, n=20):
    (folder / "mine.R").write_text(code)
    text = f"replications: {count}\nn: {n}\nplugins: mine.R\ndgps: {dgps}\n"
    (folder / "study.yaml").write_text(f"{text}procedures: {procedures}\n{more}")
    return folder / "study.yaml"


def ran(*arguments, **options):
    return inline(study(*arguments, **options))


def of(run, procedure):
    table = run.replications().query("procedure == @procedure").reset_index(drop=True)
    outputs = pd.DataFrame([dict(entries or ()) for entries in table["outputs"]])
    return table[["statistic", "pvalue", "error"]].join(outputs)


def test_shapiro_wilk_is_ours_under_any_calibration_and_filter(tmp_path):
    keys = {
        "own": "",
        "null": ", calibration: {kind: simulated_null, dgp: normal, replications: 199}",
        "filtered": ", filter: {kind: arma, mean: {ar: 1}}, calibration: asymptotic",
    }
    procedures = ", ".join(
        f"{kind}_{name}: {{kind: {kind}{key}}}"
        for kind in ("mine", "shapiro_wilk")
        for name, key in keys.items()
    )
    run = ran(tmp_path, TEST + "mine <- shapiro.test", f"{{{procedures}}}", n=40)
    for name in keys:
        theirs, ours = of(run, f"mine_{name}"), of(run, f"shapiro_wilk_{name}")
        np.testing.assert_allclose(theirs["statistic"], ours["statistic"], rtol=1e-7)
        np.testing.assert_allclose(
            theirs["pvalue"], ours["pvalue"], atol=0.011 if name == "null" else 1e-6
        )


def test_lm_and_sandwich_are_our_least_squares(tmp_path):
    code = (
        ESTIMATOR
        + """mine <- function(data) {
      fit <- lm(y ~ x, data)
      robust <- function(type) lmtest::coeftest(fit, sandwich::vcovHC(fit, type = type))
      list(classical = fit, hc1 = robust("HC1"), hc3 = robust("HC3"))
    }"""
    )
    kinds = "classical", "hc1", "hc3"
    ours = ", ".join(f"{kind}: {{kind: ols, covariance: {kind}}}" for kind in kinds)
    run = ran(tmp_path, code, f"{{p: mine, {ours}}}", LINE)
    for kind in kinds:
        columns = ["x", "se:x", "df:x"]
        np.testing.assert_allclose(of(run, f"p.{kind}")[columns], of(run, kind)[columns], rtol=1e-9)
        assert values(run)[f"p.{kind}", "coverage@0.95:x"] == values(run)[kind, "coverage@0.95:x"]
    software = json.loads((run.path / "manifest.json").read_text())["software"]
    assert {"R", "R package sandwich", "R package zoo"} <= software.keys()


def test_a_survival_model_has_its_closed_form(tmp_path):
    code = f"""library(survival)
    {DGP}lives <- function(n, rate = 2) {{
      death <- rexp(n, rate); end <- rexp(n)
      data.frame(time = pmin(death, end), dead = death < end)
    }}
    {ESTIMATOR}mine <- function(data) survreg(Surv(time, dead) ~ 1, data, dist = "exponential")"""
    run = ran(tmp_path, code, dgps="{d: lives}", n=50)
    for replication in 0, 17:
        again = sp.replay(run, replication)
        deaths, exposure = again.sample["dead"].sum(), again.sample["time"].sum()
        assert again.outcome["(Intercept)"] == pytest.approx(np.log(exposure / deaths), abs=1e-6)
        assert again.outcome["se:(Intercept)"] == pytest.approx(deaths**-0.5, rel=1e-5)


RANDOM = f"""source("helpers.R")
cat(Sys.getpid(), "\\n", file = "starts", append = TRUE)
{DGP}ar <- function(n, rho = 0.5) as.numeric(arima.sim(list(ar = rho), n))
{TEST}mine <- function(x) t.test(resampled(x))
{ESTIMATOR}other <- function(x) c(centre = median(x))
"""


def random_study(folder, count=30):
    (folder / "helpers.R").write_text("resampled <- function(x) sample(x, replace = TRUE)\n")
    return study(folder, RANDOM, "{p: mine, q: other}", "{d: ar}", count=count)


def test_the_rows_are_the_same_inline_on_workers_and_in_shards(tmp_path):
    file = random_study(tmp_path, count=600)
    here = inline(file)
    assert of(here, "p")["statistic"].nunique() == 600
    assert len((tmp_path / "starts").read_text().split()) == 1
    assert_same_rows(here, sp.run(file, out=tmp_path / "two", workers=2, progress=False))
    assert len((tmp_path / "starts").read_text().split()) <= 4
    shards = [
        sp.run(file, "cluster=inline", out=tmp_path / f"s{k}", shard=(k, 2), progress=False)
        for k in (1, 2)
    ]
    assert_same_rows(here, sp.merge(shards, tmp_path / "merged"))
    assert not rows(here).equals(rows(inline(file, "seed=2", out="other")))


@pytest.mark.parametrize(
    ("name", "old", "new", "recomputed"),
    [
        ("mine.R", "t.test(resampled(x))", "t.test(  # a comment\n resampled( x ))", 0),
        ("helpers.R", "resampled <-", "# a comment\nunused <- 1\nresampled <-", 0),
        ("helpers.R", "sample(x,", "sample(x + 1e-9,", 30),
        ("mine.R", "median(x)", "mean(x)", 30),
        ("mine.R", "rho), n)", "rho), n, n.start = 50)", 60),
    ],
)
def test_an_edit_recomputes_what_it_bears_on(tmp_path, name, old, new, recomputed):
    inline(file := random_study(tmp_path))
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert inline(file).computed == recomputed


def test_data_and_methods_at_the_top_level_are_tracked(tmp_path):
    code = f"""weight <- scan("weight.txt", quiet = TRUE)
    coef.own <- function(object, ...) c(b = object$b * 1)
    {ESTIMATOR}mine <- function(x) structure(list(b = weight), class = "own")"""
    (tmp_path / "weight.txt").write_text("2")
    assert values(ran(tmp_path, code))["p", "mean:b"] == 2
    (tmp_path / "weight.txt").write_text("2.0000001")
    assert ran(tmp_path, code).computed == 30
    assert ran(tmp_path, code.replace("* 1", "* 1.00000001")).computed == 30


def test_a_worker_needs_no_file(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "helpers.R").write_text("two <- function() 2")
    (tmp_path / "code" / "a.R").write_text('source("helpers.R"); f <- function(x) c(b = two())')
    file = files.RFile(str(tmp_path / "code" / "a.R"))
    file.versions(())
    (tmp_path / "code").rename(tmp_path / "gone")
    sent = files.RFile(file.path, file.texts)
    (value,) = sent.values((), "f", "estimator", {}, [files.Call(0, integer_vector(range(1, 7)))])
    assert value.values[0] == 2


def test_errors_fail_their_replications_and_warnings_are_counted(tmp_path, caplog):
    code = (
        TEST
        + """mine <- function(x) {
      if (x[1] > 1) stop("too high")
      if (x[1] < -1) return(NA)
      warning("the mean is ", mean(x)); warning("something else")
      list(statistic = x[1])
    }"""
    )
    with caplog.at_level(logging.WARNING):
        table = of(ran(tmp_path, code, count=60), "p")
    assert set(table["error"].dropna()) == {"RError: too high", "RError: the function returned NA"}
    assert table["statistic"].abs().max() <= 1
    for text in "the mean is", "something else":
        assert f"from 'mine', {table['error'].isna().sum()} times: {text}" in caplog.text


def test_a_crash_or_a_hang_fails_one_replication(tmp_path):
    code = (
        ESTIMATOR
        + """mine <- function(x) {
      if (x[1] == max(x)) tools::pskill(Sys.getpid(), 11)
      if (x[1] == min(x)) Sys.sleep(1000)
      c(b = x[1])
    }
    Sys.sleep(1.5)"""
        + f"\n{ESTIMATOR}ends <- function(x) c(top = x[1] == max(x), low = x[1] == min(x))"
    )
    file = study(tmp_path, code, "{p: mine, q: ends}", more="timeout: 1", count=10, n=6)
    run = sp.run(file, out=tmp_path / "out", workers=1, progress=False)
    errors, ends = of(run, "p")["error"].fillna(""), of(run, "q")
    assert ends["top"].any()
    assert ends["low"].any()
    assert (errors.str.contains("crashed its process") == ends["top"]).all()
    assert (errors.str.contains("passed the timeout") == ends["low"]).all()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_r_ends_with_a_driver_that_is_killed(tmp_path):
    code = TEST + 'mine <- function(x) { cat(Sys.getpid(), file = "pid"); repeat {} }'
    with started(*COMMAND, "run", study(tmp_path, code), cwd=tmp_path) as driver:
        pid = int(wait_for(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text()))
        r = psutil.Process(pid)
        driver.kill()
        assert wait_for(lambda: not r.is_running() or r.status() == psutil.STATUS_ZOMBIE)


def test_parameters_keep_their_names_and_types(tmp_path):
    code = (
        ESTIMATOR
        + """mine <- function(x, conf.level = 0.9, lambda = 2L, k = length(x), exact = T,
                                           weights = NULL, method = c("a", "b"), ...)
      c(level = conf.level, whole = is.integer(lambda), k = k, exact = exact, total = sum(weights),
        b = match.arg(method) == "b")"""
    )
    given = "{kind: mine, conf.level: 0.5, k: 3, exact: no, weights: [1, 2.5], method: b}"
    run = ran(tmp_path, code, f"{{usual: mine, given: {given}}}", count=2)
    assert of(run, "usual").iloc[0, 3:].tolist() == [0.9, 1, 20, 1, 0, 0]
    assert of(run, "given").iloc[0, 3:].tolist() == [0.5, 1, 3, 0, 3.5, 1]


def test_samples_keep_their_form(tmp_path):
    code = f"""{DGP}table <- function(n) data.frame(y = c(NA, rnorm(n - 1)), text = "é",
                                    arm = factor(rep(c("z", "a"), length.out = n), c("z", "a")))
    {DGP}wide <- function(n) cbind(rnorm(n), 7)
    {DGP}uneven <- function(n) list(a = rnorm(n), b = matrix(1:6, 2), one = 5)
    {ESTIMATOR}mine <- function(x) c(ok = if (is.data.frame(x)) {{
      is.na(x$y[1]) && identical(levels(x$arm), c("z", "a")) && x$text[2] == "é" && nrow(x) == 20
    }} else if (is.list(x)) x$b[1, 2] == 3 && x$one == 5
    else all(dim(x) == c(20, 2), x[, 2] == 7))"""
    run = ran(tmp_path, code, dgps="{a: table, b: wide, c: uneven}", count=3)
    assert of(run, "p")["ok"].tolist() == [1] * 9


@pytest.mark.parametrize("form", ["data.frame", "function(...) list(..., one = 1)"])
def test_an_entry_reaches_an_r_procedure_as_it_left_its_dgp(tmp_path, form):
    code = f"""make <- function() ({form})(
      flag = c(TRUE, NA, FALSE), arm = factor(c("z", "a", "z"), c("z", "a")),
      day = as.Date("2020-01-01") + 0:2, y = c(1.5, 2, 3))
    rich <- function() list(mu = c(hi = 1), X = cbind(a = 1:2, b = 3), s = survival::Surv(1:2, 0:1))
    makers <- list(make, rich, function() cbind(y = c(1, 2, 3), x = 4))
    {DGP}given <- function(n, k) makers[[k]]()
    {ESTIMATOR}mine <- function(x) c(ok = any(sapply(makers, function(f) identical(f(), x))))"""
    dgps = ", ".join(f"d{k}: {{kind: given, k: {k}}}" for k in (1, 2, 3))
    assert of(ran(tmp_path, code, dgps=f"{{{dgps}}}", count=2, n=3), "p")["ok"].tolist() == [1] * 6


def test_models_and_tables_give_their_own_intervals(tmp_path):
    code = (
        ESTIMATOR
        + """mine <- function(d) list(
      table = coef(summary(lm(y ~ x, d))), robust = MASS::rlm(y ~ x, d), broken = try(stop(), TRUE),
      fixed = arima(d$y, c(2, 0, 0), fixed = c(NA, 0, NA), transform.pars = FALSE))"""
    )
    run = ran(tmp_path, code, dgps=LINE, count=5)
    assert of(run, "p.table")["df:x"].tolist() == [18] * 5
    assert values(run, "replications")["p.robust", "coverage@0.95:x"] == 5
    assert of(run, "p.broken")["error"].notna().all()
    assert of(run, "p.fixed")[["se:ar1", "se:ar2"]].notna().mean().tolist() == [1, 0]


def test_a_named_true_value_is_matched_by_its_names(tmp_path):
    code = f"""{DGP}arms <- function(n) list(y = rnorm(n), own = c(z = 0, a = 9) + rnorm(2))
    {ESTIMATOR}mine <- function(d) list(m = d$own[c("a", "z")] + c(1, 2))"""
    found = values(ran(tmp_path, code, dgps="{d: {kind: arms, truth: {m: own}}}"))["p"]
    assert [found["rmse:m.0"], found["rmse:m.1"]] == pytest.approx([1, 2])


def test_an_option_is_tracked_even_in_an_assignment(tmp_path):
    code = "old <- options(my.weight = 1)\n" + TEST + "mine <- shapiro.test"
    ran(tmp_path, code)
    assert ran(tmp_path, code.replace("= 1", "= 2")).computed == 30


def test_a_permutation_keeps_the_order_of_a_factor(tmp_path):
    code = f"""{DGP}arms <- function(n) data.frame(y = c(rnorm(2, 9), rnorm(n - 2)),
                                   arm = factor(rep(c("z", "a"), c(2, n - 2)), c("z", "a")))
    {TEST}mine <- function(x) list(statistic = sum(x$y[as.integer(x$arm) == 1]))"""
    test = "{p: {kind: mine, calibration: {kind: permutation, by: arm}}}"
    run = ran(tmp_path, code, test, "{d: arms}", count=3, n=8)
    np.testing.assert_allclose(of(run, "p")["pvalue"], 1 / 28)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (TEST + "mine <- function(x) nosuch::test(x)", r'install.packages\("nosuch"\)'),
        ("library(nosuch)", r'install.packages\("nosuch"\)'),
        ("require(nosuch)", r'install.packages\("nosuch"\)'),
        ("mine <- function(x) 1", "marks no function"),
        (TEST + "mine <- 1", "line 1: the mark must stand above a function"),
        ("#' @sizepower tset\nmine <- function(x) 1", "Did you mean 'test'"),
        ("\nmine <- function(x) }", r"mine.R:2:\d+: unexpected"),
        ('source("absent.R")', "cannot open the file 'absent.R'"),
        (TEST + "mine <- function(x) mean(x)", "class numeric; expected an htest"),
        (TEST + "mine <- function(x) list(stat = 1, p.value = 1)", "returned `stat`; expected"),
        (ESTIMATOR + "mine <- function(x) c(b = 1, b = 2)", "the name 'b' twice"),
        (TEST + "other <- function(x) 1\nmine <- t.test", "unknown kind 'mine'"),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, code, message):
    with pytest.raises(sp.InputError, match=message):
        ran(tmp_path, code)
    assert not (tmp_path / "out").exists()


def test_a_missing_r_is_named_with_its_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    with pytest.raises(sp.InputError, match="apt install r-base-core"):
        ran(tmp_path, TEST + "mine <- t.test")


def test_a_worker_that_lacks_a_package_is_named(tmp_path):
    file = study(tmp_path, TEST + "mine <- function(x) nortest::ad.test(x)")
    (profile := tmp_path / "profile.R").write_text(".libPaths(character(), include.site = FALSE)\n")
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler()
        cluster.worker("bare", env=os.environ | {"R_PROFILE_USER": str(profile)})
        with pytest.raises(sp.InputError, match=r'worker bare at .*install.packages\("nortest"\)'):
            sp.run(file, cluster.overrides, out=tmp_path / "out", progress=False)


def test_values_survive_the_format():
    matrix, text = unserialised(serialised([np.array([[1.5, np.nan, -np.inf]]).T, "é"]))
    np.testing.assert_array_equal(matrix.values, [1.5, np.nan, -np.inf])
    assert matrix.attributes["dim"].tolist() == [3, 1]
    assert text.tolist() == ["é"]
