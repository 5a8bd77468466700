"""Tables in GitHub's Markdown."""

import html
import re
from collections.abc import Iterable

from sizepower.display.formatted import FormattedTable, printable

# An underscore between two letters or digits is no markup, and labels are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", html.escape(printable(text), quote=False))


def markdown(table: FormattedTable) -> str:
    blocks = [f"**{escape(table.title.strip())}**"] if table.title else []
    for panel in table.panels:
        headings = [" / ".join(column) for column in panel.columns]
        rule = "|" + "---|" * len(panel.row_keys) + "---:|" * len(headings)
        body = [_row([*s, *map(str, e)]) for s, e in zip(panel.stubs(), panel.entries, strict=True)]
        blocks += [
            escape(panel.title),
            "\n".join([_row([*panel.row_keys, *headings]), rule, *body]),
        ]
    return "\n\n".join(filter(None, [*blocks, *map(escape, table.notes)])) + "\n"


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(escape, cells))} |"
