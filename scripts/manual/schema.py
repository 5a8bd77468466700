"""The JSON Schema with which editors complete and check a study file."""

import types
from typing import Annotated, Literal, Union, get_args, get_origin

from sizepower.api.catalogue import ROLES, parameters
from sizepower.parts import Part, Record, kinds
from sizepower.real_data.study import RealDataSettings as Settings
from sizepower.study.definitions import STUDYS_KEYS_OF_A_DGP
from sizepower.study.layouts import FigureLayout, figure_kinds

SECTIONS = [name for name in ROLES if name in Settings.model_fields]


def schema_of(annotation):
    """Loose about values, which may be interpolations or shorthands, and strict about keys."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return schema_of(arguments[0])
    if origin is Literal:
        return {"anyOf": [{"enum": list(arguments)}, {"type": "string", "pattern": r"\$\{"}]}
    if origin in (Union, types.UnionType):
        options = [schema_of(a) for a in arguments if a is not type(None)]
        return options[0] if len(options) == 1 else {}
    if origin is dict:
        return {"additionalProperties": schema_of(arguments[1])}
    if annotation in (int, float):
        return {"type": ["number", "string", "null"]}
    if annotation is FigureLayout:
        return figure_schema()
    for group, role in ROLES.items():
        if annotation is role:
            return {"$ref": f"#/definitions/{group}"}
    if (
        isinstance(annotation, type)
        and issubclass(annotation, Record)
        and not issubclass(annotation, Part)
    ):
        return record_schema(annotation)
    return {}


def record_schema(record, *further):
    fields = record.model_fields
    properties = {
        name: {"description": meaning, **schema_of(fields[name].annotation)}
        for name, _, meaning in parameters(record)
    }
    return {"properties": properties | {key: {} for key in further}, "additionalProperties": False}


def figure_schema():
    """The keys of all the kinds together, since `kind` itself may be left out."""
    known = figure_kinds()
    properties = {"kind": {"description": "The kind of figure.", **schema_of(Literal[*known])}}
    for kind in known.values():
        properties |= record_schema(kind)["properties"]
    return {"properties": properties, "additionalProperties": False}


def role_schema(group):
    """Any other kind may be a plug-in's, so it passes."""
    known = {**(kinds(ROLES["families"]) if group == "dgps" else {}), **kinds(ROLES[group])}
    name = {"anyOf": [{"enum": list(known)}, {"type": ["string", "null"]}]}
    further = {"dgps": STUDYS_KEYS_OF_A_DGP, "procedures": ["dgps"]}.get(group, [])
    cases = [
        {
            "if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]},
            "then": record_schema(part, "kind", *further),
        }
        for kind, part in known.items()
    ]
    return {"anyOf": [name, {"type": "object", "properties": {"kind": name}, "allOf": cases}]}


def study_schema():
    schema = record_schema(Settings, "defaults")
    for group in SECTIONS:
        schema["properties"][group]["additionalProperties"] = schema_of(ROLES[group])
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A sizepower study",
        "type": "object",
        **schema,
        "definitions": {group: role_schema(group) for group in ROLES},
    }
