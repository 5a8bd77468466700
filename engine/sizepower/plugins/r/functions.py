"""The marked functions of an R file, as callables that the usual decorators take."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
lazy import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.numerics.batches import Described
from sizepower.plugins.dgps import dgp
from sizepower.plugins.estimators import estimator
from sizepower.plugins.forms import AS_DRAWN
from sizepower.plugins.r.files import Call, RFile, fields_of
from sizepower.plugins.r.serialisation import Vector, data_frame, integer_vector
from sizepower.plugins.results import TestResult
from sizepower.plugins.signatures import ForeignFunction, Parameter
from sizepower.plugins.tests import procedure
from sizepower.text import read_text

_DECORATORS: dict[str, Callable[..., Any]] = {"test": procedure, "estimator": estimator, "dgp": dgp}
_FINDS_GLOBALS = {"get", "get0", "mget", "eval", "str2lang", "match.fun", "do.call", "globalenv"}
_EVERYWHERE = ""  # the entry for the statements that bear on every function
_WORD = re.compile(r"[\w.]+")
_SEED_WORDS = 6


def define_marked_functions(path: Path) -> None:
    """Register a kind for each function under a comment such as `#' @sizepower test`."""
    try:
        file = RFile(str(path), {str(path): read_text(path)})
        marked, everything = file.ask("describe", str(path))
        if not marked:
            raise InputError(
                f"{path} marks no function. Put a line such as `#' @sizepower test` above each "
                "function that the study is to use"
            )
        code = {name: _Global(*entry) for name, entry in fields_of(everything).items()}
        for (line,), (role,), (name,), defaults in marked:
            if role not in _DECORATORS:
                raise InputError(f"{path}, line {line}: {unknown('role', role, _DECORATORS)}")
            _DECORATORS[role](RFunction(file, name, role, defaults, code), vectorized=False)
    except InputError as error:
        raise InputError(str(error), "plugins") from None


class _Global:
    """A global of the R file: what it holds, and the names and packages that its code mentions."""

    def __init__(self, content: Any, names: Iterable[str], packages: Iterable[str]) -> None:
        self.content, self.names, self.packages = content, set(names), set(packages)


class _Parameter(Parameter):
    """An argument of an R function, whose name may have a dot or be a keyword of Python."""

    def __init__(self, name: str, default: Any) -> None:
        super().__init__("_", Parameter.KEYWORD_ONLY, default=default)
        self._in_r = name

    @property
    def name(self) -> str:
        return self._in_r


class RFunction(ForeignFunction):
    advice_on_randomness = "Do not call `set.seed`, and keep no state from one call to the next."

    def __init__(
        self, file: RFile, name: str, role: str, defaults: Any, code: dict[str, _Global]
    ) -> None:
        self.__name__, self.__doc__, self._file, self._role = name, None, file, role
        self._code = code
        self._defaults = {key: _default(entry) for key, entry in fields_of(defaults).items()}
        self._packages = tuple(sorted({p for one in self._reached(()) for p in code[one].packages}))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_code": {}}  # it is only for fingerprints, which workers never take

    @property
    def parameters(self) -> list[Parameter]:
        first = ("rng", "n") if self._role == "dgp" else ("x", "rng")
        return [
            *(Parameter(name, Parameter.POSITIONAL_ONLY, annotation=AS_DRAWN) for name in first),
            *(_Parameter(name, default) for name, default in self._defaults.items()),
        ]

    def code(self, strings: Sequence[str]) -> object:
        reached = self._reached(word for text in strings for word in _WORD.findall(text))
        return self._role, {name: self._code[name].content for name in sorted(reached)}

    def _reached(self, words: Iterable[str]) -> set[str]:
        """The globals that a call may use. A name that is put together could be any of them."""
        reached, names = set[str](), {_EVERYWHERE, self.__name__, *words}
        while new := names & self._code.keys() - reached:
            reached |= new
            names = names.union(*(self._code[name].names for name in new))
            if names & _FINDS_GLOBALS and names & {"paste", "paste0", "sprintf", "ls"}:
                names |= self._code.keys()
        return reached

    def software(self) -> dict[str, str]:
        return self._file.versions(self._packages)

    def __call__(self, first: Any, second: Any, /, **keywords: Any) -> Any:
        return self.each([(first, second)], keywords)[0]()

    def each(
        self, arguments: Sequence[tuple[Any, ...]], keywords: Mapping[str, Any]
    ) -> list[Callable[[], Any]]:
        is_dgp = self._role == "dgp"
        pairs = arguments if is_dgp else [(rng, _sample(x)) for x, rng in arguments]
        # The state of L'Ecuyer's generator: six numbers between 1 and 2^31 - 1.
        seeds = [rng.bit_generator.random_raw(_SEED_WORDS) >> 33 | 1 for rng, _ in pairs]
        calls = [Call(x, integer_vector(seed)) for (_, x), seed in zip(pairs, seeds, strict=True)]
        # R evaluates its own defaults, so that they keep their types.
        stated = {k: v for k, v in keywords.items() if not _is_same(v, self._defaults[k])}
        values = self._file.values(self._packages, self.__name__, self._role, stated, calls)
        return [functools.partial(self._returned, value) for value in values]

    def _returned(self, value: Any) -> Any:
        if isinstance(value, Exception):
            raise value
        return _tests(value) if self._role == "test" else _in_python(value, self._role == "dgp")


def _is_same(value: Any, default: Any) -> bool:
    return type(value) is type(default) and bool(value == default)


def _default(entry: Any) -> Any:
    """R gives a constant default in a list, an empty list for any other, and NULL for none."""
    if entry is None:
        return Parameter.empty
    if not entry or entry[0] is None:
        return None if entry else ...
    value = entry[0].tolist()[0]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _sample(x: Any) -> Any:
    """Named samples are a data frame where their entries have one length, and otherwise a list."""
    if not isinstance(x, Mapping):
        return x
    lengths = {np.shape(entry)[:1] if np.ndim(entry) < 3 else () for entry in x.values()}
    return data_frame(x, *length) if len(lengths) == 1 and (length := lengths.pop()) else x


def _tests(value: Any) -> Any:
    """`serve.R` gives a test as a list without names, and several as a list of those by name."""
    if isinstance(value, Vector):
        return {name: _tests(one) for name, one in fields_of(value).items()}
    return value and TestResult(*(_in_python(entry, is_sample=False) for entry in value))


def _in_python(value: Any, is_sample: bool) -> Any:
    """Lists become dicts or DataFrames, and a vector of one entry becomes that entry."""
    values, attributes = value if isinstance(value, Vector) else (value, {})
    if "row.names" in attributes:
        return _table({name: _array(entry) for name, entry in fields_of(value).items()})
    if "columns" in attributes:
        frame = pd.DataFrame(_array(value), columns=attributes["columns"])
        frame.attrs["is_matrix"] = True
        return frame
    if isinstance(values, list):
        entries = fields_of(value) if "names" in attributes else {}
        unnamed = [_in_python(entry, is_sample) for entry in values if not entries]
        return {name: _in_python(entry, is_sample) for name, entry in entries.items()} or unnamed
    if values is None or (len(values) == 1 and not {"levels", "template"} & attributes.keys()):
        return None if values is None else values.tolist()[0]
    if "names" in attributes and not is_sample:
        return pd.Series(values, attributes["names"])
    return _array(value)


def _table(columns: dict[str, Any]) -> Any:
    if any(column.ndim != 1 for column in columns.values()):
        return columns
    templates = {name: x.template for name, x in columns.items() if isinstance(x, Described)}
    frame = pd.DataFrame(columns | {name: np.asarray(columns[name]) for name in templates})
    frame.attrs["templates"] = templates
    return frame


def _array(value: Any) -> Any:
    values, attributes = value if isinstance(value, Vector) else (value, {})
    if "levels" in attributes:
        codes, is_ordered = np.nan_to_num(values).astype(int) - 1, "ordered" in attributes["class"]
        return pd.Categorical.from_codes(codes, attributes["levels"], is_ordered)
    array: Any = np.reshape(values, attributes.get("dim", -1), order="F")
    if "template" in attributes:
        return Described.of(array, attributes.get("names"), *attributes["template"])
    return array
