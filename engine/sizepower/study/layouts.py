"""How a study declares its tables and figures."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sizepower.errors import InputError, folded, unknown
from sizepower.families.scipy_law import NamedInScipy
from sizepower.parts import Label, Record, as_list

LabelList = Annotated[list[Label], BeforeValidator(as_list)]

KEYS = ("dgp", "n", "procedure", "measure")
"""What tells two numbers of a summary apart, besides the swept keys."""


COLUMNS = [*KEYS, "value", "se", "replications", "failures"]
"""Those of a summary, before the swept keys."""


COMPARISON_COLUMNS = [
    *("table", *KEYS, "published", "value", "se", "z", "verdict"),
    *("note", "standing", "resolution"),
]
"""Those of a comparison with published numbers, before the swept keys."""


def matching(patterns: Iterable[str], labels: Iterable[str]) -> list[str]:
    """The labels that `patterns` name, in the patterns' order. `*` stands for any text."""
    known = dict.fromkeys(labels)
    found: list[str] = []
    for pattern in patterns:
        if pattern in known:
            found.append(pattern)
        elif "*" in pattern:
            expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
            found += filter(expression.fullmatch, known)
    return list(dict.fromkeys(found))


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
        """This table, with panels for any swept key that it leaves out."""
        return self.replace(panels=[*self._unplaced(swept), *self.panels])


class ReferenceLaw(NamedInScipy):
    """A distribution of `scipy.stats` to draw over a histogram."""

    kind = "reference"


FigureKind = Literal[
    "curve",
    "pvalue_discrepancy",
    "size_power",
    "heat_map",
    "nested_loop",
    "zip",
    "distribution",
    "series",
    "correlogram",
    "scatter",
    "density",
]
OF_SAMPLES = ("series", "correlogram", "scatter")
"""The kinds that show one sample of each DGP."""
OF_DATA = (*OF_SAMPLES, "density")
"""The kinds that show no result of a procedure."""
_WITH_LINES = ("curve", "pvalue_discrepancy", "size_power", "nested_loop")
_KINDS_WITH_KEY = {
    "lines": _WITH_LINES,
    "y": ("heat_map",),
    "loops": ("nested_loop",),
    "reference": ("distribution",),
    "replication": OF_SAMPLES,
    "variable": OF_SAMPLES,
    "filter": ("series", "correlogram"),
    "lags": ("correlogram",),
    "families": ("density",),
}


def _usual_lines(figure: dict[str, Any]) -> list[str]:
    return ["procedure"] if figure.get("kind") in _WITH_LINES else []


def _axes(figure: dict[str, Any]) -> list[str]:
    x, y, loops = figure.get("x", "n"), figure.get("y") or "dgp", figure.get("loops", [])
    axes: dict[str, list[str]] = {"curve": [x], "heat_map": [y, x], "nested_loop": loops}
    return axes.get(figure.get("kind", ""), [])


def _usual_panels(figure: dict[str, Any]) -> list[str]:
    if figure.get("kind") in ("nested_loop", "density"):
        return []
    keys = (
        ("dgp", "n")
        if figure.get("kind") in (*_WITH_LINES, *OF_SAMPLES)
        else ("dgp", "n", "procedure")
    )
    return [key for key in keys if key not in (*figure.get("lines", ()), *_axes(figure))]


class FigureLayout(Layout):
    """A figure. Every key that varies must be on an axis, or among its lines or panels."""

    kind: Annotated[FigureKind, BeforeValidator(lambda k: folded(str(k)))] = "curve"
    """The kind of figure."""
    x: Label = "n"
    """The key along the horizontal axis of a curve or a heat map."""
    y: Label | None = None
    """The key along the vertical axis of a heat map: by default, `dgp`."""
    loops: LabelList = Field(default=[])
    """The keys of a nested-loop plot, outermost first. Any key that is not used elsewhere is
    added."""
    lines: LabelList = Field(default_factory=_usual_lines)
    """The keys whose values each get a line: by default, `procedure`."""
    panels: LabelList = Field(default_factory=_usual_panels)
    """The keys whose values each get a panel. The default is the keys that are not used
    elsewhere."""
    log_x: bool = False
    """Whether the horizontal axis is logarithmic."""
    reference: ReferenceLaw | None = None
    """The distribution to draw over a `distribution` figure, as in `{name: chi2, parameters: {df:
    2}}`. The default is the one that the test's p-values come from."""
    replication: int = Field(default=0, ge=0)
    """The replication whose sample a series, a correlogram or a scatter plot shows, counted from
    0."""
    variable: LabelList = Field(default=[])
    """The variables to show, if the samples have named ones. The default is all that hold
    numbers."""
    filter: Any = None
    """A filter or a model's label, whose residuals are shown beside the series."""
    lags: int | None = Field(default=None, ge=1)
    """The lags of a correlogram: by default 20, or a quarter of a short series."""
    families: dict[Label, Any] | LabelList = Field(default=[])
    """The densities to draw: labels of families or DGPs, or definitions under their own labels."""

    @property
    def axes(self) -> list[str]:
        """The keys along its axes."""
        return _axes(vars(self))

    @property
    def placed(self) -> list[str]:
        return [*self.panels, *self.lines, *self.axes]

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """This figure, with panels for any swept key that it leaves out, or else loops."""
        if self.kind == "nested_loop":
            return self.replace(loops=[*self.loops, *self._unplaced(["dgp", *swept, "n"])])
        return self.replace(panels=[*self.panels, *self._unplaced(swept)])

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        for key, kinds in _KINDS_WITH_KEY.items():
            if getattr(self, key) and self.kind not in kinds:
                raise InputError(
                    f"this key applies only to these kinds of figure: {', '.join(kinds)}", key
                )
        return self
