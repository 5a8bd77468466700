"""The ABC grid and indirect inference, against plain NumPy and the thesis's own numbers."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from runs import assert_same_rows
from scipy import integrate, optimize, signal, stats
from support import dgp, draw, known_answers, procedure

import sizepower as sp
from sizepower.errors import InputError
from sizepower.families.generalised_lambda import GeneralisedLambda, skewness_and_kurtosis
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.indirect.distances import dated_distances, mean_powers, powers
from sizepower.procedures.estimation.indirect.summaries import EWMAS, SUMMARIES, summaries
from sizepower.procedures.estimation.indirect.table import AbcTable

LAMBDA = {"beta": [3, 3], "times": -0.25}
LAMBDAS = {"lambda3": LAMBDA, "lambda4": LAMBDA}
SCALE = {"alpha2": {"normal": [0.05, 0.01]}, "beta2": {"beta": [25, 1.5], "minus": "alpha2"}}
STATIC = {"kind": "generalised_lambda", "scale": 0.01}
TRUTH = dgp(**STATIC, lambda3=-0.05, lambda4=-0.2)


def abc(kind="indirect_inference", candidate=STATIC, priors=LAMBDAS, draws=4000, **options):
    return procedure(kind, candidate=candidate, priors=priors, draws=draws, **options)


@functools.cache
def simulated(table):
    return table.procedure.evaluate(draw(table.dgp, table.replications, table.n, seed=5))


def run(estimator, samples, truth=TRUTH):
    design = Design(truth, samples.n)
    estimator.check(design)
    tables = {table.key: simulated(table) for table in estimator.references(design)}
    return estimator.run(replace(samples, references=tables), design)


def table_of(estimator, n):
    return simulated(*estimator.references(Design(TRUTH, n)))


def test_the_summaries_and_moving_averages_match_numpy_and_pandas():
    cases = {case["kind"]: case for case in reversed(known_answers("arcld")["cases"])}
    x, expected = 0.01 * np.array([cases["static_mle"]["x"]]), cases["summaries"]
    np.testing.assert_allclose(summaries(x)[0], expected["mean_iqr_bowley"], rtol=1e-10)
    outputs = procedure("ewma_moments").evaluate(Samples.of(x)).outputs
    np.testing.assert_allclose([outputs[name][0] for name in EWMAS], expected["mean_ewma_2_3_4"])
    for n in range(2, 9):
        assert summaries(x[:, :n])[0, 1] == pytest.approx(
            stats.iqr(x[0, :n], interpolation="hazen")
        )


@pytest.mark.parametrize(("share", "moments"), [(0.3, 4), (0.3, 2), (0.02, 4)])
def test_the_grid_and_the_estimate_are_those_of_a_search_by_distance(share, moments):
    samples, estimator = draw(TRUTH, 12, 300), abc(share=share, moments=moments)
    found, grid = (
        run(estimator, samples).outputs,
        run(abc("abc_grid", share=share), samples).outputs,
    )
    table = table_of(estimator, 300).outputs
    statistics = np.column_stack([table[name] for name in SUMMARIES])
    ewmas = np.column_stack([table[name] for name in EWMAS])
    for row, observed in enumerate(summaries(samples.x)):
        ranks = stats.rankdata(np.abs(statistics - observed), axis=0).max(axis=1)
        count = share * 4000
        while not (kept := ranks <= count).any():
            count *= 2
        gaps = (ewmas[kept] - estimator.ewmas(samples.x)[row])[:, : moments - 1]
        assert found["lambda3"][row] == table["lambda3"][kept][(gaps**2).sum(axis=1).argmin()]
        assert found["acceptance"][row] == kept.mean()
        assert found["widened"][row] == (count > share * 4000)
        assert grid["quantile@0.95:lambda4"][row] == np.quantile(table["lambda4"][kept], 0.95)
    assert found["widened"].any() == (share < 0.1)


def test_the_estimates_move_from_the_prior_towards_the_truth():
    outputs = run(abc(share=0.2), draw(TRUTH, 100, 1200)).outputs
    assert -0.09 < outputs["lambda3"].mean() < -0.05
    assert -0.2 < outputs["lambda4"].mean() < -0.16


def test_the_table_follows_the_priors_and_serves_any_share():
    options = {"candidate": {"kind": "arcld1_literal", "sigma": 0.01}, "priors": SCALE | LAMBDAS}
    table = table_of(abc(**options), 50).outputs
    assert stats.kstest(table["alpha2"], stats.norm(0.05, 0.01).cdf).pvalue > 1e-3
    assert stats.kstest(table["alpha2"] + table["beta2"], stats.beta(25, 1.5).cdf).pvalue > 1e-3
    assert stats.kstest(table["lambda3"] / -0.25, stats.beta(3, 3).cdf).pvalue > 1e-3
    design = Design(TRUTH, 50)
    assert abc("abc_grid", share=0.5, **options).references(design) == abc(**options).references(
        design
    )


@pytest.mark.parametrize("n", [20, 333])
@pytest.mark.parametrize(
    ("candidate", "priors", "in_units"),
    [
        (STATIC | {"scale": "free"}, LAMBDAS, {"scale": 1, "se:scale": 1}),
        ({"kind": "arcld1_sound"}, SCALE | LAMBDAS, {"sigma": 1}),
        ({"kind": "arcld1_literal"}, SCALE | LAMBDAS, {"sigma": 1, "alpha2": -1}),
    ],
)
def test_a_free_scale_takes_returns_in_any_unit(candidate, priors, in_units, n):
    estimator, samples = abc(candidate=candidate, priors=priors), draw(TRUTH, 6, n)
    plain, percent = run(estimator, samples), run(estimator, samples.holding(100 * samples.x))
    assert plain.usable.all()
    np.testing.assert_allclose(plain.outputs[estimator.scale_name], samples.x.std(axis=1))
    for name, values in plain.outputs.items():
        expected = values * 100.0 ** in_units.get(name, 0)
        np.testing.assert_allclose(percent.outputs[name], expected, rtol=1e-6)


def test_a_row_does_not_depend_on_its_batch_and_a_flat_one_fails():
    x = draw(TRUTH, 7, 300).x.copy()
    x[0] = 0
    together, alone = run(abc(), Samples.of(x)), run(abc(), Samples.of(x[3:4]))
    assert together.usable.tolist() == [False] + [True] * 6
    assert {n: v[3] for n, v in together.outputs.items()} == {
        n: v[0] for n, v in alone.outputs.items()
    }


def test_clamped_paths_are_counted():
    given = {"kind": "arcld2_literal", "sigma": 0.01, "alpha2": 0.05, "beta2": 0.9}
    given |= {"alpha3": 0.05, "beta3": 0.9, "lambda4": -0.1}
    truth, priors = dgp(**given, omega3=-0.03), {"omega3": {"uniform": [-0.02, -0.005]}}
    outputs = run(
        abc(candidate=given, priors=priors, draws=200), draw(truth, 9, 1200), truth
    ).outputs
    assert outputs["clamped_sample"].all()
    assert 0.3 < outputs["clamped_grid"].mean() <= 1


def test_the_sandwich_is_twice_the_covariance_of_the_exact_moment_estimator():
    truth = {"lambda3": -0.03, "lambda4": -0.05}
    x, estimator = draw(dgp(**STATIC, **truth), 150, 40_000).x, abc()
    observed = estimator.ewmas(x)[:, 1:] / [0.01**3, 0.01**4]
    # The linearised solution of the two moment equations, since some samples have no exact one.
    point = np.array(list(truth.values()))
    slopes = optimize.approx_fprime(point, lambda at: np.array(skewness_and_kurtosis(*at)), 1e-5)
    expected = 2 * np.cov(np.linalg.solve(slopes, observed.T))
    found = estimator.covariance(x, {name: np.full(150, value) for name, value in truth.items()})
    np.testing.assert_allclose(found.mean(axis=0), expected, rtol=0.3)


def test_only_the_static_law_with_four_moments_has_standard_errors():
    samples = draw(TRUTH, 3, 300)
    dynamic = abc(candidate={"kind": "arcld1_sound"}, priors=SCALE | LAMBDAS, draws=200)
    assert (run(abc(), samples).outputs["se:lambda3"] > 0).all()
    assert "se:lambda3" not in run(abc(moments=2), samples).outputs
    assert "se:lambda3" not in run(dynamic, samples).outputs


def test_the_misprinted_formulas_give_the_first_row_of_table_2_1():
    estimates = {"lambda3": -0.0193, "lambda4": -0.0502}
    printed = abc(moment_formulas="misprinted").derived(estimates)
    assert printed["skewness"] == pytest.approx(0.8759, abs=0.004)
    assert printed["kurtosis"] == pytest.approx(4.9456, abs=0.04)
    assert tuple(abc().derived(estimates).values()) == skewness_and_kurtosis(**estimates)


def test_a_table_of_equal_summaries_still_accepts_something():
    outcome = table_of(abc(), 300)
    flat = replace(outcome, outputs=outcome.outputs | {"mean": np.zeros(4000)})
    ((grid, _),) = AbcTable(flat).accepted(np.array([[1e9, -1e9, np.nan]]), 1e-9)
    assert len(grid)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": LAMBDAS | {"lambda3": {"normal": [-0.1, 0.05]}}}, "reach lambda3 = 0.1377"),
        ({"priors": LAMBDAS | {"lambda4": {"beta": [3, 3]}}}, "reach lambda4"),
        ({"priors": {"lambda3": LAMBDA}}, "needs a prior for lambda4"),
        ({"priors": LAMBDAS | {"alpha2": LAMBDA}}, "unknown free parameter 'alpha2'"),
        ({"priors": LAMBDAS | {"lambda3": {"times": 2}}}, "exactly one of"),
        ({"priors": LAMBDAS | {"lambda3": {"uniform": [-0.1, -0.2]}}}, "lower end"),
        ({"priors": LAMBDAS | {"lambda3": LAMBDA | {"minus": "lambda3"}}}, "to subtract"),
        ({"candidate": {"kind": "t"}}, "takes an ARCLD model"),
        ({"candidate": STATIC | {"location": "free"}}, "mean as known"),
        (
            {
                "candidate": {"kind": "arcld1_sound"},
                "priors": LAMBDAS | SCALE | {"beta2": {"beta": [25, 1.5]}},
            },
            "alpha2 \\+ beta2 must be below 1",
        ),
    ],
)
def test_bad_priors_and_candidates_are_refused(options, message):
    with pytest.raises(ValidationError, match=message):
        abc(**options)


def test_a_burn_in_as_long_as_the_sample_is_refused():
    with pytest.raises(InputError, match="n must be at least 204"):
        abc(burn_in=200).check(Design(TRUTH, 200))


STATIC = {"kind": "generalised_lambda", "scale": 0.01}
LAMBDA = {"beta": [3, 3], "times": -0.25}


def static_study(replications, n, **procedures):
    common = {
        "kind": "indirect_inference",
        "candidate": STATIC,
        "draws": 4000,
        "share": 0.3,
        "priors": {"lambda3": LAMBDA, "lambda4": LAMBDA},
    }
    return {
        "replications": replications,
        "n": n,
        "dgps": {"gld": STATIC | {"lambda3": -0.1, "lambda4": -0.1}},
        "procedures": {label: common | own for label, own in procedures.items()},
        "cluster": "inline",
    }


def test_the_dated_distance_is_that_between_two_moving_averages():
    rng = np.random.default_rng(1)
    uniforms, x = rng.random((3, 60)), rng.standard_normal(60)
    draws = {"lambda3": np.array([-0.05, -0.2]), "lambda4": np.array([-0.1, -0.02])}
    gaps = mean_powers(GeneralisedLambda(), draws, uniforms, 4) - powers(x, 4)
    expected = np.zeros(2)
    for j, (left, right) in enumerate(zip(*draws.values(), strict=True)):

        def w(u, left=left, right=right):
            return (1 - u) ** right - u**left

        mean = integrate.quad(w, 0, 1)[0]
        sd = integrate.quad(lambda u, mean=mean: (w(u) - mean) ** 2, 0, 1)[0] ** 0.5
        for k in 2, 3, 4:
            ours = signal.lfilter([0.05], [1, -0.95], ((w(uniforms) - mean) / sd) ** k).mean(axis=0)
            expected[j] += np.sum((ours - signal.lfilter([0.05], [1, -0.95], x**k))[10:] ** 2)
    np.testing.assert_allclose(dated_distances(gaps, 0.95, 10), expected, rtol=1e-6)


def test_the_dated_distance_finds_lighter_tails_and_says_so(tmp_path):
    study = static_study(60, 1200, averages={}, dated={"distance": "dated"}, many={"paths": 4})
    run = sp.run(study, out=tmp_path, progress=False)
    means = run.summary().query("measure == 'mean:lambda3'").set_index("procedure")["value"]
    assert means["averages"] < -0.095 < -0.08 < means["dated"] < -0.04
    assert means["many"] < -0.095
    assert "too light" in sp.table(run, format="terminal")


def test_new_paths_do_not_depend_on_the_batch(tmp_path):
    study = static_study(9, 100, dated={"distance": "dated", "paths": 2}, many={"paths": 3})
    whole = sp.run(study, out=tmp_path / "whole", progress=False)
    for count in 1, 4, 9:
        pieces = sp.run(study, f"replications={count}", out=tmp_path / "pieces", progress=False)
    assert_same_rows(whole, pieces)


def test_one_summary_keeps_exactly_the_share(tmp_path):
    study = static_study(5, 100, one={"summaries": "interquartile_range"}, three={})
    summary = sp.run(study, out=tmp_path, progress=False).summary()
    shares = summary.query("measure == 'acceptance'").set_index("procedure")["value"]
    assert shares["one"] == pytest.approx(0.3)
    assert shares["three"] < 0.1
