"""What the names of outputs mean, and how the components of a labelled vector are aligned.

A vector b is stored as b.0, b.1 and so on, in the order in which each sample gave it. If it has
labels, the output `position:b[label]` says where that sample has each. Only all the replications
together show whether the labels keep one order, so they are aligned when they are read.
"""

import graphlib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from sizepower.numerics.arrays import ABSENT, Array

type ComponentLabels = dict[str, list[str]]
"""For each labelled vector, the labels of its components 0, 1 and so on."""

_ABOUT = re.compile(r"(se|df|position|(?:lower|upper)@[^:]*):(.*)", re.DOTALL)
_POSITION = re.compile(r"position:(.*?)\[(.*)\]", re.DOTALL)
_COMPONENT = re.compile(r"(.+)\.(0|[1-9][0-9]*)", re.DOTALL)


def estimate_of(output: str) -> str:
    """`b` for an output such as `se:b`. Any other is an estimate itself, even `x:z`."""
    return about[2] if (about := _ABOUT.fullmatch(output)) else output


def estimates_among(outputs: Iterable[str]) -> list[str]:
    return [name for name in outputs if estimate_of(name) == name]


def component_of(name: str) -> tuple[str, int] | None:
    """(`b`, 3) for `b.3`."""
    return (match[1], int(match[2])) if (match := _COMPONENT.fullmatch(name)) else None


def vectors_among(names: Iterable[str]) -> dict[str, list[str]]:
    """The names of each vector's components, in their order."""
    given, vectors = dict.fromkeys(names), {}
    for vector in (name.removesuffix(".0") for name in given if name.endswith(".0")):
        every = (f"{vector}.{k}" for k in itertools.count())
        vectors[vector] = list(itertools.takewhile(given.__contains__, every))
    return vectors


def label_text(label: object) -> str:
    """pandas turns whole numbers into floats wherever a value is missing, so 1.0 is 1."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def is_counted(labels: list[str]) -> bool:
    """Whether labels say no more than positions do."""
    return labels == [*map(str, range(len(labels)))]


def labelled(vector: str, label: object) -> str:
    return f"{vector}[{label_text(label)}]"


def position_of(vector: str, label: object) -> str:
    """The name of the output that says where a vector has a label."""
    return f"position:{labelled(vector, label)}"


def has_labels(outputs: Iterable[str]) -> bool:
    return any(map(_POSITION.fullmatch, outputs))


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted, with the components of each vector by their numbers."""
    return sorted(names, key=lambda name: component_of(name) or (name, -1))


def aligned(outputs: Mapping[str, Array]) -> tuple[dict[str, Array], ComponentLabels]:
    """The outputs with one label in each component, and those labels."""
    positions: dict[str, dict[str, Array]] = defaultdict(dict)
    result = {}
    for name, values in outputs.items():
        if match := _POSITION.fullmatch(name):
            positions[match[1]][match[2]] = values
        else:
            result[name] = values
    if not positions:
        return result, {}
    labels = {vector: _one_order(by_label) for vector, by_label in positions.items()}
    # The standard errors and the intervals move with their estimates.
    for name, _ in [c for c in map(component_of, result) if c and c[1] == 0]:
        if (vector := estimate_of(name)) in labels:
            places = [positions[vector][label] for label in labels[vector]]
            result |= {f"{name}.{k}": x for k, x in enumerate(_moved(outputs, name, places))}
    return {name: result[name] for name in in_natural_order(result)}, labels


def _moved(outputs: Mapping[str, Array], name: str, places: list[Array]) -> list[Array]:
    """For each label, the component of each replication that stands at its place."""
    absent, rows = np.full(len(places[0]), ABSENT), np.arange(len(places[0]))
    table = np.stack([*(outputs.get(f"{name}.{k}", absent) for k in range(len(places))), absent])
    return [table[np.nan_to_num(place, nan=-1).astype(int), rows] for place in places]


def _one_order(positions: Mapping[str, Array]) -> list[str]:
    """The order that every replication keeps among the labels that it has, or else sorted."""
    labels = _sorted(positions)
    table = np.nan_to_num(np.column_stack([positions[label] for label in labels]), nan=np.inf)
    orders = {row.tobytes(): np.argsort(row)[: np.isfinite(row).sum()] for row in table}
    pairs = {pair for order in orders.values() for pair in itertools.pairwise(order.tolist())}
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(len(labels)), ()))
    for earlier, later in pairs:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return labels
    order, ready = list[int](), set[int]()
    while ready := ready.union(sorter.get_ready()):
        ready.remove(first := min(ready))  # where no replication decides, the sorted order does
        sorter.done(first)
        order.append(first)
    return [labels[k] for k in order]


def _sorted(labels: Iterable[str]) -> list[str]:
    as_text = sorted(labels)
    with suppress(ValueError):
        return sorted(as_text, key=float)
    return as_text
