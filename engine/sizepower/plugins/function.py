"""What all plug-ins share: a user's function, whose keyword-only arguments are parameters."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, ValidatorFunctionWrapHandler
from pydantic import create_model as create_class

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array
from sizepower.parts import Part, register
from sizepower.plugins.fingerprint import fingerprint

Function = Callable[..., Any]

# The study itself reads these keys of a definition.
_RESERVED = {"kind", "n", "dgps"}


class Plugin(Part):
    """A part that calls a user's function."""

    is_plugin = True
    function: ClassVar[Any]
    options: ClassVar[dict[str, Any]]
    code: ClassVar[str]

    @classmethod
    def define(
        cls, function: Function, options: dict[str, Any], fields: Mapping[str, Any] | None = None
    ) -> None:
        """Register `function` as a kind of this plug-in class."""
        name = function.__name__
        part: Any = create_class(name, __base__=cls, __doc__=function.__doc__, **(fields or {}))
        part.kind, part.function, part.options = name, staticmethod(function), options
        for taken in keywords(function).keys() & {*_RESERVED, *cls.model_fields}:
            raise InputError(f"{name}: the name '{taken}' is taken; rename that parameter")
        part.take_fingerprint()
        register(part)

    @classmethod
    def take_fingerprint(cls) -> None:
        """Note what the function does now. Workers get the note, and never take their own."""
        cls.code = fingerprint((cls.function, cls.options))

    def method(self) -> str:
        return self.code if self.version == 1 else f"{self.code} {self.version}"

    def numbers(self, value: Any, what: str, *shapes: tuple[int, ...]) -> Array:
        """What the function returned as an array of one of `shapes`, or a refusal."""
        try:
            array = np.asarray(np.ma.filled(value, np.nan))
            found = f"shape {array.shape}" if array.dtype.kind in "fiub" else type(value).__name__
        except ValueError:
            found = "rows of different lengths"
        if found not in (f"shape {shape}" for shape in shapes):
            wanted = " or ".join(f"shape {shape}" if shape else "one number" for shape in shapes)
            raise InputError(f"the plug-in '{self.kind}' gave {what} of {found}; expected {wanted}")
        return array.astype(np.float64)


class KeywordPlugin(Plugin):
    """Keeps the function's parameters apart from the part's own, so that any name will do."""

    arguments: dict[str, Any] = Field(default={})

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(value, Mapping) or "arguments" in value:
            return super()._build(value, handler)
        declared = keywords(cls.function)
        own = [name for name in cls.model_fields if name != "arguments"]
        for key in value:
            if key not in declared and key not in own:
                raise InputError(unknown("key", key, [*declared, *own]), key)
        arguments = {
            name: _argument(cls.function, parameter, value)
            for name, parameter in declared.items()
            if name in value or not _has_opaque_default(parameter)
        }
        settings = {name: value[name] for name in own if name in value}
        return super()._build({**settings, "arguments": arguments}, handler)


def keywords(function: Function) -> dict[str, inspect.Parameter]:
    """The keyword-only arguments."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p for p in parameters if p.kind is p.KEYWORD_ONLY}


def positional_count(function: Function, *accepted: tuple[str, ...]) -> int:
    """Which of the `accepted` argument lists the function has, as its length."""
    parameters = inspect.signature(function).parameters.values()
    count = sum(p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters)
    names = [p.name for p in parameters][:count]
    for form in accepted:
        # A second argument is a generator only by name: it could be a forgotten `*`.
        if count == len(form) and ("rng" not in form[1:] or names[1:] == list(form[1:])):
            return count
    forms = " or ".join(f"({', '.join([*form, '*', '...'])})" for form in accepted)
    raise InputError(f"{function.__name__}: expected the arguments {forms}, parameters after the *")


def _has_opaque_default(parameter: inspect.Parameter) -> bool:
    """A default that a study could not write is covered by the fingerprint instead."""
    default = parameter.default
    return default is not parameter.empty and not isinstance(default, int | float | str | None)


def _argument(function: Function, parameter: inspect.Parameter, given: Mapping[str, Any]) -> Any:
    name = parameter.name
    value = given.get(name, parameter.default)
    if value is parameter.empty:
        raise InputError("this parameter has no default, so it needs a value", name)
    if parameter.annotation is parameter.empty or (value is None and parameter.default is None):
        return value
    annotation = parameter.annotation
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, getattr(inspect.unwrap(function), "__globals__", {}))
        except NameError:  # imported only for type checkers
            return value
    try:
        adapter = TypeAdapter(tuple[annotation], config=ConfigDict(arbitrary_types_allowed=True))  # type: ignore[valid-type]
        return adapter.validate_python((value,))[0]
    except ValidationError as error:
        raise InputError(f"{error.errors()[0]['msg']}, not {value!r}", name) from None
