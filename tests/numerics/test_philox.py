"""The fast generator: its bits, its distributions far into the tails, and its independence."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from sizepower.numerics.philox import normal_pair, philox, t_variate
from sizepower.numerics.simd import LANES, load, store
from sizepower.numerics.streams import stream

ONES = 0xFFFFFFFF
# The known answers of the Random123 library for philox4x32-10: counter, key and result.
KNOWN = [
    ([0] * 4, (0, 0), [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([ONES] * 4, (ONES, ONES), [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        (0xA4093822, 0x299F31D0),
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]
SAMPLERS = {
    "uniform": (lambda rng, size: rng.random(size), stats.uniform()),
    "normal": (lambda rng, size: rng.standard_normal(size), stats.norm()),
    **{
        f"t{nu:g}": (lambda rng, size, nu=nu: rng.standard_t(nu, size), stats.t(nu))
        for nu in (0.7, 2.1, 5, 30, 1e12)
    },
    **{
        f"wald{scale:g}": (
            lambda rng, size, scale=scale: rng.wald(2.0, scale, size),
            stats.invgauss(2.0 / scale, scale=scale),
        )
        for scale in (0.01, 3, 200)
    },
}
every_sampler = pytest.mark.parametrize(("draw", "exact"), SAMPLERS.values(), ids=SAMPLERS)
RARE = 1e-4  # the p-value below which a check fails


def fast(*name):
    return stream(*name, generator="philox")


@numba.njit
def encrypt(words, key):
    counter = load(words[0], 0), load(words[1], 0), load(words[2], 0), load(words[3], 0)
    for i, word in enumerate(philox(counter, key)):
        store(words[i], 0, word & ONES)


@pytest.mark.parametrize(("counter", "key", "expected"), KNOWN)
def test_every_lane_gives_the_known_answers(counter, key, expected):
    words = np.repeat(np.array(counter, dtype=np.int64)[:, None], LANES, axis=1)
    encrypt(words, key)
    assert_array_equal(words.T, [expected] * LANES)


def test_the_uniforms_are_those_of_a_plain_implementation():
    def block(counter, key):
        for _ in range(10):
            first, second = 0xD2511F53 * counter[0], 0xCD9E8D57 * counter[2]
            mixed = second >> 32 ^ counter[1] ^ key[0], first >> 32 ^ counter[3] ^ key[1]
            counter = [mixed[0], second & ONES, mixed[1], first & ONES]
            key = (key[0] + 0x9E3779B9) & ONES, (key[1] + 0xBB67AE85) & ONES
        return counter

    assert all(block(counter, key) == expected for counter, key, expected in KNOWN)
    key, nonce = (divmod(int(raw), 2**32)[::-1] for raw in stream(7).bit_generator.random_raw(2))
    blocks = [block([i, 0, *nonce], key) for i in range(64)]
    expected = [((b[j] << 20 | b[j + 1] >> 12) + 0.5) / 2**52 for j in (0, 2) for b in blocks]
    assert_array_equal(fast(7).random(128), expected)


@every_sampler
def test_the_distribution_holds_down_to_one_in_100_000(draw, exact):
    tail = np.geomspace(1e-5, 0.01, 7)
    shares = np.array([0, *tail, *np.linspace(0.02, 0.98, 49), *(1 - tail[::-1]), 1])
    x = np.sort(draw(fast(1), 4_000_000))
    counts = np.diff(np.searchsorted(x, exact.ppf(shares)))
    assert counts.sum() == len(x)
    assert stats.chisquare(counts, len(x) * np.diff(shares)).pvalue > RARE


@pytest.mark.parametrize("area", [1e-3, 1e-8, 1e-13])
@pytest.mark.parametrize("nu", [None, 2.1, 10, 1e9])
def test_tails_beyond_any_sample_have_the_right_area(nu, area):
    """Integrate over the angle the u below which the sampler passes a quantile."""
    edge = stats.norm.isf(area) if nu is None else stats.t.isf(area, nu)

    def variate(u, v):
        return NORMAL(u, v)[0] if nu is None else T(u, v, nu)

    def beyond(v):
        low, high = -200.0, 0.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if variate(np.exp(middle), v) > edge else (low, middle)
        return np.exp(low)

    v = np.linspace(0, 1, 401)
    assert integrate.trapezoid(list(map(beyond, v)), v) == pytest.approx(area, rel=1e-4)


NORMAL = numba.njit(lambda u, v: normal_pair(u, v))
T = numba.njit(lambda u, v, nu: t_variate(u, v, nu))


def test_the_extreme_uniforms_give_finite_variates():
    for u in 2.0**-53, 1 - 2.0**-53:
        for v in 2.0**-53, 0.5, 1 - 2.0**-53:
            assert_allclose(np.hypot(*NORMAL(u, v)), np.sqrt(-2 * np.log(u)), rtol=1e-14)
            assert np.isfinite(T(u, v, 2.01))


@pytest.mark.parametrize("sampler", ["uniform", "normal", "t5", "wald3"])
def test_lanes_halves_calls_and_streams_are_independent(sampler):
    (draw, exact), rng, size = SAMPLERS[sampler], fast(1, "block", 0), 2**18
    x = draw(rng, size)
    lagged = [np.roll(x, lag) for lag in (1, 2, 4, 8, LANES, 2 * LANES)]
    pairs = [(x, y) for y in (*lagged, draw(rng, size), draw(fast(1, "block", 1), size))]
    edges = exact.ppf(np.linspace(0, 1, 17))
    for first, second in [*pairs, np.split(x, 2)]:
        counts = np.histogram2d(first, second, [edges, edges])[0]
        assert stats.chi2_contingency(counts).pvalue > RARE
    by_lane = [np.histogram(lane, edges)[0] for lane in x.reshape(-1, LANES).T]
    assert stats.chi2_contingency(by_lane).pvalue > RARE


def test_any_other_call_is_numpys():
    ours, theirs = fast(3), stream(3)
    for call in (
        lambda rng: rng.random(),
        lambda rng: rng.standard_normal(4, dtype=np.float32),
        lambda rng: rng.standard_t([3, 4], (5, 2)),
        lambda rng: rng.wald(1.0, [3, 4], (5, 2)),
        lambda rng: rng.gamma(2.0, size=3),
    ):
        assert_array_equal(call(ours), call(theirs))
    assert ours.standard_normal((3, 0)).shape == (3, 0)
    assert ours.standard_t(4, size=(2, 3, 5)).shape == (2, 3, 5)
    with pytest.raises(ValueError, match="df"):
        ours.standard_t(-1, 3)
