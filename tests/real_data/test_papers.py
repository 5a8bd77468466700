"""The papers' empirical tables, on the series that they used."""

import runpy

import pandas as pd
import pytest
from support import ROOT, real_series

script = runpy.run_path(str(ROOT / "scripts" / "empirical_tables.py"))
distance = script["distance"]


def compared(paper, series, *overrides):
    folder = real_series(series).parent
    rows = script["compared"](paper, folder, ["cluster=inline", *overrides], [series])
    assert rows["ours"].notna().all()
    return rows.set_index("quantity")


@pytest.mark.parametrize("series", ["ftse100_2001_2010", "usdeur_ecb_2001_2010"])
def test_marin_and_sucarrats_selections_and_estimates(series):
    rows = compared("marin2012", series)
    choices, estimates = rows.filter(like=":family", axis=0), rows.dropna(subset="standard_error")
    assert len(choices) == 4
    assert list(choices["ours"]) == list(choices["published"])
    assert (distance(estimates) <= estimates["standard_error"]).all()


def test_muller_and_bayers_estimates():
    rows = compared("muller2017", "dax_2011_2015", "vars.resamples=19")
    estimates = rows.dropna(subset="standard_error")
    assert len(estimates) == 14
    assert (distance(estimates) <= 0.05 * estimates["standard_error"]).all()


def test_hambuckers_and_heuchennes_fits_and_kimse():
    rows = compared("hambuckers2017", "bovespa_1999_2012", "vars.resamples=39")
    gaps = distance(rows)
    assert gaps[["nig:alpha", "nig:beta", "skt:lambda"]].max() < 0.015
    assert gaps["skt:nu"] < 0.05
    # 39 resamples leave a Monte Carlo error of about 0.0002.
    assert gaps.filter(like=":kimse").max() < 0.0008


def test_the_thesis_counts_of_failures():
    without = [f"~forecasts.{label}" for label in ("arcld1", "arcld2", *script["BESIDE"])]
    ours = script["arcld_backtest"](real_series("sp500_2016_2018"), [*without, "cluster=inline"])
    rows = script["published"]("arcld").query("series == 'sp500_2016_2018' and table == 'table3.6'")
    rows = rows.assign(ours=rows["quantity"].map(ours)).dropna(subset="ours")
    assert len(rows) == 14
    assert (distance(rows) <= 1).mean() >= 0.9


@pytest.mark.parametrize("paper", script["PAPERS"])
def test_a_page_shows_every_published_figure(paper):
    rows = script["published"](paper)
    ours = pd.to_numeric(rows["published"], errors="coerce").astype(object)
    text = script["page"](paper, rows.assign(ours=ours, mc_se=float("nan")), [])
    assert text.count(" / ") == len(rows) + 1
