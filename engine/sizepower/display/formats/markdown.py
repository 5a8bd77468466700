"""Tables in GitHub's Markdown."""

import html
import itertools
import re
from collections.abc import Iterable

from sizepower.display.formatted import FormattedTable, Panel, TableEntry
from sizepower.display.markup import joined, spans

# An underscore between two letters or digits is no markup, and labels are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_AROUND = {"": "{}", "_": "<sub>{}</sub>", "^": "<sup>{}</sup>"}


def escape(text: str) -> str:
    return "".join(
        _AROUND[script].format(_plain("".join(span.text for span in alike)))
        for script, alike in itertools.groupby(spans(text), key=lambda span: span.script)
    )


def _plain(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", html.escape(text, quote=False))


def markdown(table: FormattedTable) -> str:
    blocks = [f"**{escape(table.title.strip())}**"] if table.title else []
    for panel in table.panels:
        head = _row(map(escape, [*panel.row_keys, *_headings(panel)]))
        rule = "|" + "---|" * len(panel.row_keys) + "---:|" * len(panel.columns)
        rows = zip(panel.stubs(), panel.entries, strict=True)
        body = [_row([*map(escape, stub), *map(_entry, entries)]) for stub, entries in rows]
        blocks += [escape(panel.title), "\n".join([head, rule, *body])]
    return "\n\n".join(filter(None, [*blocks, *map(escape, table.notes)])) + "\n"


def _headings(panel: Panel) -> list[str]:
    """Markdown has one row of headings, so each holds those above it."""
    key = f"{panel.column_key} = " if panel.column_key else ""
    return [joined(*column[:-1], key + "".join(column[-1:]), by=" / ") for column in panel.columns]


def _entry(entry: TableEntry) -> str:
    value = f"**{escape(entry.value)}**" if entry.is_best else escape(entry.value)
    return joined(value + escape(entry.marks), escape(entry.error), by=" ")


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
