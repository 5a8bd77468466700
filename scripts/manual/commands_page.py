"""The reference of the commands, from what they declare to typer.

It reads the declarations and not `--help`, whose layout varies with typer and with the terminal.
"""

import inspect
import re
from typing import get_args, get_type_hints

from typer.models import ArgumentInfo

from manual.markup import fenced, link, page, prose, summary, table
from sizepower.cli.commands import app, with_figure_kinds

ORDER = "new check run solve reproduce merge table figures report status replay list apply backtest"


def commands():
    """Each command's function, description and example, in the order in which one needs them."""
    found = {}
    for command in app.registered_commands:
        text = command.help or inspect.getdoc(command.callback)
        description, _, example = text.partition("\n\nExample: ")
        found[command.name or command.callback.__name__] = command.callback, description, example
    return {name: found[name] for name in sorted(found, key=ORDER.split().index)}


def commands_page():
    found, first_with = commands(), {}
    overview = [(link(f"`{name}`"), summary(text)) for name, (_, text, _) in found.items()]
    blocks = [table(["Command", "Purpose"], overview)]
    for name, (function, description, example) in found.items():
        declared = list(_declared(function))
        usage = " ".join(["sizepower", name, *filter(None, (word for word, _ in declared))])
        has_options = not all(word for word, _ in declared)
        blocks += [f"## `{name}`", fenced("text", usage + " [OPTIONS]" * has_options)]
        blocks += [_prose(description), "For example:", fenced("sh", example)]
        if (first := first_with.setdefault(function, name)) == name:
            blocks.append(table(["Argument", "Default", "Meaning"], [row for _, row in declared]))
        else:
            blocks.append(f"It takes the same arguments as {link(f'`{first}`')}.")
    return page("commands", blocks)


def _declared(function):
    """For each argument or option, its words in the usage line and its row in the table."""
    hints = get_type_hints(function, include_extras=True)
    for name, parameter in inspect.signature(function).parameters.items():
        if not hasattr(hints[name], "__metadata__"):
            continue  # typer's context
        kind, info = get_args(hints[name])
        kind = get_args(kind)[0] if type(None) in get_args(kind) else kind
        is_required = parameter.default is parameter.empty
        if isinstance(info, ArgumentInfo):
            shown = name.upper() + "..." * (kind.__name__ == "list")
            word = shown if is_required else f"[{shown}]"
        else:
            # In an annotation, an option's flag takes the place of its default.
            flag = info.default if isinstance(info.default, str) else f"--{name.replace('_', '-')}"
            shown = flag if kind is bool else f"{flag} {name.upper()}"
            word = shown if is_required else ""
        text = with_figure_kinds(info.help)
        meaning, _, default = text.removesuffix("]").partition(" [default: ")
        if is_required:
            default = "required"
        elif parameter.default:
            default = f"`{parameter.default}`"
        yield word, (f"`{shown}`".replace("/", "`, `"), _prose(default), _prose(meaning))


def _prose(text):
    return prose(re.sub(r"(?<![\w`-])(--[a-z][a-z-]*)(?![^`\s]*`)", r"`\1`", text))
