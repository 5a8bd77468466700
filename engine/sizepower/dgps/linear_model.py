"""The linear regression model."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.dgps.dgp import Dgp, NamedDgp, Sampled
from sizepower.dgps.elliptical import Vector
from sizepower.dgps.iid import Iid
from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.batches import Named
from sizepower.numerics.streams import fixed_stream
from sizepower.parts import InOrder, Label, Record, as_list, register

RESPONSE, CLUSTER, INTERCEPT = "y", "cluster", "intercept"

Coefficients = Annotated[dict[Label, Vector], InOrder]
_Sizes = Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(as_list)]


class Heteroskedasticity(Record):
    """Multiplies each error by |h|^power or exp(h)^power, where h is linear in the regressors."""

    intercept: float = 0.0
    """The constant term of the regression."""
    coefficients: Coefficients = Field(default={})
    form: Literal["absolute", "exponential"] = "absolute"
    power: float = 1.0

    def deviations(self, regressors: Named) -> Array:
        index = _linear(self.intercept, self.coefficients, regressors)
        return np.asarray(
            np.abs(index) ** self.power if self.form == "absolute" else np.exp(self.power * index)
        )


@register
class LinearModel(NamedDgp):
    """A linear regression: y = intercept + sum of coefficient times regressor + error.

    A sample has the entry `y` and one for each regressor. The coefficients are the true values for
    measures such as bias. With `cluster_sizes`, n is the number of clusters, and the entry
    `cluster` numbers them. Each cluster then gets its own independent draw of every DGP, so a time
    series restarts in each cluster.
    """

    kind = "linear_model"
    typical = {"regressors": {"x": {"kind": "normal"}, "d": "bernoulli"}, "intercept": 1}
    response = RESPONSE

    regressors: dict[Label, Sampled] = Field(default={})
    """The DGP or family of each regressor, as in `{x: normal, d: dummy}`. A multivariate DGP gives
    a regressor with several columns.
    """
    intercept: float = 0.0
    """The constant term of the regression."""
    coefficients: Coefficients = Field(default={})
    """The coefficient of each regressor, or a list with one for each of its columns. A coefficient
    that is left out is 0.
    """
    squares: Coefficients = Field(default={})
    """The coefficients of the squared regressors. The squares are not included in the sample."""
    fixed: bool | Annotated[tuple[Label, ...], BeforeValidator(as_list)] = False
    """The regressors that are drawn once and held fixed across replications: a list of names, or
    `true` for all.
    """
    errors: Sampled = Iid()
    """The DGP or family of the errors."""
    heteroskedasticity: Heteroskedasticity | None = None
    """Multiplies `errors` by |h|^`power`, where h has an `intercept` (0) and `coefficients` on the
    regressors. With `form: exponential`, exp(h) takes the place of |h|."""
    cluster_sizes: _Sizes = ()
    """The size of every cluster, or a list of sizes that repeats until there are n clusters."""
    cluster_regressors: dict[Label, Sampled] = Field(default={})
    """The regressors that are drawn once for each cluster. If a name is also under `regressors`,
    that regressor is the sum of the two draws.
    """
    cluster_errors: Sampled | None = None
    """The DGP or family of a term that is drawn once for each cluster, and added to its errors."""

    def shapes(self, n: int) -> dict[str, tuple[int, ...]]:
        count = int(self._sizes(n).sum())
        regressors = {name: dgp.sample_shape(count) for name, dgp in self._all_regressors.items()}
        return {
            RESPONSE: (count,),
            **regressors,
            **({CLUSTER: (count,)} if self.cluster_sizes else {}),
        }

    def draw_named(self, rng: np.random.Generator, size: int, n: int) -> Named:
        sizes = self._sizes(n)
        x = {name: self._regressor(name, rng, size, n) for name in self._all_regressors}
        errors = _by_observation(self.errors, rng, size, sizes)
        if self.heteroskedasticity:
            errors = errors * self.heteroskedasticity.deviations(x)
        if self.cluster_errors:
            errors = errors + _by_cluster(self.cluster_errors, rng, size, sizes)
        mean = _linear(self.intercept, self.coefficients, x)
        y = _linear(mean, self.squares, {name: x[name] ** 2 for name in self.squares}) + errors
        if not self.cluster_sizes:
            return {RESPONSE: y, **x}
        return {RESPONSE: y, **x, CLUSTER: np.broadcast_to(np.repeat(np.arange(n), sizes), y.shape)}

    def declared_truth(self) -> dict[str, Any]:
        truth: dict[str, Any] = {INTERCEPT: self.intercept}
        for name, dgp in self._all_regressors.items():
            values = np.full(dgp.dimension, self.coefficients.get(name, 0.0)).tolist()
            truth[name] = values if dgp.dimension > 1 else values[0]
        return truth

    @property
    def has_fixed_draws(self) -> bool:
        return bool(self.fixed)

    def check_n(self, n: int) -> None:
        for length in set(self.cluster_sizes[:n]) or {n}:
            for dgp in self.errors, *self.regressors.values():
                dgp.require_arrays(length)
        for dgp in filter(None, [self.cluster_errors, *self.cluster_regressors.values()]):
            dgp.require_arrays(n)

    def _sizes(self, n: int) -> Index:
        """The sizes of the clusters. Without clusters, the whole sample is one."""
        return np.resize(self.cluster_sizes, n) if self.cluster_sizes else np.array([n])

    @property
    def _all_regressors(self) -> dict[str, Dgp]:
        return self.regressors | self.cluster_regressors

    def _regressor(self, name: str, rng: np.random.Generator, size: int, n: int) -> Array:
        is_fixed = self.fixed if isinstance(self.fixed, bool) else name in self.fixed
        source, count = (fixed_stream(self.kind, n, name), 1) if is_fixed else (rng, size)
        terms = (self.regressors, _by_observation), (self.cluster_regressors, _by_cluster)
        first, *others = (
            draw(dgps[name], source, count, self._sizes(n)) for dgps, draw in terms if name in dgps
        )
        x = sum(others, first)
        return np.broadcast_to(x, (size, *x.shape[1:]))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        known = self._all_regressors
        for name in known.keys() & {RESPONSE, CLUSTER, INTERCEPT}:
            raise InputError(f"the name '{name}' is taken; rename that regressor", "regressors")
        for name in set(() if isinstance(self.fixed, bool) else self.fixed) - known.keys():
            raise InputError(unknown("regressor", name, known), "fixed")
        for key in "cluster_regressors", "cluster_errors":
            if getattr(self, key) and not self.cluster_sizes:
                raise InputError("this needs clusters: give `cluster_sizes`", key)
        for key in "errors", "cluster_errors":
            if (dgp := getattr(self, key)) and dgp.dimension > 1:
                raise InputError(
                    f"expected one series, and this has dimension {dgp.dimension}", key
                )
        for name, dgp in self.regressors.items():
            if dgp.dimension != known[name].dimension:
                raise InputError(
                    "its two terms differ in dimension. Give this regressor the same dimension "
                    "under `regressors` and `cluster_regressors`",
                    "cluster_regressors",
                    name,
                )
        _check_coefficients(self.coefficients, known, "coefficients")
        _check_coefficients(self.squares, known, "squares")
        if spread := self.heteroskedasticity:
            if not spread.coefficients:
                raise InputError("name the regressors under `coefficients`", "heteroskedasticity")
            _check_coefficients(spread.coefficients, known, "heteroskedasticity", "coefficients")
        return self


def _check_coefficients(coefficients: Coefficients, known: Mapping[str, Dgp], *key: str) -> None:
    for name, values in coefficients.items():
        if name not in known:
            is_intercept = name in (INTERCEPT, "constant", "const")
            hint = " The intercept has a key of its own." if is_intercept else ""
            raise InputError(unknown("regressor", name, known) + hint, *key, name)
        if len(values) not in (1, columns := known[name].dimension):
            raise InputError(
                f"{len(values)} numbers, for a dimension of {columns}. Give one coefficient for "
                "each column",
                *key,
                name,
            )


def _linear(start: float | Array, coefficients: Coefficients, regressors: Named) -> Array:
    total = np.asarray(start)
    for name, values in coefficients.items():
        terms = regressors[name] * np.array(values, dtype=float)
        term = terms.sum(axis=2) if terms.ndim == 3 else terms
        total = np.add(total, term, out=term)
    return total


def _by_observation(dgp: Dgp, rng: np.random.Generator, size: int, sizes: Index) -> Array:
    """A sample of the DGP in each cluster."""
    if len(sizes) == 1:
        return np.asarray(dgp.draw(rng, size, int(sizes[0])), dtype=float)
    lengths = np.repeat(sizes, sizes)
    x = np.empty((size, *dgp.sample_shape(len(lengths))))
    for length, count in zip(*np.unique(sizes, return_counts=True), strict=True):
        drawn = dgp.draw(rng, int(size * count), int(length))
        x[:, lengths == length] = drawn.reshape(size, *dgp.sample_shape(length * count))
    return x


def _by_cluster(dgp: Dgp, rng: np.random.Generator, size: int, sizes: Index) -> Array:
    """One value of the DGP throughout each cluster."""
    return np.repeat(dgp.draw(rng, size, len(sizes)), sizes, axis=1)
