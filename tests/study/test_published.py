"""A user's published table, from the file to the verdict."""

import unicodedata

import openpyxl
import pandas as pd
import pytest
from exact import power
from runs import command, inline, write

import sizepower as sp
from sizepower.study.published import read_published

STUDY = """\
replications: 2000
n: [10, 40]
vars: {effect: 0}
dgps: {décalé: {kind: normal, location: "${vars.effect}"}}
procedures: {t: t_test}
sweep: {vars.effect: [0.25, 0.5]}
published: table.csv
"""
NUMBERS = [(n, effect, round(power(n, effect), 3)) for n in (10, 40) for effect in (0.25, 0.5)]
HEADER = "dgp,n,vars.effect,procedure,measure,published,replications\n"
TABLE = HEADER + "".join(f"décalé,{n},{d},t,reject@0.05,{p},10000\n" for n, d, p in NUMBERS)
EUROPEAN = TABLE.replace(",", ";").replace("0.", "0,")


def compared(folder, table, *overrides, study=STUDY):
    (folder / "table.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    return inline(write(folder, study), *overrides)


def test_run_gives_the_verdict_the_table_and_the_figure(tmp_path):
    (tmp_path / "table.csv").write_text(TABLE.replace(str(NUMBERS[3][2]), "0.700"))
    write(tmp_path, STUDY)
    result = command("run", "study.yaml", "--out", "out", cwd=tmp_path)
    assert "3 of 4 cells agree" in result.stdout
    assert "/ 0.700 ≠" in result.stdout
    comparison = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert comparison["verdict"].tolist() == ["agrees"] * 3 + ["differs"]
    assert comparison["vars.effect"].tolist() == [0.25, 0.5] * 2
    (tmp_path / "table.csv").unlink()
    assert "published" in sp.figures(tmp_path / "out")
    assert "3 of 4 cells agree" in sp.report(tmp_path / "out").read_text()


@pytest.mark.parametrize(
    "table",
    [
        TABLE.encode("utf-16"),
        TABLE.encode("utf-8-sig"),
        EUROPEAN.replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " ,\N{NO-BREAK SPACE}"),
        TABLE.upper(),
        unicodedata.normalize("NFD", TABLE),
        "Table 3: Power, in full\n\n" + TABLE.replace("\n", "\n,,,,,,\n") + "Source: p. 12\n",
        TABLE.replace("10000", '"10,000"').replace("@0.05", "@5%"),
        "n,vars.effect,published\n" + "".join(f"{n},{d},{p:.1%}\n" for n, d, p in NUMBERS),
        TABLE.replace("décalé,10,0.5", ",,0.5"),
    ],
    ids=range(11),
)
def test_a_table_is_read_however_it_was_saved(tmp_path, table):
    found = compared(tmp_path, table).comparison()
    assert found[["n", "vars.effect", "published"]].values.tolist() == [*map(list, NUMBERS)]
    assert {*found["verdict"]} == {"agrees"}


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [["n", "vars.effect", "published"], *NUMBERS]:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    found = read_published(tmp_path / "table.xlsx").numbers
    assert [number.value for number in found] == [p for *_, p in NUMBERS]


def test_dropped_final_zeros_do_not_coarsen_the_resolution(tmp_path):
    found = compared(tmp_path, TABLE.replace(str(NUMBERS[2][2]), "0.4")).comparison()
    assert {*found["resolution"]} == {0.001}
    assert found["verdict"][2] == "differs"


def test_a_row_without_a_cell_is_named_with_the_nearest_label(tmp_path, caplog):
    found = compared(tmp_path, TABLE + "decale,10,0.5,t,reject@0.05,0.3,10000\n").comparison()
    assert "line 6" in caplog.text
    assert "no dgp 'decale'. The nearest is 'décalé'" in caplog.text
    assert found["verdict"].tolist() == ["agrees"] * 4 + ["differs"]


def test_without_the_papers_count_the_studys_is_assumed(tmp_path, caplog):
    table = TABLE.replace(",replications", "").replace(",10000", "")
    run = compared(tmp_path, table)
    assert "assumed to have used 2,000" in caplog.text
    assert "assumed to have used 2,000" in run._repr_html_()
    with pytest.raises(sp.InputError, match="replications"):
        compared(tmp_path, table, "precision={se:0.01}")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace(str(NUMBERS[1][2]), "29.3"), "line 3.*percent"),
        (TABLE.replace(str(NUMBERS[1][2]), "0,293"), "line 3.*decimal comma"),
        (TABLE.replace(str(NUMBERS[1][2]), "O.293"), "line 3.*O.293"),
        (TABLE.replace("published", "value"), "no column is named 'published'"),
        ("n,published\n10,0.3\n", "needs a column 'vars.effect'"),
        (HEADER, "holds no number"),
    ],
    ids=range(6),
)
def test_a_bad_table_is_refused_before_any_work(tmp_path, table, message):
    with pytest.raises(sp.InputError, match=message):
        compared(tmp_path, table)
    assert not (tmp_path / "out").exists()


def test_reproduce_takes_a_users_folder(tmp_path):
    (paper := tmp_path / "student1908").mkdir()
    for table, n in ("table1", 10), ("table2", 40):
        text = STUDY.replace("published: table.csv", "").replace("[10, 40]", str(n))
        (paper / f"{table}.yaml").write_text(text)
    lines = (f"Table{1 + (n > 10)},{d},{p},10000\n" for n, d, p in NUMBERS)
    (paper / "published.csv").write_text(
        "table,vars.effect,published,replications\n" + "".join(lines)
    )
    found = sp.reproduce(paper, "cluster=inline", out=tmp_path / "out", progress=False)
    assert found["table"].tolist() == ["table1"] * 2 + ["table2"] * 2
    assert found["n"].tolist() == [10, 10, 40, 40]
    assert {*found["verdict"]} == {"agrees"}
    assert "4 of 4" in (tmp_path / "out" / "comparison.md").read_text()


def test_cells_that_the_run_lacks_are_counted_and_not_listed_as_differences(tmp_path):
    run = compared(tmp_path, TABLE, "n=10")
    assert run.comparison()["verdict"].tolist() == ["agrees"] * 2 + ["differs"] * 2
    shown = run._repr_html_()
    assert "2 of 2 cells agree. This run does not include 2 of the 4 published cells." in shown
    assert "Differs from the paper" not in shown
    assert "no cells were compared" in compared(tmp_path, TABLE, "n=20")._repr_html_()
