"""The warnings that may stand in for a right number, each with its reason."""

import re
from typing import NamedTuple


class Expected(NamedTuple):
    finding: str
    """A pattern for what is checked."""
    warning: str
    """Words of the warning."""
    reason: str


EXPECTED = []


def is_expected(what, warning):
    return any(re.search(one.finding, what) and one.warning in warning for one in EXPECTED)
