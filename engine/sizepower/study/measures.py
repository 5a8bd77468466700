"""How measures are spelt, and which procedures have them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sizepower.errors import InputError, unknown
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.selector import Selector
from sizepower.procedures.test import Test

FORMS = {
    "reject": "reject@LEVEL",
    "adjusted": "adjusted@LEVEL[:NULL]",
    "select": "select:CHOICE",
    "favour": "favour:SIDE",
    "gain": "gain[@LEVEL]:PROCEDURE",
    "mean": "mean[:OUTPUT]",
    "variance": "variance[:OUTPUT]",
    "quantile": "quantile@PROBABILITY[:OUTPUT]",
    "bias": "bias:OUTPUT",
    "rmse": "rmse:OUTPUT",
    "coverage": "coverage@PROBABILITY:OUTPUT",
    "plugin": "plugin:FUNCTION",
}
RATES = ("reject", "adjusted", "select", "favour", "coverage")
PAIRED = ("adjusted", "gain")
"""The measures that rest on two cells."""

_SPELLING = re.compile(r"([^@:]*)(?:@([^:]*))?(?::(.*))?", re.DOTALL)


@dataclass(frozen=True)
class Measure:
    """`kind@level:of`, where a kind may do without the level or without `of`."""

    kind: str
    level: float | None = None
    of: str | None = None

    @classmethod
    def parse(cls, name: str) -> "Measure":
        match = _SPELLING.fullmatch(name)
        assert match is not None
        kind, level, of = match.groups()
        if kind not in FORMS:
            raise InputError(unknown("measure", name, FORMS.values()))
        for mark, part in ("@", level), (":", of):
            optional, allowed = f"[{mark}" in FORMS[kind], mark in FORMS[kind]
            if not optional and allowed != (part is not None):
                raise InputError(f"write '{name}' as {FORMS[kind]}")
        try:
            if level is None or 0 < float(level) < 1:
                return cls(kind, None if level is None else float(level), of)
        except ValueError:
            pass
        raise InputError(f"in '{name}', the number after @ must lie between 0 and 1")

    def __str__(self) -> str:
        level = "" if self.level is None else f"@{self.level:.10g}"
        return self.kind + level + ("" if self.of is None else f":{self.of}")

    @property
    def is_of_output(self) -> bool:
        return self.of is not None and "OUTPUT" in FORMS[self.kind]

    def suits(self, procedure: Procedure) -> bool:
        """Whether the procedure can have this measure, as far as can be told before it runs."""
        match self.kind:
            case "reject" | "adjusted":
                return isinstance(procedure, Test)
            case "select" | "favour":
                return isinstance(procedure, Selector) and self.of in ("true", *procedure.choices)
            case "gain":
                return isinstance(procedure, Test | Selector)
            case "plugin":
                return bool(procedure.output_names)
        if self.of is None:
            return isinstance(procedure, Test) or procedure.output_names == ()
        return procedure.output_names is None or self.of in (*procedure.output_names, "loglik")


def is_rate(name: str) -> bool:
    """Whether a measure is a share of the replications."""
    return re.split("[@:]", name)[0] in RATES


def levels_of_rates(names: Iterable[str]) -> list[float]:
    """The levels at which these measures need a test's decisions."""
    measures = [Measure.parse(name) for name in names if name.startswith(("reject@", "gain@"))]
    return [measure.level for measure in measures if measure.level is not None]
