"""What the reader of a cell's numbers must be warned of."""

from typing import NamedTuple


class Caveat(NamedTuple):
    text: str
    """Whole sentences. Cells with the same text share one warning."""
    measures: tuple[str, ...] = ("*",)
    """The measures that it concerns or what they rest on, where `*` stands for any text."""
    withholds: bool = False
    """Whether those measures get no value."""
    always: bool = True
    """Whether to warn even if the cell has none of those measures, as when that is the news."""
    is_note: bool = False
    """Whether it only explains the numbers, and casts no doubt on them. It then marks none."""
    detail: str = ""
    """What differs between the cells that share the text. All their details follow it."""


REJECTIONS = ("reject@*",)
"""What a wrong size affects. Size-adjusted power is right in spite of it."""

DECISIONS = (*REJECTIONS, "adjusted@*")
"""What is affected where the p-values put the samples in the wrong order."""


INTERVALS, STANDARD_ERRORS = "confidence intervals", "standard errors"
"""What stands in a caveat for every measure that trusts these."""


def rejection_at(level: float) -> str:
    """The name of the rejection rate at a level."""
    return f"reject@{level:.10g}"


def truth_of(output: str = "*") -> str:
    """What stands in a caveat for every measure that needs an output's true value."""
    return f"truth of {output}"
