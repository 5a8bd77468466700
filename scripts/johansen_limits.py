"""Print the moments of the limiting distributions of Johansen's statistics.

They are the table in `procedures/time_series/johansen_limits.json`. Each limit is a function of
the eigenvalues of (int dW F') (int F F')^-1 (int F dW'), for a Brownian motion W. The integrals are
taken over 800 steps and over 200 steps of the same paths, and the moments are extrapolated from
the two. It takes about five minutes.
"""

import json
from collections import defaultdict

import numpy as np
from scipy import stats

MOST, STEPS, COARSER, BATCHES, BATCH = 12, 800, 4, 200, 500
# The powers of time that are taken out of F, any that F holds, and whether that replaces a walk.
CASES = {
    "none": (0, False, False),
    "restricted_constant": (0, True, False),
    "constant": (1, False, False),
    "constant with drift": (1, True, True),
    "restricted_linear": (1, True, False),
    "linear": (2, False, False),
    "linear with drift": (2, True, True),
}


def statistics(steps):
    """By case, statistic and number of walks, the statistics of paths of shape (size, MOST, n)."""
    size, _, n = steps.shape
    powers = np.broadcast_to(np.linspace(-1, 1, n) ** np.arange(3)[:, None], (size, 3, n))
    regressors = np.concatenate([powers, (steps.cumsum(axis=2) - steps) / n**0.5], axis=1)
    gram, products = regressors @ regressors.mT, regressors @ steps.mT
    for case, (removed, holds_power, replaces) in CASES.items():
        rows = [*range(removed + holds_power), *range(3, 3 + MOST)]
        root = np.linalg.cholesky(gram[:, rows][:, :, rows])
        effects = np.linalg.solve(root, products[:, rows])[:, removed:]
        for walks in range(1, MOST + 1):
            block = effects[:, : walks + holds_power - replaces, :walks]
            values = np.linalg.eigvalsh(block.mT @ block)
            yield (case, "trace", walks), values.sum(axis=1)
            yield (case, "max", walks), values[:, -1]


def moments(batches):
    x = np.concatenate(batches)
    return np.array([x.mean(), x.std(), stats.skew(x)])


if __name__ == "__main__":
    rng, fine, coarse = np.random.default_rng(1), defaultdict(list), defaultdict(list)
    for _ in range(BATCHES):
        steps = rng.standard_normal((BATCH, MOST, STEPS))
        longer = steps.reshape(BATCH, MOST, -1, COARSER).sum(axis=3) / COARSER**0.5
        for drawn, path in (fine, steps), (coarse, longer):
            for key, values in statistics(path):
                drawn[key].append(values)
    table = defaultdict(list)
    for key in fine:
        limit = moments(fine[key]) + (moments(fine[key]) - moments(coarse[key])) / (COARSER - 1)
        table[f"{key[1]}, {key[0]}"].append(limit.round(3).tolist())
    print("{\n" + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in table.items()) + "\n}")
