"""How a study declares its tables and figures."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sizepower.parts import Label, Record, as_list

Labels = Annotated[list[Label], BeforeValidator(as_list)]

KEYS = ("dgp", "n", "procedure", "measure")
"""What tells two numbers of a summary apart, besides the swept keys."""


def matching(patterns: Iterable[str], labels: Iterable[str]) -> list[str]:
    """The labels that `patterns` name, in the patterns' order. `*` stands for any text."""
    known = list(labels)
    found: list[str] = []
    for pattern in patterns:
        expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
        found += [pattern] if pattern in known else filter(expression.fullmatch, known)
    return list(dict.fromkeys(found))


class Layout(Record):
    title: Label = ""
    """A heading or caption."""
    where: dict[str, Labels] = Field(default={})
    """Keeps only these values of a key, in this order, as `{measure: [reject@0.05]}`."""
    percent: bool = False
    """Show rates in percent."""


class Table(Layout):
    """A table. Every key that varies must be among its rows, columns or panels."""

    rows: Labels = Field(default=["dgp", "n"])
    """The keys down the side."""
    columns: Labels = Field(default=["procedure"])
    """The keys across the top."""
    panels: Labels = Field(default=[])
    """The keys whose values each get a panel."""
    digits: int | None = Field(default=None, ge=0, le=15)
    """Decimals. By default, as many as the standard errors warrant."""
    errors: Literal["brackets", "note"] = "brackets"
    """Each standard error in brackets, or the largest in a note."""


def _usual_panels(figure: dict[str, Any]) -> list[str]:
    placed = [*figure.get("lines", ()), figure.get("x") if figure.get("kind") == "curve" else None]
    return [key for key in ("dgp", "n") if key not in placed]


class Figure(Layout):
    """A figure. Every key that varies must be its axis, or among its lines or panels."""

    kind: Literal["curve", "pvalue_discrepancy", "size_power"] = "curve"
    """A measure against `x`; the p-values' cdf less the level; or power against true size."""
    x: Label = "n"
    """The horizontal axis of a curve: `n` or a swept key."""
    lines: Labels = Field(default=["procedure"])
    """The keys whose values each get a line."""
    panels: Labels = Field(default_factory=_usual_panels)
    """The keys whose values each get a panel: by default, `dgp` and any `n` not yet placed."""
    log_x: bool = False
    """A logarithmic horizontal axis."""
