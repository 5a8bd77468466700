"""The errors of one-step forecasts from regressions that are fitted again on every date."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.errors import InputError
from sizepower.models.filter import Filter
from sizepower.numerics.arrays import Array, Text, failures, finite_rows
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.cross_products import eliminate
from sizepower.numerics.units import series_in_own_units
from sizepower.parts import SeriesName, as_list, register

Predictors = Annotated[tuple[SeriesName, ...], BeforeValidator(as_list)]


@register
class OutOfSample(Filter):
    """The errors of one-step forecasts, with a series for each model. The first is the benchmark.

    Each model regresses the response on a constant and the first lags of its variables. The first
    forecast is fitted to the first `window` observations, which give window - 1 pairs of a response
    and its lagged variables. There are n - window errors.
    """

    kind = "out_of_sample"
    typical = {"response": 0, "models": [[], [1]], "window": 50}

    response: SeriesName
    """The series to forecast: its name, or its position counted from 0."""
    models: tuple[Predictors, ...] = Field(min_length=1)
    """The variables of each model, as in `[[], [x]]`. They may include the response."""
    window: int = Field(ge=2)
    """The number of observations that the first forecast uses."""
    scheme: Literal["rolling", "recursive"] = "rolling"
    """Whether each later forecast uses as many observations (`rolling`), or all so far."""

    @property
    def reads(self) -> tuple[SeriesName, ...]:
        return self.response, *(name for model in self.models for name in model)

    def reading(self, positions: Mapping[SeriesName, int]) -> Self:
        models = [[positions[name] for name in model] for model in self.models]
        return self.replace(response=positions[self.response], models=models)

    def nests(self, smaller: int, larger: int) -> bool:
        """Whether one model, by its position, has all the variables of another."""
        return set(self.models[smaller]) <= set(self.models[larger])

    def shape_made(self, n: int) -> tuple[int, int]:
        if n <= self.window:
            problem = f"a window of {self.window} leaves none of the {n} observations to forecast"
            raise InputError(problem, "filter", "window")
        return n - self.window, len(self.models)

    def made(self, x: Array) -> tuple[Array, Text]:
        if x.shape[1] <= self.window:  # as a sample of varying length may be
            return x, failures(np.ones(len(x), bool), "the sample is no longer than the window")
        series, unit = series_in_own_units(x, centre=False)
        response, columns = int(self.response), []
        for model in self.models:
            pairs = np.hstack([series[:, [*map(int, model)], :-1], series[:, [response], 1:]])
            columns.append(
                _forecast_errors(pairs.mT.copy(), self.window - 1, self.scheme == "rolling")
            )
        errors = np.stack(columns, axis=2) * unit[:, [response], None]
        error = failures(~finite_rows(errors), "the variables of a model are collinear in a window")
        return errors if len(columns) > 1 else errors[:, :, 0], error

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        for index, model in enumerate(self.models):
            if len(set(model)) < len(model):
                raise InputError("a variable appears twice", "models", index)
            if set(model) in map(set, self.models[:index]):
                raise InputError("this model appears twice", "models", index)
        if self.window < (least := max(map(len, self.models)) + 2):
            raise InputError(f"the largest model needs a window of {least} or more", "window")
        return self


@kernel
def _forecast_errors(pairs: Array, first: int, is_rolling: bool) -> Array:
    """A row of `pairs` holds the lagged variables and then the response.

    Taking a date out of running sums would lose digits. So a rolling window is split at a multiple
    of its length: the later part is added up as it grows, and the earlier part backwards, in
    advance. The moments of a part are its cross products about its means, and last those means.
    """
    size, n, width = pairs.shape
    errors, room = np.empty((size, n - first)), np.empty(width)
    earlier, later = np.zeros((first + 1, width + 1, width)), np.empty((width + 1, width))
    table = np.empty((width + 1, width + 1))
    for row in range(size):
        dates, split = pairs[row], 0
        for t in range(first, n):
            if t == first or (is_rolling and t % first == 0):
                split = t
                later.fill(0.0)
                for count in range(1, first + 1):
                    _add(earlier[count - 1], count, dates[t - count], earlier[count])
            kept = first - (t - split) if is_rolling else first
            errors[row, t - first] = _error(
                earlier[kept], kept, later, t - split, dates[t], table, room
            )
            _add(later, t - split + 1, dates[t], later)
    return errors


@inline
def _add(moments: Array, count: int, date: Array, updated: Array) -> None:
    """Welford's update, to the moments of `count` dates."""
    share = 1 / count
    for i in range(len(date)):
        weighted = (1 - share) * (date[i] - moments[-1, i])
        for j in range(i + 1):
            updated[i, j] = moments[i, j] + weighted * (date[j] - moments[-1, j])
    for i in range(len(date)):
        updated[-1, i] = moments[-1, i] + share * (date[i] - moments[-1, i])


@inline
def _error(
    earlier: Array, kept: int, later: Array, added: int, date: Array, table: Array, room: Array
) -> float:
    """The error on a date of the fit to both parts, or NaN if their variables are collinear.

    Below the cross products, a row holds that date's deviations from the means. Eliminating the
    variables from it leaves the error.
    """
    width, share = len(date), added / (kept + added)
    for i in range(width):
        gap = later[-1, i] - earlier[-1, i]
        table[width, i] = date[i] - earlier[-1, i] - share * gap
        for j in range(i + 1):
            between = kept * share * gap * (later[-1, j] - earlier[-1, j])
            table[i, j] = earlier[i, j] + later[i, j] + between
    table[width, width] = 0.0
    rank = eliminate(table, width - 1, room)
    return table[width, width - 1] if rank == width - 1 else np.nan
