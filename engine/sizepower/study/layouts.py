"""How a study declares its tables and figures."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from sizepower.errors import folded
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


class Layout(Record):
    title: Label = ""
    """A heading or caption."""
    where: dict[str, LabelList] = Field(default={})
    """Keeps only these values of a key, in this order, as `{measure: [reject@0.05]}`."""
    percent: bool = False
    """Show rates in percent."""

    @property
    @abstractmethod
    def placed(self) -> list[str]:
        """The keys that have a place."""

    def _unplaced(self, keys: Iterable[str]) -> list[str]:
        return [key for key in keys if key not in self.placed]


class TableLayout(Layout):
    """A table. Every key that varies must be among its rows, columns or panels."""

    rows: LabelList = Field(default=["dgp", "n"])
    """The keys down the side."""
    columns: LabelList = Field(default=["procedure"])
    """The keys across the top."""
    panels: LabelList = Field(default=[])
    """The keys whose values each get a panel."""
    digits: int | None = Field(default=None, ge=0, le=15)
    """Decimals. By default, as many as the standard errors warrant."""
    errors: Literal["brackets", "note"] = "brackets"
    """Each standard error in brackets, or the largest in a note."""

    @property
    def placed(self) -> list[str]:
        return [*self.panels, *self.rows, *self.columns]

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """This table, with panels for any swept key that it leaves out."""
        return self.replace(panels=[*self._unplaced(swept), *self.panels])


def _usual_panels(figure: dict[str, Any]) -> list[str]:
    placed = [*figure.get("lines", ()), figure.get("x") if figure.get("kind") == "curve" else None]
    return [key for key in ("dgp", "n") if key not in placed]


class FigureLayout(Layout):
    """A figure. Every key that varies must be its axis, or among its lines or panels."""

    kind: Annotated[
        Literal["curve", "pvalue_discrepancy", "size_power"],
        BeforeValidator(lambda k: folded(str(k))),
    ] = "curve"
    """A measure against `x`; the p-values' cdf less the level; or power against true size."""
    x: Label = "n"
    """The horizontal axis of a curve: `n` or a swept key."""
    lines: LabelList = Field(default=["procedure"])
    """The keys whose values each get a line."""
    panels: LabelList = Field(default_factory=_usual_panels)
    """The keys whose values each get a panel: by default, `dgp` and any `n` not yet placed."""
    log_x: bool = False
    """A logarithmic horizontal axis."""

    @property
    def placed(self) -> list[str]:
        return [*self.panels, *self.lines, *([self.x] if self.kind == "curve" else [])]

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """This figure, with panels for any swept key that it leaves out."""
        return self.replace(panels=[*self.panels, *self._unplaced(swept)])
