"""Information criteria, general-to-specific selection and the likelihood ratio's laws."""

import numpy as np
import pytest
from scipy import stats
from support import dgp, draw, family, procedure

from sizepower.errors import InputError
from sizepower.procedures.design import Design

FAMILIES = {
    "n": family("normal"),
    "sn": family("skewed_normal"),
    "ep": family("exponential_power"),
    "t": family("t"),
    "sep": family("skewed_exponential_power"),
    "st": family("skewed_t"),
}
CLASSES = [
    {label: FAMILIES[label] for label in ("n", "sn", tail, f"s{tail}")} for tail in ("ep", "t")
]
SAMPLES = draw(dgp("skewed_t", nu=9, gamma=0.85), 200, 150)


def loglik(label):
    return FAMILIES[label].fit(SAMPLES).loglik


def score(label, penalty):
    return -2 * loglik(label) + penalty * len(FAMILIES[label].shapes())


@pytest.mark.parametrize(
    ("criterion", "penalty"), [("sc", np.log(150)), ("aic", 2), ("hq", 2 * np.log(np.log(150)))]
)
def test_a_criterion_picks_the_least_penalised_fit(criterion, penalty):
    chosen = (
        procedure("information_criterion", criterion=criterion, candidates=FAMILIES)
        .evaluate(SAMPLES)
        .choice
    )
    assert list(chosen) == [min(FAMILIES, key=lambda f: score(f, penalty)[i]) for i in range(200)]
    assert len(set(chosen)) > 3


def test_general_to_specific_follows_the_papers_steps():
    def end(path, i):
        while len(path) > 1 and 2 * (loglik(path[0]) - loglik(path[1]))[i] < stats.chi2.isf(0.1, 1):
            path = path[1:]
        return path[0]

    paths = [("sep", "sn", "n"), ("sep", "ep", "n"), ("st", "sn", "n"), ("st", "t", "n")]
    expected = [
        min((end(p, i) for p in paths), key=lambda f: score(f, np.log(150))[i]) for i in range(200)
    ]
    selector = procedure("general_to_specific", classes=CLASSES, level=0.1, law="chi_square")
    assert list(selector.evaluate(SAMPLES).choice) == expected
    assert set(expected) == set(FAMILIES)


@pytest.mark.parametrize(
    ("process", "true"),
    [
        (dgp("normal"), "n"),
        (dgp("skewed_t", nu=5, gamma=1), "t"),
        (dgp("skewed_exponential_power", p=2, gamma=0.7), "sn"),
        (dgp("normal", scale=2), None),
    ],
)
def test_the_true_choice_is_the_smallest_that_contains_the_dgp(process, true):
    assert procedure("information_criterion", candidates=FAMILIES).true_choices(
        Design(process, 50)
    ) == ((true,) if true else ())


def test_a_class_needs_one_candidate_that_nests_the_rest():
    with pytest.raises(ValueError, match="nests all the others") as refusal:
        procedure("general_to_specific", classes=[FAMILIES])
    assert isinstance(refusal.value.errors()[0]["ctx"]["error"], InputError)


@pytest.mark.parametrize(
    ("general", "law"), [("sn", "chi_square"), ("t", "boundary"), ("st", "boundary")]
)
def test_the_likelihood_ratio_has_its_size_under_the_law_that_it_chooses(general, law):
    test = procedure("likelihood_ratio", restricted=FAMILIES["n"], general=FAMILIES[general])
    assert test.null_law == law
    pvalue = test.evaluate(draw(dgp("normal"), 3000, 1000)).pvalue
    assert np.mean(pvalue <= 0.1) == pytest.approx(0.1, abs=0.02)
