"""What each kind of figure draws, and that it can be read."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.text import Text
from runs import rows
from scipy import stats

import sizepower as sp
from sizepower.display.figures.drawing import line_style, panels
from sizepower.display.figures.kinds.distribution import Histogram
from sizepower.display.figures.kinds.zip_plot import ZipPlot
from sizepower.display.markup import formula
from sizepower.procedures.outcome import Outcome
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import ManifestCell
from sizepower.study import mathematics
from sizepower.study.selection import select

RATES = {"measure": "reject@0.05"}
ONE_CELL = {"dgp": "heavy", "n": 20, "vars.slope": -0.3, "procedure": "ols"}


def drawn(run, **layout):
    return sp.figures(run, **layout)["figure"]


def test_a_heat_map_puts_each_rate_in_its_place(robust):
    where = RATES | {"dgp": "heavy", "procedure": "hc3"}
    figure = drawn(robust, kind="heat_map", x="vars.slope", y="n", where=where)
    own = robust.summary().query(
        "dgp == 'heavy' and procedure == 'hc3' and measure == 'reject@0.05'"
    )
    axis = figure.axes[0]
    expected = own.pivot(index="n", columns="vars.slope", values="value")
    np.testing.assert_array_equal(axis.collections[0].get_array(), expected)
    assert [label.get_text() for label in axis.get_xticklabels()] == ["−0.3", "0"]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["20", "100"]


def test_a_nested_loop_steps_through_the_designs_from_the_outermost_key(robust):
    axis = drawn(robust, kind="nested_loop", loops=["n"], where=RATES).axes[0]
    own = robust.summary().query("procedure == 'ols' and measure == 'reject@0.05'")
    rates = own.set_index(["n", "dgp", "vars.slope"])["value"]
    designs = itertools.product([20, 100], ["normal", "heavy"], [0, -0.3])
    assert list(axis.lines[0].get_ydata()[::3]) == [rates[design] for design in designs]


def test_a_zip_plot_ranks_the_t_intervals_by_their_distance_from_the_truth(robust):
    layout = ZipPlot(where=ONE_CELL, panels=[])
    found = layout.points(RunFolder(robust.path), select(robust.summary(), layout))
    own = rows(robust).query("dgp == 'heavy' and n == 20 and procedure == 'ols'")
    own = pd.DataFrame(map(dict, own.loc[own["point"].str.endswith("-0.3"), "outputs"]))
    own = own.iloc[np.argsort(np.abs(own["x"] + 0.3) / own["se:x"])]
    low, high = stats.t.interval(0.95, 18, own["x"], own["se:x"])
    np.testing.assert_allclose(found[["low", "high"]], np.c_[low, high])
    assert found["covers"].is_monotonic_decreasing
    assert found["covers"].mean() == pytest.approx(found["value"][0])


@pytest.mark.parametrize(
    ("law", "tail", "pvalue"),
    [
        (stats.chi2(3), "upper", lambda law, t: law.sf(t)),
        (stats.t(5), "lower", lambda law, t: law.cdf(t)),
        (stats.norm(), "both", lambda law, t: 2 * law.sf(abs(t))),
        (stats.norm(), "upper", lambda law, t: 2 * law.sf(abs(t))),
    ],
)
def test_the_reference_law_is_the_one_behind_the_p_values(law, tail, pvalue):
    t = 1.3 * law.rvs(20_000, random_state=1)
    cell, figure = ManifestCell(None, "", len(t), tail), Histogram()
    bins = figure.bins(cell, Outcome(np.full(len(t), ""), t, pvalue(law, t)))
    width = bins["high"] - bins["low"]
    for column, scale in ("reference", 1), ("density", 1.3):
        expected = (law.cdf(bins["high"] / scale) - law.cdf(bins["low"] / scale)) / width
        np.testing.assert_allclose(bins[column], expected, atol=1e-3 if scale == 1 else 0.025)


def test_a_count_gets_bins_that_fit_its_values_and_its_exact_law():
    law = stats.binom(200, 0.5)
    t = law.rvs(5000, random_state=1).astype(float)
    pvalues = np.minimum(1, 2 * np.minimum(law.cdf(t), law.sf(t - 1)))
    cell, figure = ManifestCell(None, "", len(t), "both"), Histogram()
    bins = figure.bins(cell, Outcome(np.full(len(t), ""), t, pvalues))
    assert set(bins["low"] % 1) == {0.5}
    exact = (law.cdf(bins["high"]) - law.cdf(bins["low"])) / (bins["high"] - bins["low"])
    np.testing.assert_allclose(bins["reference"], exact, atol=0.002)


def test_bootstrap_p_values_give_no_reference_law_unless_one_is_named():
    t, noise = np.random.default_rng(1).standard_normal((2, 500))
    cell = ManifestCell(None, "", 500)
    outcome = Outcome(np.full(500, ""), t, stats.norm.sf(t + 0.1 * noise))
    figure = Histogram()
    assert figure.bins(cell, outcome)["reference"].isna().all()
    bins = figure.replace(reference={"name": "norm"}).bins(cell, outcome)
    middle = (bins["low"] + bins["high"]) / 2
    np.testing.assert_allclose(bins["reference"], stats.norm.pdf(middle), atol=0.002)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"kind": "zip", "lines": "n"}, "applies only to these kinds of figure"),
        ({"kind": "zip", "where": RATES}, "needs a measure such as coverage"),
        ({"kind": "heat_map", "panels": ["measure", "procedure"]}, "one colour scale|panels"),
        ({"where": RATES, "width": "narrow"}, "one_column"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(robust, layout, message):
    with pytest.raises(sp.InputError, match=message):
        drawn(robust, **layout)


def test_a_curve_has_titles_a_nominal_line_and_an_embedded_font(robust):
    where = {"measure": "coverage@0.95:x", "dgp": "normal", "vars.slope": 0}
    figure = drawn(robust, where=where, width="one_column")
    (axis,) = figure.axes
    assert axis.get_ylabel().startswith("Coverage of 95% intervals")
    assert list(axis.lines[-1].get_ydata()) == [0.95, 0.95]
    assert figure.get_figwidth() * 25.4 == pytest.approx(84)
    figure.savefig(file := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in file.getvalue()
    assert b"/Type3" not in file.getvalue()


def test_twenty_lines_differ_without_colour():
    styles = map(line_style, range(20))
    assert len({(style["marker"], style["markerfacecolor"] == "white") for style in styles}) == 20


@pytest.mark.parametrize("width", [84, 170])
def test_a_long_legend_covers_no_panel_and_stays_on_the_figure(width):
    lines = [f"Anderson-Darling with a long name, number {i}" * (1 + (i == 3)) for i in range(20)]
    with panels("A title " * 12, ["a", "b", "c"], "x", "y", lines, width=width) as (figure, axes):
        pass
    figure.draw_without_rendering()
    legend = figure.legends[0].get_window_extent()
    assert not any(legend.overlaps(axis.get_tightbbox()) for axis in axes)
    assert min(axis.bbox.height for axis in axes) > 0.8 * figure.dpi
    for box in legend, figure.texts[0].get_window_extent():
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1


def test_matplotlib_can_set_all_of_the_mathematics():
    commands = [*mathematics.ACCENTS, *mathematics.FONTS, r"\sqrt", r"\frac a", "y'^"]
    sources = [*(f"a {name} b" for name in mathematics.SYMBOLS), *(f"{c} X" for c in commands)]
    with panels("", [""], "", "") as (figure, (axis,)):
        for source in sources:
            axis.text(0, 0, f"5$ \\{formula(source)}")
    figure.draw_without_rendering()
    assert sum(text.get_parse_math() for text in figure.findobj(Text)) == len(sources)


def test_text_that_no_font_has_gives_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with panels("正 é ν", [""], "", ""):
        pass
    assert "No installed font can draw 正," in caplog.text
