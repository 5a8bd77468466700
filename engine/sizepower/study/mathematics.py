"""The mathematics that a label may hold: a small part of LaTeX's notation.

A formula is parsed, and each format writes it anew from its nodes. So nothing that a user typed
reaches LaTeX as it stands, and no command outside the tables below can run.
"""

import functools
import re
import unicodedata
from collections import deque
from typing import NamedTuple

from sizepower.errors import InputError, nearest


def _by_command(pairs: str) -> dict[str, str]:
    words = pairs.split()
    return {f"\\{name}": sign for name, sign in zip(words[::2], words[1::2], strict=True)}


GREEK = _by_command("""
    alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι
    kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi ϕ
    varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ
    Phi Φ Psi Ψ Omega Ω""")
RELATIONS = _by_command("""
    le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠ approx ≈ sim ∼ simeq ≃ equiv ≡ propto ∝ ll ≪ gg ≫ in ∈ notin ∉
    subset ⊂ subseteq ⊆ perp ⊥ mid ∣ to → rightarrow → leftarrow ← leftrightarrow ↔ Rightarrow ⇒
    Leftrightarrow ⇔ uparrow ↑ downarrow ↓""") | {sign: sign for sign in "=<>"}
OPERATORS = _by_command("times × pm ± mp ∓ cdot · div ÷ otimes ⊗ cap ∩ cup ∪") | {
    "+": "+",
    "-": "−",
}
SIGNS = _by_command("""
    infty ∞ partial ∂ nabla ∇ ell ℓ sum ∑ prod ∏ int ∫ top ⊤ prime ′ ast ∗ star ⋆ circ ∘ bullet •
    dagger † ddagger ‡ dots … ldots … cdots ⋯ emptyset ∅ forall ∀ exists ∃ langle ⟨ rangle ⟩
    lfloor ⌊ rfloor ⌋ lceil ⌈ rceil ⌉ | ‖ { { } } % % _ _ $ $""")
FUNCTIONS = {
    f"\\{name}": name
    for name in ["log", "ln", "exp", "min", "max", "sup", "inf", "lim", "det", "sin", "cos", "Pr"]
}
SPACES = dict.fromkeys(("\\,", "\\:", "\\;", "\\ ", "\\quad"), " ") | {"\\!": ""}
ACCENTS = {
    **dict.fromkeys(("\\hat", "\\widehat"), "\N{COMBINING CIRCUMFLEX ACCENT}"),
    **dict.fromkeys(("\\tilde", "\\widetilde"), "\N{COMBINING TILDE}"),
    **dict.fromkeys(("\\bar", "\\overline"), "\N{COMBINING MACRON}"),
    "\\dot": "\N{COMBINING DOT ABOVE}",
    "\\check": "\N{COMBINING CARON}",
}
FONTS = ("\\mathrm", "\\mathit", "\\mathbf", "\\mathsf", "\\mathcal")
SYMBOLS = GREEK | RELATIONS | OPERATORS | SIGNS | FUNCTIONS | SPACES
COMMAND_OF = {sign: name for name, sign in (GREEK | RELATIONS | OPERATORS | SIGNS).items()}

_ARGUMENTS = dict.fromkeys(("^", "_", "\\sqrt", *ACCENTS, *FONTS), 1) | {"\\frac": 2}
_SYNONYMS = {"\\operatorname": "\\mathrm", "\\tfrac": "\\frac", "%": "\\%", "~": "\\ "}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9()\[\]|/,.;:!?*']")
_MOST_DEPTH = 12


class Node(NamedTuple):
    """A character, or a command with its arguments. A group in braces has the name `{`."""

    name: str
    arguments: tuple[Formula, ...] = ()


type Formula = tuple[Node, ...]


@functools.lru_cache(maxsize=4096)
def parse(source: str) -> Formula:
    """The formula between two dollar signs. Raises `InputError` for anything outside the subset."""
    if any(unicodedata.category(character) == "Cc" for character in source):
        raise InputError("write it in single quotes, since YAML reads a backslash in double ones")
    tokens = deque(_TOKEN.findall(source))
    formula = _sequence(tokens, 0)
    if tokens:
        raise InputError("a } has no matching {")
    return formula


def _sequence(tokens: deque[str], depth: int, *, is_text: bool = False) -> Formula:
    nodes: list[Node] = []
    scripts: list[str] = []
    while tokens and tokens[0] != "}":
        if tokens[0].isspace() or tokens[0] in ("\\left", "\\right"):
            nodes += [Node("\\ ")] if tokens.popleft().isspace() and is_text else []
            continue
        nodes.append(node := _node(tokens, depth))
        if node.name in scripts:
            raise InputError(f"two {node.name} follow one symbol: put the first part in braces")
        scripts = [*scripts, node.name] if node.name in ("^", "_") else []
    return tuple(nodes)


def _node(tokens: deque[str], depth: int) -> Node:
    token = tokens.popleft()
    token = _SYNONYMS.get(token, token)
    if depth > _MOST_DEPTH:
        raise InputError("it is nested too deeply")
    if token == "{":
        return Node("{", (_group(tokens, depth),))
    if token in ("\\text", "\\textrm"):
        return Node("\\mathrm", (_argument(token, tokens, depth, is_text=True),))
    if token in _ARGUMENTS:
        return Node(token, tuple(_argument(token, tokens, depth) for _ in range(_ARGUMENTS[token])))
    if token in SYMBOLS or _PLAIN.fullmatch(token):
        return Node(token)
    if token in COMMAND_OF and not token.isascii():
        return Node(COMMAND_OF[token])
    near = nearest(token, [*SYMBOLS, *_ARGUMENTS]) if len(token) > 2 else None
    hint = f"Did you mean {near}?" if near else "For a dollar sign in text, write \\$."
    raise InputError(f"{token} is not supported in a label's formula. {hint}")


def _argument(command: str, tokens: deque[str], depth: int, *, is_text: bool = False) -> Formula:
    while tokens and tokens[0].isspace():
        tokens.popleft()
    if not tokens or tokens[0] in ("}", "^", "_", "["):
        raise InputError(f"{command} needs something in braces after it")
    if tokens[0] != "{":
        return (_node(tokens, depth + 1),)
    tokens.popleft()
    if not (argument := _group(tokens, depth, is_text=is_text)):
        raise InputError(f"{command} has nothing in its braces")
    return argument


def _group(tokens: deque[str], depth: int, *, is_text: bool = False) -> Formula:
    inside = _sequence(tokens, depth + 1, is_text=is_text)
    if not tokens:
        raise InputError("a { has no matching }")
    tokens.popleft()
    return inside
