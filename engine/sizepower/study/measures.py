"""How measures are spelt, and which procedures have them."""

import functools
import re
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass

from sizepower.errors import InputError, unknown
from sizepower.parts import kinds
from sizepower.plugins.measures import PluginMeasure
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.selector import Selector
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell, Labels

MEANINGS = {
    "reject@LEVEL": "The share of replications in which a test rejects.",
    "adjusted@LEVEL[:NULL]": (
        "Size-adjusted power: the rejection rate at the critical value that gives this size "
        "under the null."
    ),
    "select:CHOICE": (
        "The share of replications in which a selector makes this choice, or the `true` one."
    ),
    "favour:SIDE": (
        "The share of replications in which a pairwise selector favours `first` or `second`."
    ),
    "gain[@LEVEL]:PROCEDURE": (
        "The rejection rate or `select:true`, minus that of another procedure."
    ),
    "mean[:OUTPUT]": "The mean of the statistic, or of an output.",
    "variance[:OUTPUT]": (
        "The variance of the statistic or an output, with divisor R - 1 for R replications."
    ),
    "sd[:OUTPUT]": "The standard deviation of the statistic or an output, with divisor R - 1.",
    "quantile@PROBABILITY[:OUTPUT]": "A quantile of the statistic or an output.",
    "bias:OUTPUT": "The mean estimate minus the true value.",
    "median_bias:OUTPUT": "The median estimate minus the true value.",
    "relative_bias:OUTPUT": "The bias divided by the true value.",
    "mse:OUTPUT": "The mean squared error.",
    "rmse:OUTPUT": "The root mean squared error.",
    "mae:OUTPUT": "The mean absolute error.",
    "model_se:OUTPUT": "The root mean square of the standard errors that the estimator reports.",
    "se_error:OUTPUT": "The relative error of the standard errors: `model_se` / `sd` - 1.",
    "coverage@PROBABILITY:OUTPUT": "The share of confidence intervals that contain the true value.",
    "centred_coverage@PROBABILITY:OUTPUT": (
        "The share of confidence intervals that contain the mean estimate."
    ),
    "length@PROBABILITY:OUTPUT": "The mean length of the confidence intervals.",
    "efficiency:OUTPUT:PROCEDURE": (
        "The variance of another procedure's estimate, divided by the variance of this one's."
    ),
    "plugin:FUNCTION": "A function of the mean estimates, where the estimator defines one.",
}
FORMS = {re.split(r"[@:\[]", form)[0]: form for form in MEANINGS}
_RATE = re.compile(r"(reject|adjusted|select|favour|coverage|centred_coverage)[@:]")
_GAIN = re.compile(r"gain[@:]")
_PAIRED = re.compile(r"(adjusted|gain|efficiency)[@:]")
_SPELLING = re.compile(r"([^@:]*)(?:@([^:]*))?(?::(.*))?", re.DOTALL)


@dataclass(frozen=True)
class Measure:
    """`kind@level:of`, where a kind may do without the level or without `of`.

    `other` is the procedure that a measure compares with. It is written last.
    """

    kind: str
    level: float | None = None
    of: str | None = None
    other: str | None = None

    @classmethod
    @functools.lru_cache(maxsize=1024)
    def parse(cls, name: str) -> Measure:
        match = _SPELLING.fullmatch(name)
        assert match is not None
        kind, level, of = match.groups()
        if kind not in FORMS:
            raise InputError(unknown("measure", name, FORMS.values()))
        for mark, part in ("@", level), (":", of):
            optional, allowed = f"[{mark}" in FORMS[kind], mark in FORMS[kind]
            if not optional and allowed != (part is not None):
                raise InputError(f"write '{name}' as {FORMS[kind]}")
        other = None
        if kind == "gain":
            of, other = None, of
        elif kind == "efficiency":
            of, _, other = of.rpartition(":")
            if not of:
                raise InputError(f"write '{name}' as {FORMS[kind]}")
        try:
            if level is None or 0 < float(level) < 1:
                return cls(kind, None if level is None else float(level), of, other)
        except ValueError:
            pass
        raise InputError(f"in '{name}', the number after @ must lie between 0 and 1")

    def __str__(self) -> str:
        level = "" if self.level is None else f"@{self.level:.10g}"
        return ":".join(p for p in (self.kind + level, self.of, self.other) if p is not None)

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
    return bool(_RATE.match(name))


def is_proportion(name: str) -> bool:
    """Whether a measure is a rate or a difference of rates, which may be shown in percent."""
    return is_rate(name) or bool(_GAIN.match(name))


def nominal_value(name: str) -> float | None:
    """What a measure is for a test under its null, or for a perfect estimator, if that is fixed."""
    with suppress(InputError):
        match measure := Measure.parse(name):
            case Measure("reject" | "adjusted" | "coverage" | "centred_coverage"):
                return measure.level
            case Measure("bias" | "median_bias" | "relative_bias" | "se_error" | "gain"):
                return 0
    return None


def is_paired(name: str) -> bool:
    """Whether a measure rests on two cells."""
    return bool(_PAIRED.match(name))


def partner_of(name: str, cell: Cell) -> Labels | None:
    """The other cell that a measure of this one rests on, if it rests on one."""
    if not is_paired(name):
        return None
    if (measure := Measure.parse(name)).other is not None:
        return cell.labels._replace(procedure=measure.other)
    return cell.null_twin if measure.of is None else cell.labels._replace(dgp=measure.of)


def requested(
    names: Iterable[str], outputs: Container[str]
) -> tuple[tuple[str, ...], dict[str, PluginMeasure]]:
    """The measures that a study asks for in their usual spelling, and those of its plug-ins."""
    defined, spelt = kinds(PluginMeasure), []
    for name in names:
        if name in defined or name in outputs:
            spelt.append(name)
        elif re.split("[@:]", name)[0] in FORMS:
            spelt.append(str(Measure.parse(name)))
        else:
            raise InputError(unknown("measure", name, [*defined, *FORMS.values()]))
    return tuple(spelt), {name: defined[name]() for name in spelt if name in defined}


def levels_of_rates(names: Iterable[str]) -> list[float]:
    """The levels at which these measures need a test's decisions."""
    measures = [Measure.parse(name) for name in names if name.startswith(("reject@", "gain@"))]
    return [measure.level for measure in measures if measure.level is not None]
