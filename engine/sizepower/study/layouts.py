"""How a study declares its tables and figures."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self

from pydantic import BeforeValidator, Field, ValidatorFunctionWrapHandler
lazy import pandas as pd

from sizepower.cell import Labels, NullDgp
from sizepower.errors import InputError, folded, unknown
from sizepower.parts import Label, Record, as_list, kinds

LabelList = Annotated[list[Label], BeforeValidator(as_list)]

KEYS = ("dgp", "n", "procedure", "measure")
"""What tells two numbers of a summary apart, besides the swept keys."""


INDEX = "index"
"""The key of a vector's components, which a layout may take out of the measures' names."""


COLUMNS = [*KEYS, "value", "se", "replications", "failures"]
"""The columns of a summary, before the swept keys."""


COMPARISON_COLUMNS = [
    *("table", *KEYS, "published", "value", "se", "z", "verdict"),
    *("note", "standing", "resolution"),
]
"""The columns of a comparison with published numbers, before the swept keys."""


_MILLIMETRES = {"one_column": 84.0, "two_columns": 170.0}


def _in_millimetres(width: Any) -> Any:
    if isinstance(width, str) and folded(width) not in _MILLIMETRES:
        with suppress(ValueError):
            return float(width.removesuffix("mm"))
        raise InputError(f"{unknown('width', width, _MILLIMETRES)} Or give it in millimetres.")
    return _MILLIMETRES[folded(width)] if isinstance(width, str) else width


Width = Annotated[
    float,
    Field(ge=50, le=1000),
    BeforeValidator(
        _in_millimetres, json_schema_input_type=float | Literal["one_column", "two_columns"]
    ),
]


class Layout(Record):
    title: Label = ""
    """A heading or caption."""
    where: dict[str, LabelList] = Field(default={})
    """Keep only these values of a key, in this order, as in `{measure: [reject@0.05]}`."""
    percent: bool = False
    """Whether to show rates in percent."""
    width: Width | None = None
    """The width: `one_column` or `two_columns` of a journal, or a number of millimetres."""

    @property
    @abstractmethod
    def placed(self) -> list[str]:
        """The keys that have a place."""

    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        """The rows of a summary that the layout can show."""
        return summary

    def _unplaced(self, keys: Iterable[str]) -> list[str]:
        return [key for key in keys if key not in self.placed]


class TableLayout(Layout):
    """A table. Every key that varies must be among its rows, columns or panels."""

    rows: LabelList = Field(default=["dgp", "n"])
    """The keys whose values form the rows."""
    columns: LabelList = Field(default=["procedure"])
    """The keys whose values form the columns."""
    panels: LabelList = Field(default=[])
    """The keys whose values each get a panel."""
    digits: int | None = Field(default=None, ge=0, le=15)
    """The number of decimals. The default depends on the size of the standard errors."""
    errors: Literal["brackets", "note"] = "brackets"
    """Where standard errors are shown: each in `brackets`, or only the largest in a `note`."""
    best: bool | Literal["highest", "lowest"] = False
    """Put the best value of each row in bold: the `highest`, the `lowest`, or with `true` whichever
    is best for the measure."""

    @property
    def placed(self) -> list[str]:
        return [*self.panels, *self.rows, *self.columns]

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """A copy with panels for any swept key that is left out."""
        return self.replace(panels=[*self._unplaced(swept), *self.panels])


class Definitions(Protocol):
    """The parts that a study labels, as its file defines them."""

    families: dict[str, Any]
    dgps: dict[str, Any]
    models: dict[str, Any]


class FigureLayout(Layout):
    """A figure. Every key that varies must be on an axis, or among its lines or panels.

    This is the role that validation knows. An entry becomes the subclass that its `kind` names.
    """

    packages: ClassVar = ("display.figures.kinds",)
    kind: ClassVar[str]
    position: ClassVar[int] = 100
    """The kind's place in messages and in the manual. The default is after the others."""
    usual_panels: ClassVar[tuple[str, ...]] = ("dgp", "n", "procedure")

    x: Label = "n"
    """The key along the horizontal axis of a curve or a heat map."""
    panels: LabelList = Field(default=[])
    """The keys whose values each get a panel. The default is the keys that are not used
    elsewhere."""
    log_x: bool = False
    """Whether the horizontal axis is logarithmic."""

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if cls is not FigureLayout or not isinstance(value, Mapping):
            return super()._build(value, handler)
        known, given = figure_kinds(), dict(value)
        keys = dict.fromkeys(["kind", *(k for kind in known.values() for k in kind.model_fields)])
        for key in given:
            if key not in keys:
                raise InputError(unknown("key", key, keys), key)
        if (name := folded(str(given.pop("kind", "curve")))) not in known:
            *others, last = map(repr, known)
            raise InputError(f"should be {', '.join(others)} or {last}; got {name!r}", "kind")
        for key in [key for key in given if key not in known[name].model_fields]:
            takers = [other for other, kind in known.items() if key in kind.model_fields]
            # Another kind's key passes if it asks for nothing, as `lines: []` does.
            if getattr(known[takers[0]].model_validate({key: given.pop(key)}), key):
                raise InputError(
                    f"this key applies only to these kinds of figure: {', '.join(takers)}", key
                )
        return known[name].model_validate(given)

    @property
    def placed(self) -> list[str]:
        return self.panels

    @property
    def shown_replication(self) -> int | None:
        """The replication whose samples the figure shows, if it shows any."""
        return None

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """A copy with panels for any swept key that is left out, after the named or usual ones."""
        usual = () if "panels" in self.model_fields_set else self.usual_panels
        return self.replace(panels=[*self.panels, *self._unplaced([*usual, *swept])])

    def check_nulls(self, nulls: Mapping[Labels, NullDgp | None]) -> None:
        """Refuse a study that lacks a null that the figure needs."""

    def check_parts(self, points: Iterator[Definitions]) -> None:
        """Refuse a wrong name or definition of a part. `points` are those of the sweep."""


def figure_kinds() -> dict[str, type[FigureLayout]]:
    """The registered kinds of figure by name, in their order."""
    return dict(sorted(kinds(FigureLayout).items(), key=lambda item: item[1].position))
