"""Tables as a Word document, with the three rules of a journal's table."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from sizepower.display.fitting import GAP, MARK, SPACE, ColumnWidths, Digits, PanelPiece, fitted
from sizepower.display.formatted import FormattedTable, TableEntry
from sizepower.display.markup import spans
from sizepower.display.widths import width_of

_FONT, _POINTS = "Times New Roman", 9
_PAGE, _MARGIN = (210, 297), 20
_HEAVY_RULE, _LIGHT_RULE = 8, 4
"""In eighths of a point."""
_CELL_MARGIN = 2
_SLACK = 1.25
"""Word breaks a number that does not fit, and a machine without the font may take a wider one."""
_MOST_ROWS_KEPT_TOGETHER = 40


def word(tables: Sequence[FormattedTable]) -> bytes:
    document = _document()
    for table in tables:
        _write(document.add_paragraph(style="Caption"), table.title)
        room = Mm(table.width or _PAGE[0] - 2 * _MARGIN).pt / _POINTS
        for number, piece in enumerate(fitted(table.panels, room / _SLACK - GAP)):
            if piece.panel.title or number:
                paragraph = document.add_paragraph()
                paragraph.paragraph_format.space_before = Pt(6)
                paragraph.paragraph_format.keep_with_next = True
                _write(paragraph, piece.panel.title, is_italic=True)
            _add_piece(document, piece)
        for number, note in enumerate(table.notes):
            _write(paragraph := document.add_paragraph(), note)
            paragraph.paragraph_format.space_before = Pt(0 if number else 4)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _document() -> Any:
    document: Any = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    page = document.sections[0]
    page.page_width, page.page_height = map(Mm, _PAGE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    normal, caption = document.styles["Normal"], document.styles["Caption"]
    normal.font.name, normal.font.size = _FONT, Pt(_POINTS)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(0), 1
    caption.font.size, caption.font.color.rgb = Pt(_POINTS + 1), RGBColor(0, 0, 0)
    spacing = caption.paragraph_format
    spacing.space_before, spacing.space_after, spacing.keep_with_next = Pt(18), Pt(4), True
    return document


def _add_piece(document: Any, piece: PanelPiece) -> None:
    panel, side, levels = piece.panel, len(piece.panel.row_keys), piece.panel.headings()
    widths = [_SLACK * (width + GAP) for width in (*piece.stub_widths, *piece.column_widths)]
    table = document.add_table(len(levels) + len(panel.rows), len(widths))
    table.alignment, table.autofit = WD_TABLE_ALIGNMENT.LEFT, False
    margins = "".join(
        f'<w:{s} w:w="{Pt(_CELL_MARGIN).twips}" w:type="dxa"/>' for s in ("left", "right")
    )
    look = table._tbl.tblPr.xpath("w:tblLook")[0]
    look.addprevious(parse_xml(f"<w:tblCellMar {nsdecls('w')}>{margins}</w:tblCellMar>"))
    grid = [list(row.cells) for row in table.rows]
    for column, down, width in zip(table.columns, zip(*grid, strict=True), widths, strict=True):
        for one in (column, *down):
            one.width = Pt(width * _POINTS)

    for number, (level, cells) in enumerate(zip(levels, grid, strict=False)):
        table.rows[number]._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {nsdecls('w')}/>"))
        is_lowest, first = level is levels[-1], 0
        keys = [(key if is_lowest else "", 1) for key in panel.row_keys]
        for text, count in (*keys, *level):
            cell = cells[first].merge(cells[first + count - 1]) if count > 1 else cells[first]
            _write(cell.paragraphs[0], text)
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER if first >= side else None
            bottom = _LIGHT_RULE if is_lowest or text else 0
            _rule(cell, top=0 if number else _HEAVY_RULE, bottom=bottom)
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            first += count

    for row, (stub, cells) in enumerate(zip(panel.stubs(), grid[len(levels) :], strict=True)):
        for cell, label in zip(cells, stub, strict=False):
            _write(cell.paragraphs[0], label)
        for cell, entry, column in zip(
            cells[side:], panel.entries[row], piece.columns, strict=True
        ):
            _add_entry(cell, entry, column, is_stacked=piece.style.is_stacked)
        for cell in cells if row == 0 or panel.starts_group(row) else ():
            cell.paragraphs[0].paragraph_format.space_before = Pt(3)
    for cell in grid[-1]:
        _rule(cell, top=0, bottom=_HEAVY_RULE)
    for cells in grid if len(grid) <= _MOST_ROWS_KEPT_TOGETHER else grid[: len(levels)]:
        for cell in cells:
            cell.paragraphs[0].paragraph_format.keep_with_next = True


def _add_entry(cell: Any, entry: TableEntry, column: ColumnWidths, *, is_stacked: bool) -> None:
    """Indents fill each entry out to the column's width, so centring lines up the points."""
    (value, error), paragraph, digits = entry.in_print, cell.paragraphs[0], Digits.of(entry)
    if column.is_text:
        _write(paragraph, value)
        return
    paragraph.add_run(value).bold = entry.is_best or None
    if entry.marks:
        paragraph.add_run(entry.marks).font.superscript = entry.marks != "*" or None
    unmarked = column.marks - MARK * len(entry.marks)
    right = width_of(column.digits.after) - width_of(digits.after)
    if is_stacked or not error:
        right += unmarked + (0 if is_stacked or not column.error else SPACE + column.error)
    else:
        paragraph.add_run(
            "\N{FIGURE SPACE}" * round(unmarked / MARK) + f"\N{NO-BREAK SPACE}{error}"
        )
        right += column.error - width_of(error)
    paragraph.alignment, indents = WD_ALIGN_PARAGRAPH.CENTER, paragraph.paragraph_format
    indents.left_indent = Pt(_POINTS * (width_of(column.digits.before) - width_of(digits.before)))
    indents.right_indent = Pt(_POINTS * right)
    if is_stacked and error:
        below = cell.add_paragraph(error)
        below.alignment = WD_ALIGN_PARAGRAPH.CENTER
        below.paragraph_format.right_indent = Pt(_POINTS * column.marks)


def _write(paragraph: Any, text: str, *, is_italic: bool = False) -> None:
    for span in spans(text):
        run = paragraph.add_run(span.text)
        run.italic, run.bold = span.is_italic or is_italic or None, span.is_bold or None
        if span.script:
            setattr(run.font, "subscript" if span.script == "_" else "superscript", True)


def _rule(cell: Any, **sides: int) -> None:
    rules = "".join(
        f'<w:{side} w:val="single" w:sz="{size}"/>' for side, size in sides.items() if size
    )
    cell._tc.get_or_add_tcPr().append(
        parse_xml(f"<w:tcBorders {nsdecls('w')}>{rules}</w:tcBorders>")
    )
