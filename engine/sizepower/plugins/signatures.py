"""Read a user's function: its name, its arguments, and the values that a study gives them."""

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, get_args

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from sizepower.errors import InputError
from sizepower.plugins.built_ins import BuiltIn

Function = Callable[..., Any]
Parameter = inspect.Parameter

_BOOLEANS = dict.fromkeys(["yes", "y", "on", "true", "t"], True)
_BOOLEANS |= dict.fromkeys(["no", "n", "off", "false", "f"], False)


class ForeignFunction(ABC):
    """A function of another language, which Python can call but not inspect."""

    __name__: str
    advice_on_randomness: str
    """What to do if the function's results do not follow from the study's seed."""

    @property
    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def each(
        self, arguments: Sequence[tuple[Any, ...]], keywords: Mapping[str, Any]
    ) -> list[Callable[[], Any]]:
        """Make many calls in one exchange. Each callable returns or raises what its call did."""

    @abstractmethod
    def code(self, strings: Sequence[str]) -> object:
        """All that decides its results, given the strings among its arguments."""

    @abstractmethod
    def software(self) -> dict[str, str]:
        """The versions of what it runs on. Raises `InputError` if any of that is missing."""


def name_of(function: Any) -> str:
    """A partial goes by its function's name, and a callable object by its class's."""
    if not callable(function):
        raise InputError(
            f"expected a function, not {function!r}. Pass the decorator's options as keyword "
            "arguments"
        )
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        return name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def _parameters(function: Function) -> list[Parameter]:
    if isinstance(function, ForeignFunction):
        return function.parameters
    if isinstance(function, functools.partial):
        # `update_wrapper` would hide what it has bound.
        function = functools.partial(function.func, *function.args, **function.keywords)
    return list(inspect.signature(function).parameters.values())


def keywords(function: Function) -> dict[str, Parameter]:
    """The keyword-only arguments."""
    return {p.name: p for p in _parameters(function) if p.kind is p.KEYWORD_ONLY}


def positional(function: Function, *accepted: tuple[str, ...]) -> tuple[str, ...]:
    """Which of the `accepted` argument lists the function has."""
    kinds = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
    names = [p.name for p in _parameters(function) if p.kind in kinds]
    for form in accepted:
        # A later argument is a generator only by its name: it could be a forgotten `*`.
        pairs = list(zip(form, names, strict=False))[1:]
        by_name = [ours == theirs for ours, theirs in pairs if {ours, theirs} & {"rng", "fixed"}]
        if len(names) == len(form) and all(by_name):
            return form
    forms = " or ".join(f"({', '.join([*form, '*', '...'])})" for form in accepted)
    raise InputError(
        f"{name_of(function)}: expected the arguments {forms}, with any parameters of your own "
        "after the *"
    )


def call_by_name(function: Function, values: Mapping[str, Any]) -> Any:
    """Call the function with those of the values that it takes."""
    parameters = _parameters(function)
    takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
    names = values.keys() if takes_all else values.keys() & {p.name for p in parameters}
    return function(**{name: values[name] for name in names})


def first_annotation(function: Function) -> str:
    """The annotation of the first argument as text, which it may have been written as."""
    annotation = _parameters(function)[0].annotation
    return "" if annotation is Parameter.empty else str(annotation)


def arguments(function: Function, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the parameters, checked against their annotations.

    A default that a study could not write is left to the function, and to its fingerprint.
    """
    checked = {}
    for name, parameter in keywords(function).items():
        value, annotation = given.get(name, parameter.default), _annotation(function, parameter)
        if value is Parameter.empty:
            raise InputError("this parameter has no default, so it needs a value", name)
        if name in given or isinstance(value, int | float | str | None) or _has_parts(annotation):
            is_unchecked = annotation is Parameter.empty or value is parameter.default is None
            checked[name] = value if is_unchecked else _checked(value, annotation, name)
            if _is_flag(parameter, annotation) and isinstance(value, str):
                checked[name] = _BOOLEANS.get(value.lower(), value)
    return checked


def texts_for_flags(function: Function, values: Mapping[str, Any]) -> list[str]:
    """The parameters that seem to be Boolean, but were given some other text."""
    return [
        name
        for name, parameter in keywords(function).items()
        if _is_flag(parameter, _annotation(function, parameter))
        and isinstance(values.get(name), str)
    ]


def _is_flag(parameter: Parameter, annotation: Any) -> bool:
    return annotation is Parameter.empty and isinstance(parameter.default, bool | np.bool_)


def _annotation(function: Any, parameter: Parameter) -> Any:
    if not isinstance(parameter.annotation, str):
        return parameter.annotation
    inner = inspect.unwrap(getattr(function, "func", function))
    namespace = getattr(inner if inspect.isroutine(inner) else inner.__call__, "__globals__", {})
    try:
        return eval(parameter.annotation, namespace)
    except NameError:  # imported only for type checkers
        return Parameter.empty


def _has_parts(annotation: Any) -> bool:
    is_part = isinstance(annotation, type) and BuiltIn in annotation.__mro__
    return is_part or any(map(_has_parts, get_args(annotation)))


def _checked(value: Any, annotation: Any, name: str) -> Any:
    config = ConfigDict(arbitrary_types_allowed=True)
    try:
        return TypeAdapter(tuple[annotation], config=config).validate_python((value,))[0]
    except ValidationError as error:
        first = error.errors()[0]
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            raise InputError(str(cause), name, *first["loc"][1:], *cause.key) from None
        raise InputError(
            f"{first['msg']}, not {first['input']!r}", name, *first["loc"][1:]
        ) from None
