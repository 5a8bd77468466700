"""Tables in LaTeX. They need booktabs and nothing else, and fit the article class's page."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from sizepower.display.formatted import NO_VALUE, FormattedTable, Panel, TableEntry, printable

# What fits the article class's text block in \footnotesize.
_CHARACTERS, _LINES = 82, 48
_LINES_AROUND_PANEL = 4

_SYMBOLS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "–": "--",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "∞": r"$\infty$",
    "²": "$^2$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
_KNOWN_TO_PDFLATEX = re.compile(
    r"[ -~ßæÆøØłŁœŒ£€§°]|[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]"
)


def escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", printable(text))))


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL" and name not in ("omicron", "digamma", "koppa", "stigma", "sampi"):
            return f"$\\{name}$"
        if name.title() in _GREEK_CAPITALS:
            return f"$\\{name.title()}$"
    if (
        _KNOWN_TO_PDFLATEX.fullmatch(unicodedata.normalize("NFD", character))
        and character < "\u20ad"
    ):
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"


def latex(table: FormattedTable) -> str:
    """One `table` float, or several where the table is longer than a page."""
    notes = [escape(note) for note in table.notes]
    room = max(20, _LINES - sum(len(note) // _CHARACTERS + 1 for note in table.notes))
    pages: list[list[Panel]] = [[]]
    for panel in _pieces(table, room):
        if pages[-1] and sum(map(_height, [*pages[-1], panel])) > room:
            pages.append([])
        pages[-1].append(panel)
    floats = []
    for number, panels in enumerate(pages):
        lines = [r"\begin{table}[htbp]", r"\centering"]
        if number:
            lines.append(r"\addtocounter{table}{-1}")
        lines.append(rf"\caption{{{escape(table.title)}{' (continued)' if number else ''}}}")
        lines.append(r"\footnotesize\setlength{\tabcolsep}{3pt}")
        for panel in panels:
            lines += [r"\par\medskip", *_tabular(panel)]
        if notes and number == len(pages) - 1:
            lines += [r"\par\medskip\raggedright", "\\par\n".join(notes)]
        floats.append("\n".join([*lines, r"\end{table}"]) + "\n")
    return "\n".join(floats)


def _pieces(table: FormattedTable, room: int) -> Iterator[Panel]:
    for panel in (piece for whole in table.panels for piece in whole.within(_CHARACTERS)):
        most = room - (_height(panel) - len(panel.rows))
        for first in range(0, len(panel.rows), most):
            rows = slice(first, first + most)
            yield replace(panel, rows=panel.rows[rows], entries=panel.entries[rows])


def _height(panel: Panel) -> int:
    return len(panel.rows) + len(panel.headings()) + _LINES_AROUND_PANEL


def _tabular(panel: Panel) -> Iterator[str]:
    side = len(panel.row_keys)
    if panel.title:
        yield rf"\textit{{{escape(panel.title)}}}\par\smallskip"
    yield rf"\begin{{tabular}}{{{'l' * side}{'r' * len(panel.columns)}}}"
    yield r"\toprule"
    levels = panel.headings()
    for level in levels:
        lowest = level is levels[-1]
        stub = list(map(escape, panel.row_keys)) if lowest else [""] * side
        cells = [rf"\multicolumn{{{count}}}{{c}}{{{escape(text)}}}" for text, count in level]
        yield " & ".join([*stub, *cells]) + r" \\"
        first = side + 1
        for _, count in () if lowest else level:
            yield rf"\cmidrule(lr){{{first}-{first + count - 1}}}"
            first += count
    yield r"\midrule"
    marks = [
        max(len(entry.marks) for entry in column) for column in zip(*panel.entries, strict=True)
    ]
    for stub, entries in zip(panel.stubs(), panel.entries, strict=True):
        yield " & ".join([*map(escape, stub), *map(_entry, entries, marks)]) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _entry(entry: TableEntry, most_marks: int) -> str:
    """Marks get the same room in every row of a column, so that the values line up."""
    is_number = entry.value != NO_VALUE and re.fullmatch(r"-[\d.]+(e.*)?", entry.value)
    value = f"$-${escape(entry.value[1:])}" if is_number else escape(entry.value)
    if most_marks:
        value += (
            rf"\makebox[{0.45 * most_marks:g}em][l]{{\textsuperscript{{{escape(entry.marks)}}}}}"
        )
    return value + (f"~{escape(entry.error)}" if entry.error else "")
