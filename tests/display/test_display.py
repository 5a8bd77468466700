"""Tables in each format, figures and the report."""

import io
import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from runs import inline, rows, write
from scipy import stats

import sizepower as sp
from sizepower.api.plotting import save
from sizepower.display.tables import lay_out
from sizepower.store.folder import RunFolder
from sizepower.study.layouts import FigureLayout, TableLayout
from sizepower.study.selection import select

LABELS = ["a_b & 5%", "<b>", "=1+1", "$x^$ \\ {|} #~", "_ν é [1]", "../up"]
STUDY = f"""
title: "</title><script>1</script>"
replications: 400
n: [20, 40]
dgps:
  {json.dumps(LABELS[0])}: normal
  {json.dumps(LABELS[1])}: {{kind: t, nu: 3}}
nulls: {json.dumps(LABELS[0])}
procedures:
""" + "".join(f"  {json.dumps(label)}: jarque_bera\n" for label in LABELS[2:])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return inline(write(tmp_path_factory.mktemp("labels"), STUDY))


def test_any_keys_can_be_rows_columns_and_panels(run):
    table = sp.table(run, rows="procedure", columns=["n", "dgp"], panels="measure", percent=True)
    for cell in run.summary().itertuples():
        found = table.loc[cell.measure, cell.procedure]
        assert found["value", cell.n, cell.dgp] == 100 * cell.value
        assert found["se", cell.n, cell.dgp] == 100 * cell.se


def test_two_values_never_share_a_place(run):
    with pytest.raises(sp.InputError, match="because 'n' varies"):
        sp.table(run, rows="dgp", columns="procedure")


def test_labels_stay_text_in_csv_and_markdown(run):
    table = pd.read_csv(io.StringIO(sp.table(run, format="csv")))
    assert set(table["dgp"]) == set(LABELS[:2])
    assert table["'=1+1"][0] == run.summary()["value"][0]
    markdown = sp.table(run, "reject@0.05", format="markdown")
    assert "<b>" not in markdown
    lines = [line.replace("\\|", "") for line in markdown.splitlines() if line.startswith("|")]
    assert {line.count("|") for line in lines} == {7}


def test_the_report_is_one_file_whose_labels_stay_text(run):
    tags, texts, sources = [], [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: (
        tags.append(tag),
        sources.append(dict(attributes).get("src")),
    )
    parser.handle_data = texts.append
    parser.feed(sp.report(run).read_text())
    assert not {"b", "script", "link"} & set(tags)
    assert set(LABELS) <= set(texts)
    assert [source[:5] for source in sources if source] == ["data:"] * 4
    assert any(text.startswith("sizepower run") for text in texts)
    assert np.__version__ in texts


def test_figures_are_written_in_each_format_inside_their_folder(run, tmp_path):
    figure = sp.figures(run, "reject@0.05")["reject@0.05"]
    assert [text.get_text() for text in figure.legends[0].texts] == LABELS[2:]
    files = save({"../up": figure}, tmp_path, ["pdf", "svg", "png"])
    assert {file.parent for file in files} == {tmp_path}
    assert [file.read_bytes()[1:4] for file in files] == [b"PDF", b"?xm", b"PNG"]


def test_the_curves_of_p_values_agree_with_the_stored_rows(run):
    cell = "procedure == '=1+1' and n == 40"

    def at_five_percent(kind):
        figure = FigureLayout.model_validate({"kind": kind, "panels": ["dgp", "n"]})
        points = figure.points(RunFolder(run.path), select(run.summary(), figure))
        return points.query(f"{cell} and at == 0.05")["value"].iloc[0]

    null, heavy = (rows(run).query(f"{cell} and dgp == @label")["pvalue"] for label in LABELS[:2])
    assert at_five_percent("pvalue_discrepancy") == pytest.approx((null <= 0.05).mean() - 0.05)
    assert at_five_percent("size_power") == (heavy < np.sort(null)[19]).mean()


def entry(rejections, count, failures=0):
    rate = rejections / count if count else np.nan
    se = np.sqrt(rate * (1 - rate) / max(count, 1))
    cell = {"dgp": "d", "n": 9, "procedure": "p", "measure": "reject@0.05", "value": rate, "se": se}
    table = lay_out(
        pd.DataFrame([cell | {"replications": count, "failures": failures}]), TableLayout(), {0}
    )
    return str(table.panels[0].entries[0][0]), " ".join(table.notes)


@pytest.mark.parametrize("rejections", [0, 36, 37, 50, 64, 65, 1000])
def test_a_size_is_marked_when_its_exact_interval_misses_the_level(rejections):
    low, high = stats.binomtest(rejections, 1000).proportion_ci()
    text, _ = entry(rejections, 1000)
    assert ("*" in text) == (not low < 0.05 < high)
    assert (f"[{low:.3f}, {high:.3f}]" in text) == (rejections in (0, 1000))


def test_failures_are_marked_and_counted():
    assert entry(5, 100, failures=7)[0] == "0.050† (0.022)"
    assert "7 of 107 for p on d, n = 9" in entry(5, 100, failures=7)[1]
    assert entry(0, 0, failures=7)[0] == "–†"


def test_a_standard_error_that_is_only_rounding_sets_no_digits():
    cell = {"dgp": "d", "n": 9, "procedure": "p", "measure": "mean:x", "value": 100 / 81}
    numbers = pd.DataFrame([cell | {"se": 3e-17, "replications": 400, "failures": 0}])
    assert str(lay_out(numbers, TableLayout(), set()).panels[0].entries[0][0]) == "1.235 (0.000)"
