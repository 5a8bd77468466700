"""Text and formulas in LaTeX, for pdflatex with no package."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from sizepower.display.markup import pieces, tex
from sizepower.study.mathematics import ACCENTS, COMMAND_OF

_MATHEMATICS = {sign: name for sign, name in COMMAND_OF.items() if not sign.isascii()} | {
    **{"µ": r"\mu", "∆": r"\Delta", "⋅": r"\cdot", "√": r"\surd", "¬": r"\neg", "⩽": r"\leq"},
    **{"⩾": r"\geq", "°": r"^\circ", "′": "'", "″": "''", "<": "<", ">": ">", "|": "|"},
}
_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    **{"‘": "{`}", "’": "'", "“": "{``}", "”": "{''}", "„": ",,", "‚": ",", "ʼ": "'"},
    **{"–": "--{}", "—": "---{}", "―": "---{}", "‒": "--{}", "‐": "-{}", "‑": "-{}", "⁄": "/"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"…": r"\ldots{}", "€": r"\texteuro{}", "£": r"\pounds{}", "¥": r"\textyen{}"},
    **{"¢": r"\textcent{}", "§": r"\S{}", "¶": r"\P{}", "©": r"\copyright{}"},
    **{"®": r"\textregistered{}", "™": r"\texttrademark{}", "‰": r"\textperthousand{}"},
    **{"¡": "{!`}", "¿": "{?`}", "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}"},
    **{"Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
}
# The default encoding lacks these. LaTeX itself has T1, so they need no package.
_IN_T1 = {
    **{"«": r"\guillemotleft", "»": r"\guillemotright", "đ": r"\dj", "Đ": r"\DJ", "ð": r"\dh"},
    **{"Ð": r"\DH", "þ": r"\th", "Þ": r"\TH", "‹": r"\guilsinglleft", "›": r"\guilsinglright"},
}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d"},
    **{"\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b"},
}
_OGONEK = "\N{COMBINING OGONEK}"
_ACCENTS_IN_MATHEMATICS = {mark: name for name, mark in reversed(ACCENTS.items())}
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


def escape(text: str) -> str:
    return "".join(
        _text(piece) if isinstance(piece, str) else f"${tex(piece) or '{}'}$"
        for piece in pieces(text)
    )


def unknown_letters(text: str) -> set[str]:
    """The letters that pdflatex cannot print."""
    texts = (piece for piece in pieces(text) if isinstance(piece, str) and not piece.isascii())
    return {one for piece in texts for one in _letters(piece) if "{[}U+" in _text(one)}


def code_points(letter: str) -> str:
    return "".join(f"[U+{ord(character):04X}]" for character in letter)


def _text(text: str) -> str:
    curly = re.sub(r"""(?<![^\s(\[])["'](?=\S)""", lambda m: "“" if m[0] == '"' else "‘", text)
    written = ""
    for script, letters in itertools.groupby(_letters(curly.replace('"', "”")), key=_script):
        if script:
            written += f"{script}{{{_text(unicodedata.normalize('NFKC', ''.join(letters)))}}}"
        else:
            written += "".join(map(_letter, letters))
    # Two hyphens or apostrophes would join, but for those that stand for one dash or quote.
    return written.replace("\0-", "{}-").replace("\0'", "{}'").replace("\0", "")


def _letters(text: str) -> Iterator[str]:
    """Each character together with its accents."""
    letter = ""
    for character in unicodedata.normalize("NFC", text):
        if letter and not unicodedata.combining(character):
            yield letter
            letter = ""
        letter += character
    yield from filter(None, [letter])


def _script(letter: str) -> str | None:
    tag = unicodedata.decomposition(letter[0]).partition(" ")[0]
    return None if letter in _TEXT else _SCRIPTS.get(tag)


def _letter(letter: str) -> str:
    if letter in ("-", "'", "’"):
        return letter.replace("’", "'") + "\0"
    if letter in _TEXT:
        return _TEXT[letter]
    if letter in _MATHEMATICS:
        return f"${_MATHEMATICS[letter]}$"
    if letter in _IN_T1:
        return _in_t1(_IN_T1[letter])
    if letter.isascii():
        return letter
    if accented := _accented(*unicodedata.normalize("NFD", letter)):
        return accented
    if (simpler := unicodedata.normalize("NFKC", letter)) != letter:
        return _text(simpler)
    return _text(code_points(letter))


def _accented(base: str, *marks: str) -> str | None:
    if base.isascii() and base.isalpha() and marks == (_OGONEK,):
        return _in_t1(rf"\k{{{base}}}")
    if base.isascii() and base.isalpha() and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if base.isalpha() and base in _MATHEMATICS and len(marks) == 1:
        accent = (_ACCENTS_IN_MATHEMATICS | {"\u0301": r"\acute"}).get(marks[0])
        return accent and f"${accent}{{{_MATHEMATICS[base]}}}$"
    return None


def _in_t1(command: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"
