"""The role of a test that starts from least squares on named samples."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from sizepower.dgps.linear_model import CLUSTER, INTERCEPT, RESPONSE
from sizepower.errors import InputError
from sizepower.numerics import batches, ranks
from sizepower.numerics.arrays import Array, Index, Text, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import Label, as_list
from sizepower.procedures import named
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.design import Design
from sizepower.procedures.examples import TIES, Definition, Examples, normal
from sizepower.procedures.outcome import Outcome, in_order
from sizepower.procedures.regression.fit import Fit
from sizepower.procedures.test import Test

Names = Annotated[tuple[Label, ...], BeforeValidator(as_list)]


class RegressionTest(Test):
    has_pvalue = True

    response: Label = RESPONSE
    """The dependent variable."""
    regressors: Names | None = None
    """The explanatory variables. The default is all variables except the response and the
    clusters."""
    intercept: bool = True
    """Whether to include a constant. Its coefficient is named `intercept`."""
    cluster: Label = CLUSTER
    """The variable that identifies the clusters, if there are any."""

    unsound_bootstraps: ClassVar[tuple[str, ...]] = ()
    """The kinds whose resamples keep what the test looks for."""
    looks_within_clusters: ClassVar[bool] = False
    """Whether it looks for a dependence that one weight for a whole cluster would keep."""

    @property
    def version(self) -> int:
        is_resampled = isinstance(self.calibration, Bootstrap) and not self.calibration.is_plugin
        return 2 if is_resampled and not getattr(self, "hypothesis", None) else 1

    @abstractmethod
    def of_fit(self, fit: Fit) -> Outcome: ...

    def null_residuals(self, fit: Fit) -> Array:
        """The residuals with the null imposed."""
        return fit.residuals

    @property
    def model(self) -> tuple[Any, ...]:
        """All that decides the fit."""
        return self.response, self.regressors, self.intercept, self.cluster

    @property
    def null(self) -> tuple[Any, ...]:
        """All that decides the `null_residuals`."""
        return self.model

    def compute(self, samples: Samples) -> Outcome:
        with np.errstate(all="ignore"):
            fits = self.fits(samples)
            return in_order([(rows, self.of_fit(fit).failing(fit.error)) for rows, fit in fits])

    def fits(self, samples: Samples) -> list[tuple[Index, Fit]]:
        """The samples in batches of one shape and number of clusters, each after its positions."""
        with np.errstate(all="ignore"):
            return samples.shared((__name__, self.model), lambda: list(self._fits(samples)))

    def _fits(self, samples: Samples) -> Iterator[tuple[Index, Fit]]:
        for rows, entries in named.by_shape(samples):
            names = self.regressors_among(entries)
            blocks, error = columns_of(entries, [*names, self.response])
            blocks = [np.broadcast_to(1.0, blocks[-1].shape)] * self.intercept + blocks
            coefficients = self._coefficient_names(
                {name: entries[name].shape[1:] for name in names}
            )
            whole = replace(samples, data=entries, replications=samples.replications[rows])
            if self.cluster not in entries:
                yield rows, Fit.of(whole, coefficients, blocks, None, error)
                continue
            labels, missing = named.labels_in(entries, self.cluster)
            clusters, error = ranks.codes(labels), first_cause(error, missing)
            for some in ranks.equal_rows(clusters.max(axis=1)):
                own = [block[some] for block in blocks]
                fit = Fit.of(whole.take(some), coefficients, own, clusters[some], error[some])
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
        names = [INTERCEPT] * self.intercept
        for name, shape in shapes.items():
            names += [f"{name}.{j}" for j in range(shape[1])] if shape[1:] else [name]
        return names

    def explains(self, variable: str) -> bool:
        return variable == self.response

    def seen(self, design: Design) -> Design:
        named.require_names(self, design, "linear_model")
        return design

    def least_freedom(self) -> int:
        """The fewest observations that it needs beyond its coefficients."""
        return 1

    def check(self, design: Design) -> None:
        self.check_regression(design)
        super().check(design)

    def check_regression(self, design: Design) -> None:
        """Raise `InputError` if the samples do not hold this regression."""
        entries = named.require_names(self, design, "linear_model").by_name
        n = design.numbers_named(self.response, "response").shape[0]
        named.require_column(design, self.response, n, "response")
        if self.cluster in entries or self.cluster != CLUSTER:
            named.require_column(design, self.cluster, n, "cluster")
        regressors = self.regressors_among(entries)
        require_columns(design, regressors, n, "regressors")
        names = self.coefficient_names(design)
        if len({self.response, *regressors}) <= len(regressors) or len(set(names)) < len(names):
            raise InputError(
                "a name appears twice among the response and the coefficients", "regressors"
            )
        if not names:
            raise InputError(
                "without an intercept there must be one or more regressors", "regressors"
            )
        if n < (least := len(names) + self.least_freedom()):
            raise InputError(f"{n} observations are too few: it needs {least} or more")


def examples_of_regression(null: Definition, departure: Definition, n: int = 100) -> Examples:
    """From the keys of `linear_model` that make the null hold, and those that then break it."""
    model = {"kind": "linear_model", "regressors": {"x": "normal", "d": "bernoulli"}, **null}
    others = {
        "other units": model | {"intercept": 50, "errors": normal(scale=9)},
        "ties": model | {"errors": TIES["ties"]},
    }
    return Examples({**model, **departure}, model, others, n=n)


def require_columns(design: Design, names: Iterable[str], n: int, key: str) -> None:
    for name in names:
        if (length := design.numbers_named(name, key).shape[0]) != n:
            raise InputError(f"'{name}' has {length} rows, and the response {n}", key)


def columns_of(entries: batches.Named, names: Iterable[str]) -> tuple[list[Array], Text]:
    """A block of shape (size, columns, n) for each entry, and the samples that are not finite."""
    arrays, errors = zip(*(named.numbers_in(entries, name) for name in names), strict=True)
    blocks = [x.reshape(*x.shape[:2], math.prod(x.shape[2:])).mT for x in arrays]
    return blocks, first_cause(*errors)
