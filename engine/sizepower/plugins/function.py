"""What all plug-ins share: a user's function, whose keyword-only arguments are parameters."""

import copy
import logging
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, ValidatorFunctionWrapHandler
from pydantic import create_model as create_class

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import Array
from sizepower.parts import Part, register
from sizepower.parts.part import leaves
from sizepower.plugins import signatures
from sizepower.plugins.built_ins import handed_over
from sizepower.plugins.environment import Environment
from sizepower.plugins.fingerprint import Fingerprint, fingerprint
from sizepower.plugins.rounding import Record
from sizepower.plugins.signatures import Function, keywords, name_of

logger = logging.getLogger(__name__)

# The study itself reads these keys of a definition.
_RESERVED = {"kind", "n", "dgps"}
_MUTABLE = list, dict, set, np.ndarray


class Plugin(Part):
    """A part that calls a user's function."""

    is_plugin = True
    function: ClassVar[Any]
    options: ClassVar[dict[str, Any]]
    """The decorator's options that bear on the outcomes."""
    environment: ClassVar[Environment]
    files: ClassVar[Sequence[str]]
    fingerprints: ClassVar[dict[tuple[str, ...], Fingerprint]]
    """Fingerprints by the strings that a study gives, since those may name the user's helpers."""
    optional_keys: ClassVar[frozenset[str]] = frozenset()
    """The part's own keys that give way to a parameter of the same name."""

    @classmethod
    def define(
        cls, function: Function, options: dict[str, Any], fields: Mapping[str, Any] | None = None
    ) -> Any:
        """Register `function` as a kind of this plug-in class, and return that kind."""
        name = name_of(function)
        part: Any = create_class(name, __base__=cls, __doc__=function.__doc__, **(fields or {}))
        part.kind, part.function, part.options = name, staticmethod(function), options
        for taken in (
            keywords(function).keys() & {*_RESERVED, *cls.model_fields} - cls.optional_keys
        ):
            raise InputError(
                f"{name}: the name '{taken}' is taken by sizepower itself. Rename that parameter"
            )
        part.prepare(Environment.current(), ())
        return register(part)

    @classmethod
    def prepare(cls, environment: Environment, files: Sequence[str]) -> None:
        """Start afresh for a study. Workers get the fingerprints, and never take their own."""
        cls.environment, cls.files, cls.fingerprints = environment, files, {}

    @classmethod
    def fingerprint_with(cls, strings: tuple[str, ...] = ()) -> Fingerprint:
        if strings not in cls.fingerprints:
            is_foreign = isinstance(cls.function, signatures.ForeignFunction)
            code = cls.function.code(strings) if is_foreign else cls.function
            whole = code, cls.options, cls.environment.bearing_on_results, strings
            cls.fingerprints[strings] = fingerprint(whole, cls.files, cls.environment.modules)
        return cls.fingerprints[strings]

    @classmethod
    def software(cls) -> dict[str, str]:
        """The versions of what it needs beyond Python. Raises `InputError` if any is missing."""
        is_foreign = isinstance(cls.function, signatures.ForeignFunction)
        return dict(cls.function.software()) if is_foreign else {}

    @classmethod
    def records(cls) -> list[Record]:
        return [Record.of(cls.kind, each) for each in cls.fingerprints.values()]

    @classmethod
    def key_as_in(cls, records: Sequence[Record]) -> bool:
        """Take up the keys of a run that had the same data but for rounding.

        Returns whether a key has changed, so that parts that are already built are out of date.
        """
        before = [each.digest for each in cls.fingerprints.values()]
        for strings, each in cls.fingerprints.items():
            keys = (record.key for record in records if record.matches(each))
            cls.fingerprints[strings] = each._replace(digest=next(keys, each.exact))
            if cls.fingerprints[strings].digest != each.exact:
                logger.info(
                    f"The data of '{cls.kind}' differ from the stored run's only by rounding."
                )
        return before != [each.digest for each in cls.fingerprints.values()]

    @property
    def fingerprint(self) -> Fingerprint:
        return self.fingerprint_with()

    def method(self) -> str:
        return f"{self.fingerprint.digest} {self.version}"

    @property
    def repeats(self) -> bool:
        """False if the function is known to give other results each time."""
        return True

    def wrong(self, what: str, given: str, wanted: str) -> InputError:
        """The refusal of what the function returned."""
        return InputError(f"the plug-in '{self.kind}' gave {what} of {given}; expected {wanted}")

    def numbers(self, value: Any, what: str, *shapes: tuple[int, ...]) -> Array:
        """What the function returned as an array of one of `shapes`, or a refusal."""
        try:
            array = np.asarray(value)
        except ValueError:
            given = "rows of different lengths"
        else:
            if array.dtype.kind in "fiub" and array.shape in shapes:
                if isinstance(value, np.ma.MaskedArray):
                    return np.where(np.ma.getmaskarray(value), np.nan, array.astype(np.float64))
                return array.astype(np.float64)
            given = f"shape {array.shape}" if array.dtype.kind in "fiub" else described(value)
        wanted = " or ".join(f"shape {shape}" if shape else "one number" for shape in shapes)
        raise self.wrong(what, given, wanted)


class KeywordPlugin(Plugin):
    """Keeps the function's parameters apart from the part's own, so that any name will do."""

    arguments: dict[str, Any] = Field(default={})

    hidden_keys: ClassVar[frozenset[str]] = frozenset({"arguments"})
    """The part's own fields that a study cannot set."""

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(value, Mapping) or "arguments" in value:
            return super()._build(value, handler)
        declared = keywords(cls.function)
        fields = [name for name in cls.model_fields if name not in {*declared, *cls.hidden_keys}]
        for key in value:
            if key not in declared and key not in fields:
                raise InputError(unknown("key", key, [*declared, *fields]), key)
        settings = {name: value[name] for name in fields if name in value}
        cls.software()
        arguments = signatures.arguments(cls.function, value)
        return super()._build({**settings, "arguments": arguments}, handler)

    @property
    def fingerprint(self) -> Fingerprint:
        return self.fingerprint_with(tuple(v for v in leaves(self.arguments) if isinstance(v, str)))

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments as the function gets them: copies, which one call may change."""
        defaults = {name: copy.deepcopy(value) for name, value in self._mutable_defaults.items()}
        return defaults | dict(handed_over(self.arguments))

    def each(
        self, arguments: Callable[[int], tuple[Any, ...]], count: int
    ) -> list[Callable[[], Any]]:
        """For each of `count` samples, a callable that gives the function's value on it."""
        if isinstance(self.function, signatures.ForeignFunction):
            return self.function.each([*map(arguments, range(count))], self.keywords)

        def call(row: int) -> Any:
            return self.function(*arguments(row), **self.keywords)

        return [partial(call, row) for row in range(count)]

    @cached_property
    def _mutable_defaults(self) -> dict[str, Any]:
        return {
            name: parameter.default
            for name, parameter in keywords(self.function).items()
            if name not in self.arguments and isinstance(parameter.default, _MUTABLE)
        }

    @property
    def known_flaw(self) -> str | None:
        for name in signatures.texts_for_flags(self.function, self.arguments):
            return (
                f"The parameter '{name}' of '{self.kind}' has a Boolean default, but gets the text "
                f"'{self.arguments[name]}', which counts as true. Write true or false, or annotate "
                "the parameter."
            )
        return None


def described(value: Any) -> str:
    """A returned value, for a message."""
    if isinstance(value, Mapping):
        entries = [f"{key!r}: {type(entry).__name__}" for key, entry in list(value.items())[:4]]
        more = ", ..." if len(value) > 4 else ""
        return f"{type(value).__name__} {{{', '.join(entries)}{more}}}"
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    return type(value).__name__ + ("" if kind in "fiub" else f" with dtype {value.dtype}")
