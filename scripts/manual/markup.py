"""Markdown that reads the same in the repository and on the site."""

import re
from pathlib import Path

_CODE = re.compile(r"(`[^`]*`|^    .*)", re.MULTILINE)


def page(name, blocks):
    """The hand-written introduction of that name, followed by the generated blocks."""
    introduction = (Path(__file__).parent / "introductions" / f"{name}.md").read_text("utf-8")
    notice = (
        "<!-- `make docs` writes this page. Edit the docstrings, or "
        f"scripts/manual/introductions/{name}.md. -->"
    )
    return "\n\n".join([introduction.strip(), *filter(None, blocks), notice]) + "\n"


def prose(text):
    """Plain text, in which Markdown would take a formula's signs for emphasis or tags."""
    # A formula that wraps before a minus sign would start a list.
    pieces = _CODE.split(re.sub(r"(?<=\S)\n(?=([-+>]|\d+[.)]) )", " ", text.strip()))
    pieces[::2] = [
        re.sub(r"<(?=[\w/])", "&lt;", re.sub(r"([*$])", r"\\\1", piece)) for piece in pieces[::2]
    ]
    return "".join(pieces)


def table(headings, rows):
    """A table, or nothing if it has no rows."""
    lines = [
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) + " |"
        for row in [headings, *rows]
    ]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]]) if rows else ""


def fenced(language, code):
    return f"```{language}\n{code}\n```"


def link(heading, text=None, file=""):
    """A link to a heading, by the anchor that GitHub gives it."""
    anchor = re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    return f"[{text or heading}]({file}#{anchor})"


def summary(docstring):
    """The first paragraph."""
    return prose(docstring.partition("\n\n")[0])
