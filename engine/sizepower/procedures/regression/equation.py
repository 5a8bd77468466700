"""Which entries of named samples are regressed on which."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sizepower.dgps.linear_model import CLUSTER, INTERCEPT
from sizepower.numerics import batches, ranks
from sizepower.numerics.arrays import Array, Index, Text, first_cause
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures import named
from sizepower.procedures.design import Design
from sizepower.procedures.regression.fit import LeastSquares


class Equation(NamedTuple):
    """All that decides a fit."""

    response: str
    regressors: tuple[str, ...] | None
    intercept: bool
    cluster: str

    @shared
    @np.errstate(all="ignore")
    def fits(self, samples: Samples) -> list[tuple[Index, LeastSquares]]:
        """The samples in batches of one shape and number of clusters, each after its positions."""
        return list(self._fits(samples))

    def _fits(self, samples: Samples) -> Iterator[tuple[Index, LeastSquares]]:
        for rows, entries in named.by_shape(samples):
            names = self.regressors_among(entries)
            blocks, error = columns_of(entries, [*names, self.response])
            if self.intercept:
                blocks.insert(0, np.broadcast_to(1.0, blocks[-1].shape))
            coefficients = self._coefficient_names(
                {name: entries[name].shape[1:] for name in names}
            )
            whole = replace(samples, data=entries, replications=samples.replications[rows])
            if self.cluster not in entries:
                yield rows, LeastSquares.of(whole, coefficients, blocks, None, error)
                continue
            labels, missing = named.labels_in(entries, self.cluster)
            clusters, error = ranks.codes(labels), first_cause(error, missing)
            for some in ranks.equal_rows(clusters.max(axis=1)):
                columns = [block[some] for block in blocks]
                fit = LeastSquares.of(
                    whole.take(some), coefficients, columns, clusters[some], error[some]
                )
                yield rows[some], fit

    def regressors_among(self, entries: Iterable[str]) -> list[str]:
        if self.regressors is not None:
            return list(self.regressors)
        return [name for name in entries if name not in (self.response, self.cluster, CLUSTER)]

    def coefficient_names(self, design: Design) -> list[str]:
        assert design.variables is not None
        entries = design.variables.by_name
        return self._coefficient_names(
            {n: entries[n].shape for n in self.regressors_among(entries)}
        )

    def _coefficient_names(self, shapes: dict[str, tuple[int, ...]]) -> list[str]:
        names = [INTERCEPT] if self.intercept else []
        for name, shape in shapes.items():
            names += [f"{name}.{j}" for j in range(shape[1])] if shape[1:] else [name]
        return names


def columns_of(entries: batches.Named, names: Iterable[str]) -> tuple[list[Array], Text]:
    """A block of shape (size, columns, n) for each entry, and the samples that are not finite."""
    arrays, errors = zip(*(named.numbers_in(entries, name) for name in names), strict=True)
    blocks = [x.reshape(*x.shape[:2], math.prod(x.shape[2:])).mT for x in arrays]
    return blocks, first_cause(*errors)
