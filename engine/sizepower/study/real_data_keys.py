"""The keys of a study file that are about real data."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sizepower.errors import InputError
from sizepower.models.garch.mean import Mean, NamedMean
from sizepower.parts import Label, Record, as_list
from sizepower.prices.options import PriceOptions, day_of
from sizepower.procedures.risk.counts import KupiecLaw


class ReturnsOptions(PriceOptions):
    """How a file becomes log returns."""

    unit: Literal["fraction", "percent"] = "fraction"
    """The unit of the log returns that are analysed: `fraction` or `percent`."""

    @property
    def factor(self) -> int:
        return 100 if self.unit == "percent" else 1

    @property
    def reading(self) -> dict[str, Any]:
        """The options of the price reader that are set."""
        return {
            k: getattr(self, k) for k in PriceOptions.model_fields if k in self.model_fields_set
        }


class DataSettings(ReturnsOptions):
    """How a file becomes the series that procedures see."""

    filter: Any = None
    """A filter, or the label of a model. Its standardised residuals are analysed instead of the
    returns."""


class DataFile(ReturnsOptions):
    """The key `data` of a DGP."""

    file: str


class MeanSettings(Record):
    """The choice of a mean model. A model with `mean: chosen` takes the winner."""

    among: Annotated[list[NamedMean], BeforeValidator(as_list)] = Field(
        default=[Mean(), Mean(ar=1), Mean(ma=1), Mean(ar=1, ma=1)], min_length=1
    )
    """The models of the mean to choose from, each written like a model's `mean`."""
    criterion: Literal["sc", "aic", "hq"] = "sc"
    """The information criterion: Schwarz (`sc`, or BIC), Akaike (`aic`) or Hannan-Quinn (`hq`)."""


def _by_kind(tests: Any) -> Any:
    if isinstance(tests, dict) and "kind" not in tests:
        return tests
    by_kind = {str(t.get("kind") if isinstance(t, dict) else t): t for t in as_list(tests)}
    if len(by_kind) < len(as_list(tests)):
        raise InputError(
            "a kind is listed twice. Give each test a label, as in `label: {kind: ...}`"
        )
    return by_kind


class BacktestSettings(Record):
    """Which days are forecast, from how many returns, and at which probabilities."""

    start: Annotated[date | None, BeforeValidator(day_of)] = None
    """The first date to forecast. The default is the first that follows a full window."""
    window: int | None = Field(default=None, ge=2)
    """The number of past returns that each forecast uses. The default is all those before `start`,
    or else half of the series."""
    refit: int = Field(default=1, ge=1)
    """The number of days from one fit to the next."""
    probabilities: Annotated[
        list[Annotated[float, Field(gt=0, le=0.5)]], BeforeValidator(as_list)
    ] = Field(default=[0.01, 0.025, 0.05], min_length=1)
    """The probabilities of a return below the VaR: 0.01 is the 99% VaR."""
    kupiec: KupiecLaw = "chi_square"
    """The distribution for Kupiec's p-value; see `law` under the procedure `kupiec`."""
    tests: Annotated[dict[Label, Any], BeforeValidator(_by_kind)] = Field(default={})
    """Further backtests to run on every forecast: a list of kinds, or definitions by label. They
    take their `forecast`, `window`, `refit` and `probability` from the keys here."""


class RealDataKeys(Record):
    """The keys that `Settings` leaves open, because validating them loads the price readers."""

    data: DataSettings = DataSettings()
    means: MeanSettings = MeanSettings()
    backtest: BacktestSettings = BacktestSettings()
