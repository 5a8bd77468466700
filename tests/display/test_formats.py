"""Tables for a paper: LaTeX, Word and Excel, how they are fitted, and their best values."""

import io
import re

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import sizepower as sp
from sizepower.display.fitting import fitted
from sizepower.display.formats import content, render
from sizepower.display.formats.latex_text import escape
from sizepower.display.formatted import FormattedTable, Panel, TableEntry
from sizepower.display.tables import lay_out
from sizepower.study.layouts import TableLayout


def test_a_latex_table_has_a_label_shared_headings_and_no_doubled_number(robust):
    text = sp.table(robust, format="latex")
    assert "\\caption{Size and power}\n\\label{tab:study-power}" in text
    assert re.search(r"\\multicolumn\{2\}\S*\{Robust\}.*\n\\cmidrule\(l\)\{5-6\}", text)
    assert r"DGP & $\beta_{1}$ & $n$ & OLS & HC0 & HC$_{3}$ \\" in text
    assert text.index(r"\end{tabular}") < text.index("300 replications")


def test_the_bare_tabular_has_no_float_and_keeps_its_notes_as_comments(robust):
    text = sp.table(robust, format="tabular")
    assert not re.search(r"\\caption|\{table\}|\\small", text)
    assert "\n% 300 replications" in text


@pytest.mark.parametrize(
    ("title", "caption"),
    [
        ("Table A.1: points", "Points"),
        ("TABLE 12. p-values", "p-values"),
        ("Table IV — Power", "Power"),
        ("Table of sizes: all", "Table of sizes: all"),
        ("Table data: all", "Table data: all"),
    ],
)
def test_only_a_number_is_taken_from_the_caption(robust, title, caption):
    assert f"\\caption{{{caption}}}" in sp.table(robust, format="latex", title=title)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Student’s t — “x”", "Student's t ---{} {``}x{''}"),
        ("α₁₂ = −1", r"$\alpha$\textsubscript{12} = $-$1"),
        ("Cramér, Łódź, ş", r"Cram\'{e}r, \L{}\'{o}d\'{z}, \c{s}"),
        ("β̂ ≤ ½", r"$\hat{\beta}$ $\leq$ 1/2"),
        ("a--b ''", "a-{}-b {`}'"),
    ],
)
def test_typographic_text_in_latex(text, latex):
    assert escape(text) == latex


def test_letters_that_pdflatex_lacks_are_named_in_a_warning(robust, caplog):
    assert "U+6B63" in sp.table(robust, format="latex", title="正 é")
    assert "pdflatex cannot print 正," in caplog.text


@pytest.mark.parametrize("seed", range(12))
def test_fitting_loses_no_entry_and_keeps_within_the_room(seed):
    rng = np.random.default_rng(seed)

    def label():
        return " ".join("w" * rng.integers(1, 25) for _ in range(rng.integers(1, 4)))

    rows = [(label(), str(i)) for i in range(rng.integers(1, 9))]
    columns = [
        (group, f"{label()} {j}") for group in (label(), "b") for j in range(rng.integers(1, 8))
    ]
    entries = [
        [TableEntry(f"{i}.{j}", "(0.01)") for j in range(len(columns))] for i in range(len(rows))
    ]
    room = rng.uniform(22, 50)
    pieces = fitted([Panel("", ["key", "n"], rows, columns, entries)], room)
    assert max(piece.width for piece in pieces) <= room
    placed = {
        (row, column): entry.value
        for panel in (piece.panel for piece in pieces)
        for row, own in zip(panel.rows, panel.entries, strict=True)
        for column, entry in zip(panel.columns, own, strict=True)
    }
    assert placed == {(r, c): f"{i}.{j}" for i, r in enumerate(rows) for j, c in enumerate(columns)}


@pytest.mark.parametrize("count", [1, 30, 31, 47, 200])
def test_a_long_table_keeps_each_row_once_and_one_number(count):
    frame = pd.DataFrame({"a": [f"v{i}x" for i in range(count)]})
    text = render([FormattedTable.of("Long", frame, ["A note. " * 90])], "latex")
    assert re.findall(r"v\d+x", text) == list(frame["a"])
    assert text.count(r"\begin{table}") == text.count(r"\addtocounter") + 1
    assert text.count(r"\label") == 1


def test_a_workbook_holds_the_exact_numbers(robust, tmp_path):
    sp.table(robust, out=tmp_path / "t.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_rows(min_row=5, max_row=12))
    frame = sp.table(robust)
    for field, first in ("value", 3), ("se", 4):
        numbers = [[cell.value for cell in row[first::2]] for row in rows]
        np.testing.assert_allclose(numbers, frame[field], rtol=1e-14)
    assert [cell.value for cell in rows[2][:3]] == [None, -0.3, 20]
    assert rows[4][3].number_format == '0.0"*"'


def test_text_is_never_a_formula_in_a_workbook():
    texts = ["=1+1", "+A1", "@SUM(1)", "#N/A", "a\x07b"]
    table = FormattedTable.of("=A1/[x]", pd.DataFrame({"=2": texts}, texts), texts)
    book = openpyxl.load_workbook(io.BytesIO(content([table, table], "xlsx")))
    assert book.sheetnames == ["=A1  x", "=A1  x 2"]
    cells = [cell for row in book.active for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s"}
    assert sum(cell.value == "=1+1" for cell in cells) == 3


def test_a_word_table_has_the_numbers_and_real_subscripts(robust):
    (table,) = docx.Document(io.BytesIO(sp.table(robust, format="docx", errors="note"))).tables
    assert [cell.text for cell in table.rows[0].cells][-2:] == ["Robust", "Robust"]
    assert table.cell(1, 5).paragraphs[0].runs[-1].font.subscript
    shown = [[float(cell.text.rstrip("*")) for cell in row.cells[3:]] for row in table.rows[2:]]
    np.testing.assert_allclose(shown, sp.table(robust)["value"], atol=0.05)


def bold(measure, values, sizes=(), dgps="dddd", best=True):
    cells = {"dgp": list(dgps), "n": 9, "procedure": list("abcd"), "measure": measure}
    summary = pd.DataFrame(cells | {"value": values, "se": 0.01, "replications": 99, "failures": 0})
    layout = TableLayout(rows=["n"], columns=["dgp", "procedure"], best=best)
    return [int(entry.is_best) for entry in lay_out(summary, layout, sizes).panels[0].entries[0]]


def test_the_best_value_depends_on_the_measure():
    # With errors of 0.01, two values differ from 1.96 * sqrt(2) * 0.01 = 0.0277 on.
    assert bold("adjusted@0.05", [0.5, 0.473, 0.472, np.nan]) == [1, 1, 0, 0]
    assert bold("reject@0.05", [0.2, 0.05, 0.03, 0.0], sizes=range(4)) == [0, 1, 1, 0]
    assert bold("coverage@0.9:b", [1.0, 0.91, 0.8, 0.88]) == [0, 1, 0, 1]
    assert bold("bias:b", [-0.5, 0.01, -0.02, 0.3]) == [0, 1, 1, 0]
    assert bold("rmse:b", [0.1, 0.2, 0.3, 0.4]) == [1, 0, 0, 0]
    assert bold("mean:b", [1, 2, 3, 4], best="highest") == [0, 0, 0, 1]


def test_procedures_are_compared_on_one_dgp():
    assert bold("adjusted@0.05", [0.2, 0.1, 0.8, 0.9], dgps="ddee") == [1, 0, 0, 1]


def test_a_measure_with_no_best_value_gets_a_warning(caplog):
    assert bold("mean:b", [1, 2, 3, 4]) == [0, 0, 0, 0]
    assert "`best` marks nothing" in caplog.text


@pytest.mark.parametrize(
    ("format", "mark"),
    [("latex", r"\textbf{"), ("html", "<strong>"), ("markdown", "| **"), ("terminal", "•")],
)
def test_each_format_shows_the_best(robust, format, mark):
    assert mark not in sp.table(robust, format=format)
    assert sp.table(robust, format=format, best=True).count(mark) >= 8


def test_procedures_in_the_rows_are_compared_down_each_column():
    cells = {"dgp": "d", "n": [9, 9, 99, 99], "procedure": list("abab"), "measure": "reject@0.05"}
    numbers = {"value": [0.14, 0.05, 0.05, 0.12], "se": 0.01, "replications": 99, "failures": 0}
    layout = TableLayout(rows=["procedure"], columns=["n"], best=True)
    (panel,) = lay_out(pd.DataFrame(cells | numbers), layout, range(4)).panels
    assert [[entry.is_best for entry in row] for row in panel.entries] == [[0, 1], [1, 0]]


def test_a_workbook_of_real_data_holds_exact_p_values():
    returns = pd.Series(np.random.default_rng(1).standard_normal(200), name="r")
    found = sp.apply({"procedures": {"sw": "shapiro_wilk"}, "cluster": "inline"}, returns)
    sheet = openpyxl.load_workbook(io.BytesIO(found.content("xlsx", "results"))).active
    assert sheet["C4"].value == pytest.approx(found.results["pvalue"]["sw"], rel=1e-14)


def test_a_number_under_where_may_be_spelt_in_any_way(robust):
    one, other = (sp.table(robust, where={"vars.slope": text}) for text in ("-0.3", "-3e-1"))
    pd.testing.assert_frame_equal(one, other)
