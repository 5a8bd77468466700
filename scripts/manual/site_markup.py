"""MkDocs hook: mathematics and tables come out as on GitHub, with no script and no web font."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.files import File

logger = logging.getLogger("mkdocs.site_markup")

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_CELL = re.compile(r"<td\b.*?</td>", re.DOTALL)
_STYLE = """
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1em }
math [mathvariant="bold"] { font-weight: bold }
div.formula { margin: 1em 0; overflow-x: auto; overflow-y: hidden; padding: 0.2em 0 }
.md-grid { max-width: 72rem }
.md-typeset td:first-child code { white-space: nowrap }
"""


def on_files(files, config):
    files.append(File.generated(config, "assets/manual.css", content=_STYLE))
    return files


def on_page_content(content, page, **_):
    def mathml(match):
        tag, latex = match[1], html.unescape(match[2]).strip()
        # The converter knows this environment only by its other name.
        known = latex.replace("{aligned}", "{align*}")
        markup = convert(known, display="block" if tag == "div" else "inline")
        # It passes on a command that it does not know.
        for command in re.findall(r"\\[A-Za-z]+", markup):
            logger.warning("%s: cannot render %s in $%s$", page.file.src_uri, command, latex)
        return f'<{tag} class="formula">{markup}</{tag}>'

    # In a table GitHub needs \| for a bar even inside code, where Python-Markdown would keep both.
    content = _CELL.sub(lambda cell: cell[0].replace(r"\|", "|"), content)
    return _FORMULA.sub(mathml, content)
