"""The search of `solve`, on binomial draws from curves whose answer is known."""

import functools
import math

import numpy as np
import pytest
from exact import power, root

from sizepower.analysis.crossing import CrossingSearch
from sizepower.analysis.probes import Probe
from sizepower.numerics import monte_carlo
from sizepower.study.goal import Axis, Goal


def searched(curve, key, target, between, seed=1):
    """The crossing, and the replications at each value."""
    axis = Axis.of(Goal(key=key, target=target, between=between), is_whole=key == "n")
    steps, draws = CrossingSearch(axis, target, 0.005, is_rate=True).steps(), {}
    rng, wanted = np.random.default_rng(seed), next(steps)
    try:
        while True:
            for x, count in wanted.items():
                known = draws.get(x, [])
                draws[x] = np.r_[known, rng.random(count - len(known)) < curve(x)]
            wanted = steps.send(
                {x: Probe(monte_carlo.mean(draws[x]), len(draws[x])) for x in wanted}
            )
    except StopIteration as end:
        return end.value, {x: len(own) for x, own in draws.items()}


@pytest.mark.parametrize(
    ("curve", "key", "target", "between"),
    [
        (lambda n: power(n, 0.3), "n", 0.8, (5, 2000)),
        (lambda n: power(n, 1.5), "n", 0.8, (3, 2000)),
        (lambda effect: power(30, effect), "vars.effect", 0.95, (0, 2)),
    ],
)
def test_the_interval_covers_the_exact_answer(curve, key, target, between):
    curve, exact = functools.cache(curve), root(curve, target, between)
    found = [searched(curve, key, target, between, seed)[0] for seed in range(100)]
    assert sum(one.low <= exact <= one.high for one in found) >= 89
    misses = [curve(one.value) - target for one in found]
    assert np.sqrt(np.mean(np.square(misses))) < 0.006


@pytest.mark.parametrize(
    ("curve", "target"),
    [(lambda n: 0.82 * (1 - math.exp(-n / 30)), 0.8), (lambda n: 0.05 + 2 / n, 0.06)],
)
def test_a_curve_that_levels_off_near_the_target_gets_no_false_precision(curve, target):
    exact = root(curve, target, (5, 2000))
    found = [searched(curve, "n", target, (5, 2000), seed)[0] for seed in range(30)]
    assert sum(one.high < exact or one.low > exact for one in found) <= 3
    assert all(one.notes for one in found if math.isnan(one.value))


def test_most_replications_are_near_the_answer():
    crossing, counts = searched(lambda n: power(n, 0.2), "n", 0.8, (5, 100_000))
    near = sum(count for n, count in counts.items() if abs(n / crossing.value - 1) < 0.3)
    assert near > 0.7 * sum(counts.values())


@pytest.mark.parametrize(
    ("curve", "key", "target", "between", "note"),
    [
        (lambda n: power(n, 0.5), "n", 0.8, (5, 25), "outside the range"),
        (lambda n: power(n, 0.5), "n", 0.8, (50, 500), "outside the range"),
        (lambda n: 0.05, "n", 0.05, (5, 500), "not significantly different"),
        (lambda effect: power(30, effect), "vars.effect", 0.8, (-2, 1), "not monotone"),
    ],
)
def test_no_single_answer_gives_no_value_and_says_why(curve, key, target, between, note):
    crossing, _ = searched(curve, key, target, between)
    assert math.isnan(crossing.value)
    assert note in " ".join(crossing.notes)


def test_one_crossing_of_a_curve_that_turns_is_found_with_a_note():
    crossing, _ = searched(lambda effect: power(30, effect), "vars.effect", 0.8, (-0.4, 2))
    assert crossing.value == pytest.approx(root(lambda d: power(30, d), 0.8, (0, 2)), abs=0.012)
    assert "not monotone" in crossing.notes[0]


def test_a_jump_is_named():
    crossing, _ = searched(lambda x: 0.1 if x < 0.77 else 0.9, "vars.x", 0.5, (0, 2))
    assert crossing.low <= 0.77 <= crossing.high < 0.771
    assert "jumps" in crossing.notes[0]
