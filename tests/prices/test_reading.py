"""Files as people save them give the clean series."""

import logging
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import real_series

from sizepower.errors import InputError
from sizepower.prices import PriceOptions, read_prices, read_returns

DIALECTS = Path(__file__).parent / "dialects"
CLEAN = pd.read_csv(DIALECTS / "clean.csv", index_col="date", parse_dates=True)["close"]
RETURNS = np.log(CLEAN).diff().dropna()


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        path = tmp_path / "prices.csv"
        path.write_bytes(content.encode(encoding))
        return path

    return save


def lines(pattern, series=CLEAN):
    """One line per date d and value p. `eu` is the value as 1.301,70."""
    swap = str.maketrans(",.", ".,")
    rows = []
    for i, (d, p) in enumerate(series.items()):
        dates = {"d": d, "iso": d.date(), "serial": (d - pd.Timestamp("1899-12-30")).days}
        rows.append(pattern.format(i=i, p=p, eu=f"{p:,.2f}".translate(swap), other=p / 2, **dates))
    return "\n".join(rows) + "\n"


def assert_same(found, expected=CLEAN, atol=1e-4):
    assert found.dtype == float
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol)


@pytest.mark.parametrize(
    ("name", "column"),
    {
        "clean": "close",
        "yahoo": "Adj Close",
        "yfinance": "Close",
        "fred": "SYNTH",
        "ecb": "KRW",
        "investing": "Price",
        "german": "Schluss",
    }.items(),
)
def test_each_dialect_gives_the_clean_series(name, column):
    prices = read_prices(DIALECTS / f"{name}.csv", "KRW" if name == "ecb" else None)
    assert_same(prices)
    assert prices.name == column


@pytest.mark.parametrize(
    "spelling",
    [
        *["%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%Y.%m.%d", "%d-%m-%Y", "%Y%m%d", "%Y年%m月%d日"],
        *["%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%d %B %Y", "%b %d, %Y"],
        *["%A, %B %d, %Y", "%Y-%m-%dT17:30:00Z", "%Y-%m-%d 00:00:00+09:00", "%m/%d/%Y 4:00 PM"],
    ],
)
def test_spellings_of_dates(saved, spelling):
    assert_same(read_prices(saved("when,close\n" + lines('"{d:' + spelling + '}",{p}'))))


@pytest.mark.parametrize(
    "spell",
    [
        lambda d: (d - pd.Timestamp("1899-12-30")).days,
        lambda d: int(d.timestamp()),
        lambda d: int(d.timestamp()) * 1000,
        lambda d: f"{d:%d. %b %Y}".replace("Mar", "März").replace("Dec", "Dez."),
    ],
)
def test_counted_and_foreign_dates(saved, spell):
    body = "".join(f"{spell(d)},{p}\n" for d, p in CLEAN.items())
    assert_same(read_prices(saved("Date,Close\n" + body)))


@pytest.mark.parametrize("spelling", ["%Y-%m", "%Y%m", "%YM%m", "%b %Y", "%m/%Y"])
def test_months_are_dated_by_their_first_day(saved, spelling):
    monthly = CLEAN.resample("MS").last()
    assert_same(
        read_prices(saved("Date,Close\n" + lines("{d:" + spelling + "},{p}", monthly))), monthly
    )


def test_times_are_kept_within_a_day(saved):
    hourly = CLEAN.set_axis(pd.date_range("2022-01-03", periods=300, freq="h"))
    path = saved("Date,Close\n" + lines("{d:%m/%d/%Y %I:%M %p},{p}", hourly))
    assert_same(read_prices(path, end="2022-01-04"), hourly[:48])


@pytest.mark.parametrize(
    ("above", "pattern", "below"),
    [
        ("", "{iso},{p}", ""),
        ("Prices of X\n", "{iso},{p}", ""),
        ("Index X, daily\n\nExported,2024-01-31\nRows,300\n\nDay,X\n", "{iso},{p}", ""),
        ("Date,X\nUnit,USD\nDecimals,2\n", "{iso},{p}", "\nAverage,1100\n1) Provisional\n"),
        ("sep=;\nDatum;Kurs\n", "{d:%d.%m.%Y};{eu} €", ";\n;\n"),
        ("Date\tClose\n", "{iso}\t{eu}", ""),
        ("Date|Close\n", "{iso}|CHF {p}", ""),
        ("Date        Close\n", "{iso}  {p:9}", ""),
        ("Date, Close/Last, Volume\n", '{iso}, "${p:,}", 5', ""),
        ("Close,Date\n", "{p:e},{iso},", ""),
        (",Date,X\n", "{i},{iso},{p}", ""),
        ("Price,Close,Open\nTicker,X,X\nDate,,\n", "{serial},{p},{other}", "Source: X\n"),
        (",Prices,\nDate,Open,Close\n,USD,USD\n", "{iso},{other},{p}", ""),
        ("Date,7203\n", "{iso},{p}", ""),
        ("Date,Close,Volume\n", "{iso},{p}", "2023-03-14\n"),
        ("Date,Close,Adj Close\n", "{iso},{other},{p}", ""),
        ("Date,Close,Adj Close\n", "{iso},{p},", ""),
        ("Date,Prev Close,Last Price,Close Price,Trades\n", "{iso},{other},{other},{p},{i}", ""),
        ("Index,X.Open,X.Close,X.Volume,X.Adjusted\n", "{iso},{other},{other},{i},{p}", ""),
        ("timestamp,1. open,4. close,5. adjusted close\n", "{iso},{other},{other},{p}", ""),
        ("as_of,date,symbol,value\n", "2024-01-31,{iso},X,{p}", ""),
    ],
)
def test_layouts(saved, above, pattern, below):
    assert_same(read_prices(saved(above + lines(pattern) + below)))


@pytest.mark.parametrize("thousands", [" ", "\N{NO-BREAK SPACE}", "'"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_encodings_and_thousands_separators(saved, thousands, encoding):
    body = lines("{iso};{other:.0f};{eu}").replace(".", thousands)
    prices = read_prices(saved("Date;Ouverture;Clôture\n" + body, encoding))
    assert_same(prices)
    assert prices.name == "Clôture"


def test_two_downloads_joined_end_to_end(saved):
    parts = ["\ufeffDate,Close\n" + lines("{iso},{p}", part) for part in (CLEAN[150:], CLEAN[:160])]
    assert_same(read_prices(saved("".join(parts))))


def test_other_columns_settle_the_decimal_mark(saved):
    path = saved("Datum;Schluss;Hoch\n2022-01-03;1.301;1.302,5\n2022-01-04;1.305;1.306\n")
    assert list(read_prices(path)) == [1301, 1305]
    assert list(read_prices(saved("d,x\n2022-01-03,1.301\n2022-01-04,1.305\n"))) == [1.301, 1.305]


@pytest.mark.parametrize("fields", ["Close,Close,Open,Open", "Close,,Open,"])
def test_a_ticker_stands_for_its_close(saved, fields):
    header = f"Price,{fields}\nTicker,A,B,A,B\nDate,,,,\n"
    path = saved(header + lines("{iso},{other},{p},{other},{other}"))
    assert_same(read_prices(path, "B"))
    assert list(read_prices(path, ["A", "B"])) == ["Close A", "Close B"]
    for column in None, "Close":
        with pytest.raises(InputError, match=r"Close A.*Close B"):
            read_prices(path, column)


def test_several_columns_keep_the_dates_they_share(saved):
    path = saved("Date,A,B\n2022-01-05,3,30\n2022-01-04,2,NA\n2022-01-03,1,10\n2022-01-06,5,20\n")
    assert read_prices(path, ["B", 2]).to_dict("list") == {"B": [10, 30, 20], "A": [1, 3, 5]}
    np.testing.assert_allclose(read_returns(path, ["A", "B"]).iloc[0], np.log(3))


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["About this file", 2024])
    sheet = book.create_sheet("Daily")
    for row in [["Title"], [], [None, "Date", "Close"], *([None, *row] for row in CLEAN.items())]:
        sheet.append(row)
    sheet["F9"] = "a remark"
    book.save(path)
    assert_same(read_prices(path))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="`sheet` to one of: Daily, Daily Copy"):
        read_prices(path)
    assert_same(read_prices(path, sheet="Daily"))


@pytest.mark.parametrize(
    "frame",
    [
        CLEAN.to_frame(),
        CLEAN.reset_index().iloc[::-1],
        CLEAN.tz_localize("Asia/Tokyo").rename_axis(None).to_frame(),
        pd.DataFrame({"day": CLEAN.index.date, "x": CLEAN.to_numpy("float32")}),
        pd.DataFrame({("Open", "X"): CLEAN / 2, ("Close", "X"): CLEAN}),
    ],
)
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "x.parquet")
    assert_same(read_prices(tmp_path / "x.parquet"))


def test_the_notes_name_the_column_and_count_the_dropped_rows(caplog):
    with caplog.at_level(logging.INFO, "sizepower"):
        read_prices(DIALECTS / "yahoo.csv")
    assert "column 'Adj Close': kept 300 of 311 rows. Dropped 11 with gaps" in caplog.text


def test_a_wild_jump_gets_a_warning(saved, caplog):
    read_prices(saved("Date,Close\n2022-01-03,1301.7\n2022-01-04,13\n"))
    assert "jumps from 1301.7 on line 2 to 13 on line 3" in caplog.text


def test_a_range_applies_to_the_dates_of_the_returns():
    options = dict(PriceOptions(start="2022-06", end=2022))
    assert_same(read_prices(DIALECTS / "fred.csv", **options), CLEAN["2022-06":"2022"])
    assert_same(read_returns(DIALECTS / "fred.csv", **options), RETURNS["2022-06":"2022"], 1e-12)


def test_faults_outside_the_range_do_not_matter(saved):
    path = saved("Date,Close\n2021-01-04,-3\n2021-01-05,oops\n" + lines("{iso},{p}"))
    assert_same(read_prices(path, start=2022))


@pytest.mark.parametrize(
    ("header", "pattern", "values", "options"),
    [
        ("date,x", "{iso},{p}", RETURNS, {"holds": "log_returns"}),
        ("date,close,return", "{iso},5,{p}", np.expm1(RETURNS), {"holds": "simple_returns"}),
        ("date,x", "{iso},{p}%", 100 * np.expm1(RETURNS), {"holds": "simple_returns"}),
        ("date,return_percent", "{iso},{p}", 100 * RETURNS, {"holds": "log_returns"}),
        ("date,x", "{iso},{p}", 100 * RETURNS, {"holds": "log_returns", "percent": True}),
    ],
)
def test_a_file_of_returns_gives_log_returns(saved, header, pattern, values, options):
    path = saved(f"{header}\n{lines(pattern, values[::-1])}")
    assert_same(read_returns(path, **options), RETURNS, 1e-12)


@pytest.mark.parametrize(
    "content",
    [
        lines("{p}", RETURNS),
        "return\n" + lines("{p}", RETURNS),
        "Rendite\n" + lines("{p}", RETURNS).replace(".", ","),
        lines("{p}", RETURNS).replace(".", ","),
        ",r\n" + lines("{i},{p}", RETURNS),
        "return,\n" + lines("{p},", RETURNS),
        "Series X, daily\nr\n" + lines("{p}", RETURNS).replace(".", ","),
        "Rows,299\n\nid,return\n" + lines("{i},{p}", RETURNS),
    ],
    ids=range(8),
)
def test_returns_need_no_dates(saved, content):
    found = read_returns(saved(content), holds="log_returns")
    assert_same(found, RETURNS.reset_index(drop=True), 1e-12)


@pytest.mark.parametrize("name", ["brent_2001_2010", "dax_2011_2015", "usdeur_ecb_2001_2010"])
def test_real_series_read_as_pandas_reads_them(name):
    expected = pd.read_csv(real_series(name), index_col="date", parse_dates=True)["close"]
    assert_same(read_prices(real_series(name)), expected, 1e-9)
