"""The keys of a study file."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from sizepower.errors import InputError
from sizepower.numerics.streams import GeneratorName
from sizepower.parts import Label, Record, Shortcut, as_list
from sizepower.study import limits
from sizepower.study.clusters import Cluster, Local
from sizepower.study.interpolation import CELL_N, depends_on_n, resolve
from sizepower.study.labels import DisplayLabels
from sizepower.study.layouts import FigureLayout, LabelList, TableLayout
lazy from sizepower.study.real_data_keys import RealDataKeys

_MAY_DEPEND_ON_N = ("vars", "dgps", "families", "models", "procedures")


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


Sizes = Annotated[
    list[Annotated[int, Field(ge=1), BeforeValidator(_no_boolean)]],
    BeforeValidator(as_list),
    AfterValidator(_distinct),
]
Levels = Annotated[
    list[Annotated[float, Field(gt=0, lt=1)]], BeforeValidator(as_list), AfterValidator(_distinct)
]


class Precision(Record):
    """Stop each cell once it is precise enough. `replications` is then the cap."""

    se: float = Field(gt=0)
    """The Monte Carlo standard error to reach."""
    measures: LabelList = Field(default=["reject@*", "select:*", "favour:*", "mean", "mean:*"])
    """The measures that must reach that standard error."""


class Settings(Record):
    """A study at one point of its sweep, with its parts still as the file defines them."""

    title: Label = ""
    """A heading for the report."""
    seed: int = Field(default=1, ge=0)
    """The seed of all random numbers."""
    generator: GeneratorName = "pcg64"
    """The random number generator. `philox` draws the samples of built-in DGPs several times
    faster, but gives different samples.
    """
    common_random_numbers: bool = False
    """Whether every DGP, at every point of a sweep, gets the same random numbers for a given n and
    replication. This makes power curves smooth.
    """
    replications: int = Field(default=1000, ge=1, le=limits.REPLICATIONS)
    """The number of replications in each cell."""
    precision: Precision | None = None
    """A target Monte Carlo standard error. Each cell stops early once it reaches it."""
    timeout: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """The time limit, in seconds, for a procedure or a DGP on one replication."""
    n: Sizes = Field(default=[])
    """The sample sizes. A DGP may set its own `n`."""
    levels: Levels = Field(default=[0.05], min_length=1)
    """The nominal levels of tests."""
    plugins: LabelList = Field(default=[])
    """Files in Python or R to load, relative to the file that names them."""
    vars: dict[str, Any] = Field(default={})
    """Your own variables, which other keys can refer to as `${vars.name}`."""
    dgps: dict[str, Any] = Field(default={})
    """The data-generating processes (DGPs), by label."""
    nulls: dict[str, Any] | LabelList = Field(default=[])
    """Where the null hypothesis of the tests is true: a list of DGPs, or a point of the sweep, as
    in `{vars.rho: 0}`.
    """
    families: dict[str, Any] = Field(default={})
    """Candidate families by label."""
    models: dict[str, Any] = Field(default={})
    """Candidate models by label."""
    procedures: dict[str, Any] = Field(default={})
    """The tests, selectors and estimators by label."""
    bootstrap: Shortcut = "full"
    """How every bootstrap test runs: `full`, `early_stopping` or `warp_speed`."""
    measures: LabelList = Field(default=[])
    """Measures to report in addition to each procedure's default ones."""
    sweep: dict[str, Any] = Field(default={})
    """Values to sweep, by their key's dotted path, or named rows of keys that vary together."""
    exclude: Annotated[list[dict[str, Any]], BeforeValidator(as_list)] = Field(default=[])
    """Cells to leave out, each entry as `{procedure: jb, n: 50}`. It may also name swept keys."""
    published: str | None = None
    """A table of published numbers to compare with, relative to the file that names it."""
    labels: DisplayLabels = Field(default={})
    """How tables and figures show a name, as in `{heavy: "Student's $t_5$"}`."""
    tables: dict[str, TableLayout] = Field(default={})
    """The tables by label."""
    figures: dict[str, FigureLayout] = Field(default={})
    """The figures by label."""
    data: Any = None
    """How `apply` and `backtest` read a file of prices."""
    means: Any = None
    """The mean models that `apply` chooses among."""
    forecasts: dict[str, Any] = Field(default={})
    """The risk forecasts that `backtest` evaluates, by label."""
    backtest: Any = None
    """The windows and probabilities of `backtest`."""
    cluster: Cluster = Local()
    """Where the study runs."""

    @field_validator("cluster", mode="before")
    @classmethod
    def _local_unless_named(cls, cluster: Any) -> Any:
        return {"kind": "local"} | cluster if isinstance(cluster, dict) else cluster

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        """Validate a file's content. A key that is left blank takes its default."""
        blank = {key for key, value in content.items() if value is None} & {*cls.model_fields}
        # `nulls: null` names a DGP labelled null.
        if isinstance(dgps := content.get("dgps"), dict) and "null" in dgps:
            blank.discard("nulls")
        given = {key: value for key, value in content.items() if key not in blank}
        for key, value in given.items():
            if key not in _MAY_DEPEND_ON_N and depends_on_n(value):
                raise InputError(
                    f"{CELL_N} may be used only in {', '.join(_MAY_DEPEND_ON_N)}. Write a number "
                    "here instead",
                    key,
                )
        settings = cls.model_validate(given)
        if real_data := {key: given[key] for key in ("data", "means", "backtest") if key in given}:
            RealDataKeys.model_validate(real_data)
        return settings

    @property
    def keys_that_depend_on_n(self) -> list[str]:
        return [key for key in _MAY_DEPEND_ON_N if depends_on_n(getattr(self, key))]

    def at_size(self, n: int) -> Self:
        """A copy with `${cell:n}` resolved."""
        waiting = {key: getattr(self, key) for key in self.keys_that_depend_on_n}
        return self.model_copy(update=resolve(waiting, n))
