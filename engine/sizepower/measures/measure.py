"""The role of a measure, and how measures are spelt."""

import functools
import math
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError, unknown
from sizepower.measures.results import Neighbour, Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import Part, kinds
from sizepower.patterns import matching
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.outputs import component_of
lazy from sizepower.procedures.procedure import Procedure

_SPELLING = re.compile(r"([^@:]*)(?:@([^:]*))?(?::(.*))?", re.DOTALL)


class Aim(NamedTuple):
    target: float
    """The best value is the one nearest to this, which may be infinite."""
    meaning: str


HIGHEST, LOWEST = Aim(math.inf, "highest value"), Aim(-math.inf, "lowest value")
NEAR_ZERO = Aim(0, "value nearest to zero")


class Measure(Part):
    """A number that summarises a cell. Its docstring says what it means.

    Its fields give its spelling: the kind, then any number after `@`, then each text after a colon.
    They also fill the braces of `display_name`, where square brackets enclose an optional one.
    """

    packages: ClassVar[tuple[str, ...]] = ("measures",)
    is_rate: ClassVar[bool] = False
    """Whether it is a share of the replications."""
    is_proportion: ClassVar[bool] = False
    """Whether it may be shown in percent without being a rate, as a difference of rates may."""
    is_paired: ClassVar[bool] = False
    """Whether it reads a second cell, which `partner` names."""
    is_by_component: ClassVar[bool] = True
    """Whether, if its output is a vector, it stands for the same measure of each component."""

    @abstractmethod
    def suits(self, procedure: Procedure) -> bool:
        """Whether the procedure can have this measure, as far as can be told before it runs."""

    @abstractmethod
    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        """The value and its error, or None if the cell lacks what it takes."""

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterable[Caveat]:
        """Any caveats beyond those that the procedure gives."""
        return ()

    def check(self, cells: Sequence[Cell]) -> None:
        """Raise `InputError` if it names something that the study does not have."""

    def partner(self, cell: Cell) -> Labels | None:
        return None

    def aim(self, *, is_size: bool) -> Aim | None:
        """What the best value is, in a cell under the null or in any other."""
        return None

    @property
    def nominal(self) -> float | None:
        """The measure's value for a test under its null, or a perfect estimator, if fixed."""
        return None

    @property
    def rests_on(self) -> tuple[str, ...]:
        """What a caveat may name in place of the measure itself, such as an estimate's truth."""
        return ()

    @property
    def decision_level(self) -> float | None:
        """The level at which it needs a test's decisions, if it names one."""
        return None

    def estimate(self, results: Results, neighbour: Neighbour) -> Estimate | None:
        """The measure over the usable replications, or None if the cell has no such measure."""
        is_withheld = any(caveat.withholds for caveat in self.caveats(results, neighbour))
        if is_withheld or not len(results.usable):
            is_due = self.suits(results.cell.procedure)
            return monte_carlo.no_value(len(results.usable)) if is_due else None
        return self.compute(results, self.other(results.cell, neighbour))

    def caveats(self, results: Results, neighbour: Neighbour) -> list[Caveat]:
        return list(dict.fromkeys([*self.among(results.caveats), *self.doubts(results, neighbour)]))

    def among(self, caveats: Iterable[Caveat]) -> list[Caveat]:
        """The caveats that concern this measure."""
        names = str(self), *self.rests_on
        return [caveat for caveat in caveats if matching(caveat.measures, names)]

    def other(self, cell: Cell, neighbour: Neighbour) -> Results | None:
        """The results of the `partner`, if the study has that cell."""
        labels = self.partner(cell)
        if labels is None or labels == cell.labels or (other := neighbour(labels)) is None:
            return None
        # Under one label, a study may run different tests on different DGPs.
        is_unlike = labels.dgp != cell.labels.dgp and other.cell.procedure.key != cell.procedure.key
        return None if is_unlike else other

    def __str__(self) -> str:
        values = ((mark, getattr(self, name)) for mark, name in self._marks())
        return self.kind + "".join(
            f"@{value:.10g}" if mark == "@" else f":{value}"
            for mark, value in values
            if value is not None
        )

    @classmethod
    def form(cls) -> str:
        """The spelling in general, such as `quantile@PROBABILITY[:OUTPUT]`."""
        return cls.kind + "".join(
            f"{mark}{name.upper()}"
            if cls.model_fields[name].is_required()
            else f"[{mark}{name.upper()}]"
            for mark, name in cls._marks()
        )

    @classmethod
    @functools.cache
    def _marks(cls) -> list[tuple[str, str]]:
        """The fields in the order of the spelling, each after the sign that introduces it."""
        numbers = [n for n, f in cls.model_fields.items() if f.annotation in (float, float | None)]
        return [
            *(("@", n) for n in numbers),
            *((":", n) for n in cls.model_fields if n not in numbers),
        ]


def parse(name: str) -> Measure:
    """The built-in measure with this spelling."""
    spelling = _SPELLING.fullmatch(name)
    assert spelling is not None
    kind, number, text = spelling.groups()
    if (part := kinds(Measure).get(kind)) is None:
        raise InputError(unknown("measure", name, forms()))
    given: dict[str, str | float] = {}
    for mark, written in ("@", number), (":", text):
        fields = [field for sign, field in part._marks() if sign == mark]
        pieces = [] if written is None else written.rsplit(":", max(len(fields) - 1, 0))
        least = sum(part.model_fields[field].is_required() for field in fields)
        if not least <= len(pieces) <= len(fields) or (len(pieces) > 1 and not pieces[0]):
            raise InputError(f"write '{name}' as {part.form()}")
        given |= zip(fields, pieces if mark == ":" else _shares(pieces, name), strict=False)
    return part(**given)


def _shares(texts: Iterable[str], name: str) -> Iterator[float]:
    for text in texts:
        try:
            share = float(text)
        except ValueError:
            share = math.nan
        if not 0 < share < 1:
            raise InputError(f"in '{name}', the number after @ must lie between 0 and 1")
        yield share


@functools.lru_cache(maxsize=2**16)
def built_in(name: str) -> Measure | None:
    """The built-in measure with this spelling, unless it is an output's name or a plug-in's."""
    try:
        return parse(name)
    except InputError:
        return None


def output_of(name: str) -> str | None:
    """The output that a measure is of. An output's own name stands for its mean."""
    measure = built_in(name)
    if measure is None:
        return name
    return getattr(measure, "output", None) if measure.is_by_component else None


def with_output(name: str, output: str) -> str:
    """The same measure of another output."""
    measure = built_in(name)
    return str(measure.model_copy(update={"output": output})) if measure else output


@functools.lru_cache(maxsize=2**16)
def of_component(name: str) -> tuple[str, int] | None:
    """(`bias:b`, 3) for `bias:b.3`."""
    component = component_of(output_of(name) or "")
    return component and (with_output(name, component[0]), component[1])


def whole(name: str) -> str:
    """`bias:b` for `bias:b.3`. Any other measure is left as it is."""
    return (of_component(name) or [name])[0]


def forms() -> list[str]:
    return [part.form() for part in kinds(Measure).values()]


def is_rate(name: str) -> bool:
    return (measure := built_in(name)) is not None and measure.is_rate


def is_proportion(name: str) -> bool:
    return (measure := built_in(name)) is not None and (measure.is_rate or measure.is_proportion)


def is_paired(name: str) -> bool:
    return (measure := built_in(name)) is not None and measure.is_paired


def nominal_value(name: str) -> float | None:
    return measure.nominal if (measure := built_in(name)) else None


def partner_of(name: str, cell: Cell) -> Labels | None:
    return measure.partner(cell) if (measure := built_in(name)) else None


def require_procedure(label: str, measure: Measure, cells: Sequence[Cell]) -> None:
    """Refuse a measure that compares with a procedure that the study does not have."""
    if label not in (procedures := dict.fromkeys(cell.labels.procedure for cell in cells)):
        raise InputError(f"in '{measure}': {unknown('procedure', label, procedures)}")
