"""Learn from a few draws what a user's DGP gives, and whether it keeps to the rules."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, cause_of
from sizepower.numerics import batches
from sizepower.numerics.arrays import Array
from sizepower.numerics.batches import Batch, Variable, Variables
from sizepower.numerics.streams import block_size, stream
from sizepower.plugins.fingerprint import fingerprint
from sizepower.plugins.forms import is_frame

_ATTEMPTS = 5
_SAMPLES_FOR_SHAPES = 8
_BLOCKS, _BLOCK_ROWS = 6, 32
_FALSE_ALARM = 1e-10

_IGNORES_RNG = (
    "The DGP '{}' does not draw from `rng` alone. Its samples will either repeat, which makes "
    "the standard errors wrong, or differ between runs with the same seed. {}"
)
_ADVICE = "Take all random numbers from `rng`."
_SHARES_DRAWS = (
    "The replications in one block of the DGP '{}' are not independent, so the standard errors "
    "are too small. Draw a separate row for each sample. If something should be the same in "
    "every replication, add an argument `fixed` after `n`, and draw it from that generator."
)


class Trial(NamedTuple):
    dimension: int
    variables: Variables | None
    repeats: bool = True
    flaw: str | None = None


def tried(dgp: Dgp, n: int, vectorized: bool, earlier: Trial | None) -> Trial:
    """What the DGP gives at this n. The rules are checked only if there is no `earlier` trial."""
    size = 2 if vectorized else 1

    def draw(number: int, size: int = size) -> Batch:
        return dgp.draw_batch(stream("trial", number), size, n, range(size))

    drawn: dict[int, Batch] = {}
    for number in range(_ATTEMPTS + _SAMPLES_FOR_SHAPES):
        try:
            drawn[number] = draw(number)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            if not drawn and number == _ATTEMPTS - 1:
                problem = f"the plug-in '{dgp.kind}' failed on every trial draw: {cause_of(error)}"
                raise InputError(problem) from None
            continue
        if isinstance(drawn[number], np.ndarray) or len(drawn) * size >= _SAMPLES_FOR_SHAPES:
            break
    number, first = next(iter(drawn.items()))
    if isinstance(first, np.ndarray):
        trial, values = Trial(first.shape[2] if first.ndim == 3 else 1, None), first[0].size
    else:
        samples = [batches.sample_of(each, row) for each in drawn.values() for row in range(size)]
        variables = _variables(samples)
        trial = Trial(len(variables.by_name) if variables.is_matrix else 1, variables)
        values = variables.values_per_sample
    if earlier:
        return trial
    with suppress(Exception, SystemExit):
        original, again, other = (_digest(x) for x in (first, draw(number), draw(-1)))
        if again != original or other == original:
            advice = getattr(getattr(dgp, "function", None), "advice_on_randomness", _ADVICE)
            flaw = _IGNORES_RNG.format(dgp.kind, advice)
            return trial._replace(repeats=again == original, flaw=flaw)
        rows = min(_BLOCK_ROWS, block_size(values))
        if vectorized and _differ([draw(-2 - block, rows) for block in range(_BLOCKS)]):
            return trial._replace(flaw=_SHARES_DRAWS.format(dgp.kind))
    return trial


def _digest(batch: Batch) -> str:
    plain = list(map(batches.entries_of, batch)) if isinstance(batch, list) else batch
    return fingerprint(plain).digest


def _variables(samples: list[Any]) -> Variables:
    seen = defaultdict(list)
    for sample in samples:
        for name, values in batches.entries_of(sample).items():
            seen[name].append(values)
    by_name = {
        name: Variable(
            max(values.shape for values in each),
            len({values.shape for values in each}) > 1,
            all(values.dtype.kind in "fiub" for values in each),
        )
        for name, each in seen.items()
    }
    is_numeric = all(variable.is_numeric for variable in by_name.values())
    return Variables(by_name, is_numeric and all(map(is_frame, samples)))


def _differ(blocks: list[Batch]) -> bool:
    """Whether the samples differ more between blocks than within them, in any summary.

    The test is Kruskal and Wallis's (1952): (N - 1) times the share of the ranks' variance that
    lies between the blocks is chi-square with one degree of freedom fewer than there are blocks.
    """
    values = np.concatenate([np.column_stack(list(_summaries(block))) for block in blocks])
    below, above = (values[:, None] > values).sum(axis=1), (values[:, None] < values).sum(axis=1)
    ranks = (below - above).reshape(len(blocks), -1, values.shape[1])  # centred, with ties shared
    between, total = np.mean(ranks.mean(axis=1) ** 2, axis=0), np.mean(ranks**2, axis=(0, 1))
    statistic = (len(values) - 1) * between / total
    return bool(np.any(special.chdtrc(len(blocks) - 1, statistic) < _FALSE_ALARM))


def _summaries(batch: Batch) -> Iterator[Array]:
    """The mean, spread and two ends of each variable, or of an array's first columns."""
    columns: Any = batch.values() if isinstance(batch, dict) else [batch]
    if isinstance(batch, np.ndarray) and batch.ndim == 3:
        columns = np.moveaxis(batch, 2, 0)[:20]
    for column in columns:
        if column.dtype.kind in "fiub" and column.size:
            x = np.asarray(column, dtype=float).reshape(len(column), -1)
            x = np.where(np.isfinite(x), x, 0)
            yield from (x.mean(axis=1), x.std(axis=1), x[:, 0], x[:, -1])
