"""A user's risk forecast."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
lazy from scipy import stats

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.quadrature import mean_below
from sizepower.plugins.environment import Environment
from sizepower.plugins.function import KeywordPlugin, described
from sizepower.plugins.signatures import Function, positional
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.risk.predictive import LackingError, Predictive, Shaped, Shifted, column

_STATED = "var", "es", "mean", "volatility"
_ROUNDING = 1e-3  # by which an optimiser may end elsewhere in another batch


def risk_forecast(function: Function | None = None, /, *, vectorized: bool = True) -> Any:
    """Turn a function into a risk forecast, which any backtest can take as its `forecast`.

    The function is called as `function(windows)`, with a window of past returns in each row and
    the latest return last. It returns the distribution of the next return: a frozen continuous
    distribution of `scipy.stats`, whose parameters are numbers or have an entry for each row.

    A function with no distribution is called as `function(windows, probability)`. It returns a
    dict with the entry `var`, and optionally `es`, `mean` and `volatility`. VaR and ES are
    returns, so they are negative. A backtest that needs anything else is refused.

    Parameters
    ----------
    function : callable
        The function to decorate.
    vectorized : bool, default True
        If false, it is called on one window at a time.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> import scipy.stats
    >>> import sizepower as sp
    >>> @sp.risk_forecast
    ... def ewma(windows, *, decay: float = 0.94):
    ...     weights = decay ** np.arange(windows.shape[1])[::-1]
    ...     return scipy.stats.norm(0, np.sqrt(np.average(windows**2, axis=1, weights=weights)))
    >>> study = {
    ...     "n": 600,
    ...     "dgps": {"heavy": {"kind": "t", "nu": 4}},
    ...     "procedures": {"z2": {"kind": "acerbi_szekely", "forecast": "ewma", "window": 100}},
    ... }
    >>> run = sp.run(study, ["cluster=inline", "replications=200"], progress=False)
    >>> run.summary()[["measure", "value"]].round(1)
           measure  value
    0  reject@0.05    0.9
    """
    if function is None:
        return functools.partial(risk_forecast, vectorized=vectorized)
    arguments = positional(function, ("windows",), ("windows", "probability"))
    PluginForecast.define(function, {"vectorized": vectorized, "stated": len(arguments) > 1})
    return function


class PluginForecast(KeywordPlugin, Forecast):
    hidden_keys = frozenset({"arguments", "at_probability"})
    tried: ClassVar[set[Any]]
    """The forecasts whose rows this process has found to stand alone."""

    at_probability: float | None = None

    @classmethod
    def prepare(cls, environment: Environment, files: Sequence[str]) -> None:
        super().prepare(environment, files)
        cls.tried = set()

    @property
    def is_distribution(self) -> bool:
        return not self.options["stated"]

    def at(self, probability: float) -> Self:
        if self.is_distribution:
            return self
        return self.model_construct(arguments=self.arguments, at_probability=probability)

    def doubts(self, window: int, probability: float, rate: float | None) -> Iterator[str]:
        if rate is not None and rate > (1 + probability) / 2:
            yield (
                f"Most returns lie below the VaR of '{self.kind}'. VaR is a return and not a loss, "
                "so check its sign."
            )

    def predictive(self, windows: Array, parameters: Parameters) -> Predictive:
        with self.environment.applied():
            if not self.options["vectorized"]:
                kinds, rows = zip(*(self._called(window, ()) for window in windows), strict=True)
                return self._predictive(self._the_only(kinds), self._stacked(rows))
            family, entries = self._called(windows, (len(windows),))
            if len(windows) > 1 and self.identity not in self.tried:
                self._require_rows_to_stand_alone(windows, entries)
        return self._predictive(family, entries)

    def _called(self, windows: Array, shape: tuple[int, ...]) -> tuple[Any, dict[str, Array]]:
        """SciPy's family and its parameters, or else None and the figures that are stated."""
        further = () if self.is_distribution else (self.at_probability,)
        given = self.function(np.array(windows), *further, **self.keywords)
        family, entries = self._frozen(given) if self.is_distribution else (None, self._dict(given))
        shapes = [shape, (*shape, 1), ()] if shape else [(), (1,)]
        rows = shape[0] if shape else 1
        return family, {
            name: column(self.numbers(value, f"'{name}'", *shapes), rows)
            for name, value in entries.items()
        }

    def _frozen(self, given: Any) -> tuple[Any, dict[str, Any]]:
        if not isinstance(family := getattr(given, "dist", None), stats.rv_continuous):
            wanted = "a frozen continuous distribution, such as scipy.stats.norm(0, volatility)"
            if isinstance(given, Mapping):
                wanted += ". To return a dict, give it a second argument `probability`"
            raise self.wrong("a forecast", described(given), wanted)
        if isinstance(family, stats.rv_histogram):
            raise self.wrong("a forecast", "a histogram", "one family for all windows")
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        return family, {"loc": 0, "scale": 1} | dict(
            zip(names, given.args, strict=False)
        ) | given.kwds

    def _dict(self, given: Any) -> Mapping[str, Any]:
        if not (isinstance(given, Mapping) and "var" in given):
            wanted = "a dict with the entry 'var', since it takes a `probability`"
            raise self.wrong("a forecast", described(given), wanted)
        for name in given.keys() - set(_STATED):
            raise InputError(f"the plug-in '{self.kind}' gave an {unknown('entry', name, _STATED)}")
        return given

    def _the_only(self, families: Sequence[Any]) -> Any:
        if len({type(family) for family in families}) > 1:
            raise self.wrong("forecasts", "several families", "the same family for every window")
        return families[0]

    def _stacked(self, rows: Sequence[dict[str, Array]]) -> dict[str, Array]:
        if any(row.keys() != rows[0].keys() for row in rows):
            raise self.wrong("forecasts", "several forms", "the same entries for every window")
        return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}

    def _predictive(self, family: Any, entries: dict[str, Array]) -> Predictive:
        if family is not None:
            location, scale = entries.pop("loc"), entries.pop("scale")
            return Shifted(location, np.where(scale > 0, scale, np.nan), _Scipy(entries, family))
        if "es" in entries and np.all(entries["es"] > entries["var"]):
            raise InputError(
                f"the plug-in '{self.kind}' gave an ES above its VaR. Both are returns and not "
                "losses, so they are negative and the ES is the lower"
            )
        is_whole = ~np.isnan(np.hstack(list(entries.values()))).any(axis=1, keepdims=True)
        return _Stated(self.kind, entries | {"var": np.where(is_whole, entries["var"], np.nan)})

    def _require_rows_to_stand_alone(self, windows: Array, entries: dict[str, Array]) -> None:
        """A forecast that mixes the rows would see the returns that it is to forecast."""
        for name, alone in self._called(windows[:1], (1,))[1].items():
            among = entries.get(name, alone)
            slack = _ROUNDING * np.nanmax(np.abs(among), initial=0)
            if not np.allclose(among[0], alone[0], 0, slack, equal_nan=True):
                raise InputError(
                    f"the plug-in '{self.kind}' gives another forecast for a window alone than in "
                    "a batch, where it could see later returns. Look for a missing axis=1, and "
                    "seed any random numbers for each window"
                )
        self.tried.add(self.identity)


@dataclass(frozen=True)
class _Scipy(Shaped):
    """A family of `scipy.stats` with `loc` 0 and `scale` 1."""

    family: Any

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.family.ppf(u, **self.shape))

    def cdf(self, x: Array) -> Array:
        return np.asarray(self.family.cdf(x, **self.shape))

    def expected_shortfall(self, probability: float) -> Array:
        def integral(some: _Scipy) -> Array:
            has_mean = np.isfinite(some.mean()) | np.isfinite(some.quantile(np.zeros(1)))
            return np.where(has_mean, mean_below(some.quantile, probability), -np.inf)

        return self._by_shape(integral)

    def mean(self) -> Array:
        return self._by_shape(lambda some: np.asarray(self.family.mean(**some.shape)))

    def volatility(self) -> Array:
        return self._by_shape(lambda some: np.asarray(self.family.std(**some.shape)))

    def sample(self, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return np.asarray(self.family.rvs(**self.shape, size=size, random_state=rng))


@dataclass(frozen=True)
class _Stated(Predictive):
    """The figures of a forecast that has no distribution, at one probability."""

    kind: str
    figures: Mapping[str, Array]

    def take(self, rows: Index) -> Predictive:
        return replace(self, figures={name: x[rows] for name, x in self.figures.items()})

    def value_at_risk(self, probability: float) -> Array:
        return self._figure("var")

    def expected_shortfall(self, probability: float) -> Array:
        return self._figure("es")

    def mean(self) -> Array:
        return self._figure("mean")

    def volatility(self) -> Array:
        return self._figure("volatility")

    def cdf(self, x: Array) -> NoReturn:
        raise LackingError(
            f"a backtest needs the PIT, and '{self.kind}' gives no distribution. Make the forecast "
            "return a frozen SciPy distribution"
        )

    def quantile(self, u: Array) -> NoReturn:
        self.cdf(u)

    def _figure(self, name: str) -> Array:
        if name not in self.figures:
            problem = f"a backtest needs '{name}', which the forecast '{self.kind}' does not give"
            raise LackingError(f"{problem}. Add it to the dict that the forecast returns")
        return self.figures[name]
