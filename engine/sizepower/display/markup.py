"""Text with formulas in it, as headings, labels and notes hold it.

A formula stands between two characters that Unicode reserves for a program's own use. So a dollar
sign in a user's text is only ever a dollar sign, and texts can be joined like any strings.
"""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from sizepower.errors import InputError
from sizepower.study import mathematics
from sizepower.study.labels import text_and_formulas
from sizepower.study.mathematics import Formula, Node

_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
FORMULA = f"{_OPEN}[^{_OPEN}{_CLOSE}]*{_CLOSE}"
"""A pattern for one formula within a text."""

_SCRIPTS = {
    "_": dict(
        zip("0123456789+−=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True)
    ),
    "^": dict(zip("0123456789+−=()in*∗′†", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿ**′†", strict=True)),
}
_TEX = {"'": "{{}^{\\prime}}", "\\le": "\\leq", "\\ge": "\\geq", "\\ne": "\\neq"}

Script = Literal["", "_", "^"]


class Span(NamedTuple):
    """Characters of one style."""

    text: str
    is_italic: bool = False
    is_bold: bool = False
    script: Script = ""


def formula(source: str) -> str:
    return f"{_OPEN}{source}{_CLOSE}"


def from_label(label: str) -> str:
    """An entry of the study's `labels`, in which dollar signs enclose a formula."""
    parts = text_and_formulas(label)
    return "".join(formula(part) if i % 2 else part for i, part in enumerate(parts))


def joined(*texts: str, by: str = ", ") -> str:
    return by.join(filter(None, texts))


def printable(label: str) -> str:
    """A label on one line, with nothing that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in label)


def pieces(text: str) -> Iterator[str | Formula]:
    """The printable text and the formulas, in order."""
    for piece in filter(None, re.split(f"({FORMULA})", text)):
        parsed = None
        if re.fullmatch(FORMULA, piece):
            with suppress(InputError):
                parsed = mathematics.parse(piece[1:-1])
        yield printable(piece) if parsed is None else parsed


def spans(text: str) -> list[Span]:
    """The text for a format that has italics and scripts, but no mathematics."""
    unjoined = [
        span
        for piece in pieces(text)
        for span in ([Span(piece)] if isinstance(piece, str) else _spans(piece, Span("", True)))
    ]
    return [
        Span("".join(span.text for span in alike), *style)
        for style, alike in itertools.groupby(unjoined, key=lambda span: span[1:])
    ]


def plain(text: str) -> str:
    """The text for a format that has only characters."""
    words: list[str] = []
    for script, alike in itertools.groupby(spans(text), key=lambda span: span.script):
        characters = "".join(span.text for span in alike)
        if script and set(characters) <= _SCRIPTS[script].keys():
            words += map(_SCRIPTS[script].__getitem__, characters)
        else:
            words.append(
                f"{script}({characters})" if script and characters[1:] else script + characters
            )
    return "".join(words)


def tex(nodes: Formula) -> str:
    """A formula as both LaTeX and Matplotlib read it."""
    written = ""
    for node in nodes:
        name = _TEX.get(node.name, node.name).removeprefix("{" if node.arguments else "")
        is_run_on = re.search(r"\\[A-Za-z]+$", written) and name[:1].isalnum()
        written += f" {name}" if is_run_on else name
        written += "".join(f"{{{tex(argument)}}}" for argument in node.arguments)
    return written


def _spans(nodes: Formula, style: Span) -> Iterator[Span]:
    """In `style`, italics say whether letters are variables."""
    upright = style._replace(is_italic=False)
    for before, node in zip([None, *nodes], nodes, strict=False):
        sign = mathematics.SYMBOLS.get(node.name, node.name.replace("'", "′"))
        if node.arguments:
            yield from _of_command(node, style)
        elif _stands_between(before, node) and not style.script:
            yield upright._replace(text=f" {sign} ")
        elif node.name in mathematics.FUNCTIONS or (sign == "," and not style.script):
            yield upright._replace(text=f"{sign} ")
        else:
            is_variable = sign.isalpha() and (sign.isascii() or sign.islower())
            yield (style if is_variable else upright)._replace(text=sign)


def _stands_between(before: Node | None, node: Node) -> bool:
    """Whether a sign gets spaces around it. The minus of a negative number does not."""
    if before is None:
        return False
    binary = mathematics.RELATIONS | mathematics.OPERATORS
    is_unary = before.name in binary or before.name in ("(", "[", ",")
    return node.name in mathematics.RELATIONS or (node.name in binary and not is_unary)


def _of_command(node: Node, style: Span) -> Iterator[Span]:
    first, upright = node.arguments[0], style._replace(is_italic=False)

    def as_one(argument: Formula) -> Iterator[Span]:
        is_one = len(argument) == 1 or all(inner.name.isdigit() for inner in argument)
        return _spans(argument if is_one else (Node("("), *argument, Node(")")), style)

    match node.name:
        case "^" | "_":
            yield from _spans(first, style._replace(script="^" if node.name == "^" else "_"))
        case "\\frac":
            yield from (*as_one(first), upright._replace(text="/"), *as_one(node.arguments[1]))
        case "\\sqrt":
            yield from (upright._replace(text="√"), *as_one(first))
        case "\\mathrm" | "\\mathsf" | "\\mathbf":
            yield from _spans(first, upright._replace(is_bold=node.name == "\\mathbf"))
        case _:
            mark = mathematics.ACCENTS.get(node.name, "")
            for span in _spans(first, style):
                yield span._replace(text=span.text + mark)
                mark = ""
