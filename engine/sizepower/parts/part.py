"""A part is a frozen record of typed parameters, named by its kind and keyed by its content."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidatorFunctionWrapHandler,
    model_validator,
)

from sizepower.errors import InputError, unknown
from sizepower.parts.catalogue import kinds, usual_spelling


def digest(*content: object) -> str:
    """A hash of JSON content that is the same in every process and on every machine."""
    return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()[:20]


class Record(BaseModel):
    """Validated, frozen settings. A misspelt key is refused with the nearest right one."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        protected_namespaces=(),
    )

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        return cls._build(value, handler)

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        given = value if isinstance(value, Mapping) else {}
        for key in given:
            if key not in cls.model_fields:
                raise InputError(unknown("key", key, cls.model_fields), key)
        record = handler(value)
        for key, entry in given.items():
            flags = [leaf for leaf in leaves(entry) if isinstance(leaf, bool)]
            if flags and all(type(leaf) in (int, float) for leaf in leaves(getattr(record, key))):
                raise InputError(f"expected a number, not {json.dumps(flags[0])}", key)
        return record

    def __eq__(self, other: object) -> bool:
        # Pydantic would compare cached properties too, which fails on arrays.
        fields = type(self).model_fields
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in fields
        )

    def __hash__(self) -> int:
        # Pydantic's own fails on a field that holds a mapping.
        return hash(self.identity)

    def definition(self) -> dict[str, Any]:
        """The record as a study file would write it.

        Defaults are left out, so that a parameter added in a later release changes no key.
        """
        return {
            name: _plain(getattr(self, name))
            for name, field in type(self).model_fields.items()
            if getattr(self, name) != field.default
        }

    @cached_property
    def identity(self) -> str:
        """A hash of the definition, which keys random streams."""
        return digest(self.definition())

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{name: getattr(self, name) for name in self.model_fields_set} | changes)


class Part(Record):
    """A family, DGP, model, filter, procedure or calibration.

    A subclass with no `kind` is a role. A field typed as a role accepts `{kind: name, ...}`, or
    the bare name, for any registered part that inherits the role.
    """

    kind: ClassVar[str]
    display_name: ClassVar[str | None] = None
    """What a paper calls it, with any mathematics between dollar signs. The default is the kind
    in plain words."""
    typical: ClassVar[Mapping[str, Any]] = {}
    """Values for the parameters that it needs, with which the audit runs it."""
    is_plugin: ClassVar[bool] = False

    @property
    def version(self) -> int:
        """Raise it when a change alters the part's results, so that stored outcomes are redone.

        It may depend on the parameters, so that outcomes which the change leaves alone are kept.
        """
        return 1

    @classmethod
    def _build(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if isinstance(value, Part):
            if not isinstance(value, cls):
                raise InputError(f"'{value.kind}' cannot be used as a {cls.__name__.lower()}")
            return value
        if hasattr(cls, "kind"):
            return super()._build(value, handler)
        known = kinds(cls)
        parameters = dict(value) if isinstance(value, Mapping) else {"kind": value}
        kind = parameters.pop("kind", None)
        if kind is None:
            raise InputError(f"this entry needs a `kind`, one of: {', '.join(known)}")
        if not isinstance(kind, str) or (kind := usual_spelling(kind, cls)) not in known:
            raise InputError(unknown("kind", kind, known), "kind")
        return known[kind].model_validate(parameters)

    def definition(self) -> dict[str, Any]:
        return {"kind": self.kind, **super().definition()}

    @property
    def known_flaw(self) -> str | None:
        """Any reason to distrust the results that rest on this part, in sentences."""
        return None

    def method(self) -> str:
        """Whatever, beyond the parameters, decides the results."""
        return str(self.version)

    def parts(self) -> list[Part]:
        """This part and all the parts inside it."""
        return [self, *self._inner_parts]

    @cached_property
    def _inner_parts(self) -> list[Part]:
        return list(_parts_in([getattr(self, name) for name in type(self).model_fields]))

    @cached_property
    def key(self) -> str:
        """A hash of the definition and the methods. It keys stored outcomes."""
        return digest(self.identity, [part.method() for part in self.parts()])


def _plain(value: Any) -> Any:
    match value:
        case Record():
            return value.definition()
        case Mapping():
            return {str(key): _plain(entry) for key, entry in value.items()}
        case list() | tuple():
            return [_plain(entry) for entry in value]
    return value


def _parts_in(value: Any) -> Iterator[Part]:
    for leaf in leaves(value):
        if isinstance(leaf, Part):
            yield from leaf.parts()
        elif isinstance(leaf, Record):
            yield from _parts_in([getattr(leaf, name) for name in type(leaf).model_fields])


def leaves(value: Any) -> Iterator[Any]:
    """What lies at the bottom of nested lists and mappings."""
    if isinstance(value, Mapping | list | tuple):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from leaves(entry)
    else:
        yield value
