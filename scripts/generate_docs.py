"""Write what is derived from the registry: the page of parts and the editors' JSON Schema."""

import json
import types
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from sizepower.api.catalogue import ROLES, catalogue, parameters
from sizepower.parts import Part, Record, kinds
from sizepower.real_data.settings import RealDataSettings as Settings
from sizepower.study.definitions import STUDYS_KEYS_OF_A_DGP

ROOT = Path(__file__).parents[1]
SECTIONS = [name for name in ROLES if name in Settings.model_fields]


def parts_page():
    lines = [
        "# The built-in parts",
        "",
        "`sizepower list NAME` prints the same. `make docs` writes this page.",
        "",
    ]
    entries, described = catalogue(), {}
    for group, role in ROLES.items():
        common = {row[0] for row in parameters(role)}
        lines += [f"## {'DGPs' if group == 'dgps' else group.title()}", ""]
        lines += table(parameters(role), "Key of every one")
        subject = ""
        for entry in entries[entries["group"] == group].itertuples():
            if entry.subject != subject:
                subject = entry.subject
                lines += [f"### {subject[0].upper()}{subject[1:]}", ""]
            lines += [f"###{'#' * bool(subject)} `{entry.name}`", ""]
            home = described.setdefault((entry.name, entry.description), group)
            if home != group:
                lines += [f"See under {'DGPs' if home == 'dgps' else home}.", ""]
                continue
            lines += [prose(entry.description), ""]
            lines += table([row for row in entry.parameters if row[0] not in common], "Key")
    return "\n".join(lines)


def prose(docstring):
    """Markdown would read a formula's asterisks as emphasis, except in an indented block."""
    return "\n".join(
        line if line.startswith("    ") else line.replace("*", r"\*")
        for line in docstring.splitlines()
    )


def table(rows, heading):
    body = [
        f"| `{key}` | {default} | {meaning.replace('|', chr(92) + '|')} |"
        for key, default, meaning in rows
    ]
    return [f"| {heading} | Default | Meaning |", "|---|---|---|", *body, ""] if rows else []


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


def role_schema(group):
    """Any other kind may be a plug-in's, so it passes."""
    known = (kinds(ROLES["families"]) if group == "dgps" else {}) | kinds(ROLES[group])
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


def generated():
    return {
        ROOT / "docs/reference/parts.md": parts_page(),
        ROOT / "engine/sizepower/starter/study.schema.json": json.dumps(study_schema()) + "\n",
    }


if __name__ == "__main__":
    for file, text in generated().items():
        file.write_text(text, encoding="utf-8")
