"""Names in which `*` stands for any text."""

import re
from collections.abc import Iterable


def matching(patterns: Iterable[str], labels: Iterable[str]) -> list[str]:
    """The labels that `patterns` name, in the patterns' order. `*` stands for any text."""
    known = dict.fromkeys(labels)
    matched: list[str] = []
    for pattern in patterns:
        if pattern in known:
            matched.append(pattern)
        elif "*" in pattern:
            expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
            matched += filter(expression.fullmatch, known)
    return list(dict.fromkeys(matched))
