"""How a user's procedure is called, whether it is a test, an estimator or a selector."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import batches
from sizepower.numerics.arrays import Index
from sizepower.numerics.batches import Variables
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import digest
from sizepower.plugins import forms
from sizepower.plugins.call_sizes import measurements_of
from sizepower.plugins.function import KeywordPlugin, described
from sizepower.plugins.results import Shape
from sizepower.plugins.signatures import Function, positional
from sizepower.procedures.design import Design
from sizepower.procedures.isolation import attempted, halving
from sizepower.procedures.outcome import Outcome, failed, in_order
from sizepower.procedures.procedure import Procedure

type Results = dict[str | None, Outcome]
"""What one call gave, by name. A lone result has none."""

type Call = tuple[Index, Results | str]
"""The positions of a call's samples in their batch, and its results or the cause of its failure."""


def calling(function: Function, vectorized: bool, first: str = "x") -> dict[str, Any]:
    """The options that say how the function is to be called."""
    random = "rng" in positional(function, (first,), (first, "rng"))
    return {"vectorized": vectorized, "random": random, "form": forms.form_of(function)}


class PluginProcedure(KeywordPlugin, Procedure):
    multivariate = True
    batch: ClassVar[int | None] = None
    """The samples in a call, if the decorator states them. It is in no key."""
    optional_keys = frozenset({"variable", "result", "tail"})
    hidden_keys = frozenset({"arguments", "result"})

    result: str | None = None
    """Which of the function's several results this is."""

    @classmethod
    def in_batches_of(cls, batch: Any) -> None:
        if batch is None:
            return
        if isinstance(batch, bool) or not isinstance(batch, Integral) or int(batch) < 1:
            raise InputError(f"{cls.kind}: `batch` must be a whole number above 0, not {batch!r}")
        if not cls.options["vectorized"] or cls.options["random"]:
            raise InputError(
                f"{cls.kind}: a function with `vectorized=False` or an argument `rng` gets one "
                "sample in each call. Remove `batch`"
            )
        cls.batch = int(batch)

    @property
    def takes_single_samples(self) -> bool:
        return not self.options["vectorized"]

    @property
    def batch_step(self) -> int:
        return -(-(self.batch or 1) // self.footprint)

    @property
    def least_batch(self) -> int:
        return measurements_of(self._function_alone.key).latest.least // self.footprint

    @property
    @abstractmethod
    def expected(self) -> str:
        """One result, in words."""

    @abstractmethod
    def is_one_result(self, returned: Any) -> bool: ...

    @abstractmethod
    def read(self, result: Any, shape: Shape) -> Outcome:
        """The outcome in one result, whose arrays must have this shape."""

    @property
    def output_names(self) -> tuple[str, ...] | None:
        return None

    def takes_names(self, variables: Variables) -> bool:
        form = self.options["form"]
        is_asked_for = form in ("dict", forms.AS_DRAWN) or (
            form == "frame" and not self.options["vectorized"]
        )
        return is_asked_for or not variables.is_matrix

    def check(self, design: Design) -> None:
        if design.variables and self.options["form"] == "frame":
            if self.options["vectorized"]:
                raise InputError(
                    f"'{self.kind}' takes a DataFrame, which holds a single sample. Add "
                    "`vectorized=False` to its decorator"
                )
            forms.require_columns(self, design.variables)
        super().check(design)

    def compute(self, samples: Samples) -> Outcome:
        calls = self.calls(samples)
        return in_order([(rows, self._outcome_of(results, len(rows))) for rows, results in calls])

    def _outcome_of(self, results: Results | str, size: int) -> Outcome:
        if isinstance(results, str):
            return failed(size, results)
        if self.result in results:
            return results[self.result]
        if self.result is None:
            raise InputError(
                f"the plug-in '{self.kind}' returned the results {', '.join(map(str, results))}, "
                "but only a single result when it was first tried. Return the same form every "
                f"time: {self.expected}"
            )
        return failed(size, f"the function gave no result '{self.result}'")

    def calls(self, samples: Samples) -> list[Call]:
        """The function on all the samples, run once for all of its results and calibrations."""
        return _calls(self._function_alone, samples, self.stream)

    def called(self, samples: Samples, stream: str | None, *, whole: bool = False) -> list[Call]:
        """With `whole`, the samples are so few that they need not be split to save memory."""
        with self.environment.applied():
            if self.options["vectorized"] and stream is None:
                return list(self._by_batch(samples, whole))
            calls = self.each(functools.partial(self._arguments, samples, stream), samples.size)
            return [
                (rows, attempted(functools.partial(self._read_call, call)))
                for rows, call in zip(np.arange(samples.size)[:, None], calls, strict=True)
            ]

    def _by_batch(self, samples: Samples, whole: bool) -> Iterator[Call]:
        groups: Iterable[tuple[Index, Samples]] = [(np.arange(samples.size), samples)]
        if isinstance(samples.data, list):
            groups = ((rows, Samples(x, rows)) for rows, x in batches.stacked(samples.data))
        for rows, left in groups:
            start = 0
            while start < len(rows):
                for size, results in self._next_call(left.take(slice(start, None)), whole):
                    yield rows[start : start + size], results
                    start += size

    def _next_call(self, left: Samples, whole: bool) -> list[tuple[int, Results | str]]:
        """The function on as many of the samples as one call may get."""
        if self.batch or whole:
            return list(halving(self._on_batch, left.take(slice(self.batch))))
        arrays: Any = left.data.values() if isinstance(left.data, dict) else [left.data]
        sizes = measurements_of(self.key).on(sum(x.size for x in arrays) // left.size)
        some = left.take(slice(sizes.most))
        with sizes.measuring(some.size):
            return list(halving(self._on_batch, some))

    def _on_batch(self, samples: Samples) -> Results:
        return self._results(
            self.function(self.argument(samples), **self.keywords), (samples.size,)
        )

    def _arguments(self, samples: Samples, stream: str | None, row: int) -> tuple[Any, ...]:
        return self.argument(samples, row), *([samples.rng(row, stream)] if stream else [])

    def inputs(self, samples: Samples) -> Samples:
        """What the function is called on, if that is made from the samples."""
        return samples

    def argument(self, inputs: Samples, row: int | None = None) -> Any:
        """The function's first argument: a copy of all the inputs, or of one row."""
        if row is None:
            return forms.own_copy(inputs.data)
        x = batches.sample_of(inputs.data, row)
        if self.options["vectorized"]:
            x = x[None] if isinstance(x, np.ndarray) else next(batches.stacked([x]))[1]
        return forms.own_copy(x, self.options["form"])

    def _read_call(self, call: Callable[[], Any]) -> Results:
        return self._results(call(), (1,) if self.options["vectorized"] else ())

    def _results(self, returned: Any, shape: Shape) -> Results:
        if forms.is_series(returned) and not shape:  # such as a fitted model's `params`
            returned = returned if self.is_one_result(returned) else dict(returned)
        if self.is_one_result(returned):
            return {None: self.read(returned, shape)}
        given = returned if isinstance(returned, Mapping) else {}
        present = {name: result for name, result in given.items() if result is not None}
        if not given or not all(map(self.is_one_result, present.values())):
            raise InputError(
                f"the plug-in '{self.kind}' returned {described(returned)}; expected "
                f"{self.expected}, or a dict of such results by name"
            )
        return {
            str(name): failed(shape[0] if shape else 1, f"the result '{name}' is None")
            if result is None
            else self.read(result, shape)
            for name, result in given.items()
        }

    @cached_property
    def stream(self) -> str | None:
        """The name of any random streams, which are the same for each result and tail."""
        keys = {k: v for k, v in self.definition().items() if k not in ("result", "tail")}
        return digest(keys) if self.options["random"] else None

    @cached_property
    def _function_alone(self) -> Self:
        required = (name for name, field in type(self).model_fields.items() if field.is_required())
        return self.model_construct(None, **dict.fromkeys(required), arguments=self.arguments)


@shared
def _calls(procedure: PluginProcedure, samples: Samples, stream: str | None) -> list[Call]:
    return procedure.called(samples, stream)
