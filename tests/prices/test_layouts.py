"""Codes for gaps, several tables, dates in parts or as numbers, headers and splits."""

import logging

import numpy as np
import pandas as pd
import pytest
from support import real_series

from sizepower.errors import InputError
from sizepower.prices import read_prices, read_returns

DAYS = pd.bdate_range("2022-01-03", periods=40)
MONTHS = pd.date_range("2019-01", periods=40, freq="MS")
HOURS = pd.date_range("2022-01-03", periods=40, freq="90min")
MOVES = np.random.default_rng(2).normal(0, 1, 40).round(2)
PRICES = (100 * np.exp(np.cumsum(MOVES / 100))).round(2)
PERCENT = {"holds": "log_returns", "percent": True}


@pytest.fixture
def saved(tmp_path):
    def save(*parts):
        path = tmp_path / "prices.csv"
        path.write_text("\n".join(parts) + "\n", encoding="utf-8")
        return path

    return save


def rows(pattern, dates=DAYS, values=PRICES):
    """One line per date d and value x. The pattern may be a function of the two."""
    spell = pattern if callable(pattern) else lambda d, x: pattern.format(d=d, x=x, iso=d.date())
    return "\n".join(spell(d, x) for d, x in zip(dates, values, strict=False))


def assert_series(found, dates=DAYS, values=PRICES):
    assert list(found.index) == list(dates)
    np.testing.assert_allclose(found, values, rtol=1e-9)


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


def with_value(values, value):
    return [*values[:5], value, *values[6:]]


@pytest.mark.parametrize(
    ("note", "code", "values", "options"),
    [
        *[("", code, MOVES, PERCENT) for code in (-99.99, -999, -9999.0, 9999, -999.99)],
        *[("", code, MOVES / 100, {"holds": "simple_returns"}) for code in (-66, -99, 99.99)],
        *[("", code, PRICES, {}) for code in (-99.99, -999, 99999)],
        ("Missing values are shown as -7.5.", -7.5, MOVES, PERCENT),
        ("Missing value,999.99", 999.99, PRICES, {}),
        ("0 = not available", 0, PRICES, {}),
    ],
)
def test_a_code_is_a_gap(saved, caplog, note, code, values, options):
    path = saved(note, "Date,X", rows("{iso},{x}", values=with_value(values, code)))
    found = (read_returns if options else read_prices)(path, **options)
    assert list(found.index) == list(DAYS.delete(5))
    assert f"{code:g} in 1 row(s), from line 8" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("note", "value", "values", "options", "warned"),
    [
        ("", 99.99, PRICES, {}, False),
        ("Gold 999.9", 999.9, PRICES * 10, {}, False),
        ("Missing rows: 101", 101, PRICES, {}, False),
        ("Missing rows: 0", 0, MOVES, PERCENT, False),
        ("", -55, MOVES * 10, PERCENT, False),
        ("", -99, MOVES * 10, PERCENT, True),
    ],
)
def test_what_may_be_data_is_kept(saved, caplog, note, value, values, options, warned):
    path = saved(note, "Date,X", rows("{iso},{x}", values=with_value(values, value)))
    assert len((read_returns if options else read_prices)(path, **options)) == 40
    assert bool(warnings(caplog)) == warned


@pytest.mark.parametrize("spelling", ["{d:%Y%m}", "{d:%Y-%m-%d}", "{d:%b %Y}"])
@pytest.mark.parametrize(
    "between", ["\nHalves\nDate,X", "Date,X", "\nHalves", "", "Date,Y", "Source: us\n\nHalves\n,X"]
)
def test_one_of_several_tables(saved, caplog, spelling, between):
    first, second = (rows(spelling + ",{x}", MONTHS, x) for x in (PRICES, PRICES / 2))
    path = saved("Wholes", "Date,X", first, between, second, "", "Copyright 2022 by us")
    assert_series(read_prices(path), MONTHS)
    assert "2 tables" in warnings(caplog)[0]
    for table in [2, "halves"] if "Halves" in between else [2]:
        assert_series(read_prices(path, table=table), MONTHS, PRICES / 2)
    with pytest.raises(InputError, match="Set `table` to 1 for 'Wholes' at line 3, or 2"):
        read_prices(path, table=3)


@pytest.mark.parametrize("between", ["", "Annual", "Annual\n,X"])
def test_years_are_not_joined_to_months(saved, between):
    path = saved(",X", rows("{d:%Y%m},{x}", MONTHS), between, "2019,5", "2020,6")
    assert_series(read_prices(path), MONTHS)
    assert_series(read_prices(path, table=2), pd.to_datetime(["2019", "2020"]), [5, 6])


def test_tables_of_other_periods_are_joined_only_under_the_same_title(saved):
    early, late = rows("{iso},{x}", DAYS[:20]), rows("{iso},{x}", DAYS[20:], PRICES[20:])
    assert_series(read_prices(saved("Page 1", "Date,X", early, "", "Page 2", "Date,X", late)))
    path = saved("Gold", "Date,X", early, "", "Silver", "Date,X", late)
    assert_series(read_prices(path), DAYS[:20], PRICES[:20])


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("names", [("Mom", "RF"), ("Lo10", "2")])
def test_prose_above_and_below_the_tables(saved, separator, names):
    header = separator.join(["", *names])
    path = saved(
        "Made from the 202301 data on size and prior return, of stocks, by us.",
        "",
        header,
        rows("{d:%Y%m},{x},0.1{d.month}".replace(",", separator), MONTHS, MOVES),
        "",
        "Annual",
        header,
        "2019,5,1\n2020,6,2".replace(",", separator),
        "",
        "Copyright 2023 by us",
    )
    assert_series(read_returns(path, names[0], **PERCENT), MONTHS, MOVES / 100)
    assert read_returns(path, names[1], **PERCENT).iloc[0] == pytest.approx(0.0011)
    found = read_returns(path, names[0], table="annual", **PERCENT)
    assert_series(found, pd.to_datetime(["2019", "2020"]), [0.05, 0.06])


def test_tables_without_dates(saved):
    path = saved("r", rows("{x}", values=MOVES), "", "r", rows("{x}", values=-MOVES))
    assert_series(read_returns(path, table=2, **PERCENT), range(40), -MOVES / 100)


def days_since(origin):
    return lambda d, x: f"{(d - pd.Timestamp(origin)).days},{x}"


@pytest.mark.parametrize(
    ("header", "pattern", "dates"),
    [
        *[(h, "{d:%Y%m},{x}", MONTHS) for h in (",X", "yyyymm,X", "Periode,X", "")],
        ("Date,X", lambda d, x: f"{d.year + d.month / 100:g},{x}", MONTHS),
        ("Date;X", lambda d, x: f"{d.year + d.month / 100:g};{x}".replace(".", ","), MONTHS),
        ("Date,X", lambda d, x: f"{np.float32(d.year + d.month / 100):.8f},{x}", MONTHS),
        ("Date,X", "{d.year}.{d.month},{x}", MONTHS),
        ("Date,X", lambda d, x: f"{float(f'{d.year}.{d.month}')},{x}", MONTHS),
        ("time,X", lambda d, x: f"{d.year + (d.month - 1) / 12:.7g},{x}", MONTHS),
        ("Date,X", lambda d, x: f"{d.year + (d.month - 0.5) / 12:.2f},{x}", MONTHS),
        (
            "Date,X,Date Fraction",
            lambda d, x: f"{d:%Y.%m},{x},{d.year + (d.month - 0.5) / 12:.2f}",
            MONTHS,
        ),
        *[
            (h, "{d.year}" + s + "{d.quarter},{x}", pd.date_range("2010", periods=40, freq="QS"))
            for h, s in [
                ("Date,X", "."),
                ("Date,X", ""),
                ("year,quarter,X", ","),
                ("year,qtr,X", ",Q"),
            ]
        ],
        ("X,mdate", "{x},{d:%Y%m}", MONTHS),
        ("y,m,X", "{d.year},{d.month},{x}", MONTHS),
        ("Year,Month,X", "{d.year},{d.month},{x}", MONTHS),
        ("Month,Year,X", "{d:%B},{d.year},{x}", MONTHS),
        ("Tag;Monat;Jahr;X", "{d.day};{d.month};{d.year};{x}", DAYS),
        ("X,MM,DD,YYYY", "{x},{d:%m,%d,%Y}", DAYS),
        ("year,month,day,X", "{d.year}.0,{d.month}.0,{d.day}.0,{x}", DAYS),
        (
            "year,month,day,hour,minute,X",
            "{d.year},{d.month},{d.day},{d.hour},{d.minute},{x}",
            HOURS,
        ),
        ("Date,Time,X", "{d:%m/%d/%Y,%I:%M %p},{x}", HOURS + pd.Timedelta(days=14)),
        ("Time,Date,X", "{d:%H:%M},{iso},{x}", HOURS),
        ("<DATE>,<TIME>,X", "{d:%Y%m%d,%H%M%S},{x}", HOURS),
        ("Date,Time,X", lambda d, x: f"{d.date()},{d.hour * 100 + d.minute},{x}", HOURS),
        ("Date,Time,X", lambda d, x: f"{d.date()},{d.hour / 24 + d.minute / 1440},{x}", HOURS),
        ("Date,Time,X", "{iso},17:30,{x}", DAYS),
        ("", "{d:%Y.%m.%d,%H:%M},{x}", HOURS),
        ("", "{d:%Y%m%d %H%M%S};{x}", HOURS),
        ("Date,X", "{d:%Y%m%d%H%M},{x}", HOURS),
        ("Date X", "{d} {x}", HOURS),
        *[
            (h, lambda d, x, unit=unit: f"{d.value // unit},{x}", HOURS)
            for unit in (1, 10**3, 10**6, 10**9)
            for h in ("open_time,X", "t,X", "")
        ],
        ("X,close time", lambda d, x: f"{x},{d.timestamp()}", HOURS),
        ("time,X", lambda d, x: f"{d.value // (1000 if d.day > 3 else 10**6)},{x}", HOURS),
        (
            "time,X",
            lambda d, x: f"{d.timestamp():.0f},{x}",
            pd.date_range("1960", "1999", freq="YS"),
        ),
        (",X", lambda d, x: f'"{100 * d.year + d.month:,}",{x}', MONTHS),
        (",X", lambda d, x: f"{100 * d.year + d.month:.5E},{x}", MONTHS),
        ("Date;X", lambda d, x: f"{(d - pd.Timestamp('1899-12-30')).days / 1000:.3f};{x}", DAYS),
        (",X", days_since("1899-12-30"), DAYS),
    ],
)
def test_dates(saved, header, pattern, dates):
    for order in 1, -1:
        path = saved(header, rows(pattern, dates[::order], PRICES[::order]))
        assert_series(read_prices(path), dates)


def test_unix_time_that_a_spreadsheet_rounded_is_refused(saved):
    with pytest.raises(InputError, match=r"line 2: '1\.64117E\+12' is not a date"):
        read_prices(saved("open_time,close", rows(lambda d, x: f"{d.value // 10**6:.5E},{x}")))


def test_a_bar_is_dated_by_its_opening(saved):
    bars = rows(lambda d, x: f"{d.value // 10**6},{x},{d.value // 10**6 + 5_399_999}", HOURS)
    assert_series(read_prices(saved("open_time,close,close_time", bars, "Total,4000,")), HOURS)


def test_a_table_without_values_does_not_lend_its_dates(saved):
    path = saved("Date,Close,Date,B", rows(lambda d, x: f"{d.date()},{x},2023-{d:%m-%d},"))
    assert_series(read_prices(path))


def test_a_series_may_begin_after_many_gaps(saved):
    gaps = rows("{iso},NA", pd.date_range("2020", periods=300), range(300))
    assert_series(read_prices(saved("Date,Close", gaps, rows("{iso},{x}"))))


def test_the_parts_of_a_date_may_be_listed(saved):
    path = saved("a,b,c,Close", rows("{d.day},{d.month},{d.year},{x}"))
    assert_series(read_prices(path, date_column=["c", "b", "a"]))


def test_a_format_for_decimal_months_keeps_october(saved):
    path = saved("Date,X", rows(lambda d, x: f"{d.year + d.month / 100:g},{x}", MONTHS))
    assert_series(read_prices(path, date_format="%Y.%m"), MONTHS)


@pytest.mark.parametrize(
    ("origin", "start", "dates", "advice"),
    [
        ("stata", "1960", DAYS, "to `stata` for 2022-01-03: no other"),
        (
            "stata",
            "1960",
            pd.bdate_range("1975", periods=40),
            "to `stata` for 1975-01-01: no other",
        ),
        ("unix", "1970", DAYS, "to `unix` for 2022-01-03: no other"),
        ("unix", "1970", MONTHS, "to `unix` for 2019-01-01: no other"),
    ],
)
def test_days_from_an_unknown_origin(saved, origin, start, dates, advice):
    path = saved("date,close", rows(days_since(start), dates))
    with pytest.raises(InputError, match=advice):
        read_prices(path)
    assert_series(read_prices(path, date_origin=origin), dates)


def test_a_spreadsheets_early_days_are_known_by_their_weekdays(saved, caplog):
    dates = pd.bdate_range("1965", periods=40)
    assert_series(read_prices(saved("date,close", rows(days_since("1899-12-30"), dates))), dates)
    assert "`date_origin`" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("header", "pattern", "name"),
    [
        ("Date,A,Date,B", "{a},{b}", "B"),
        ("Date A,A,,Date B,B", "{a},,{b}", "B"),
        ("A,,,B,\n,,,,\nDate,Last,,Date,Last", "{a},,{b}", "B"),
        (",A,,B\nDate,Last,Date,Last", "{a},{b}", "B"),
        ("A,Date,B,Date", "{a[1]},{a[0]},{b[1]},{b[0]}", "B"),
        ("Date A,A,Date B,Silver Price", "{a},{b}", "Silver Price"),
        ("Day,A,Volume,,Traded,Price", "{a},7,,{b}", "Price"),
        (",A,,B\nLast,Date,Last,Date", "{a[1]},{a[0]},{b[1]},{b[0]}", "B"),
        ("", "{a},{b}", 4),
    ],
)
@pytest.mark.parametrize("kept", [slice(3, None), slice(None, None, 8)])
def test_each_column_has_its_own_dates(saved, header, pattern, name, kept):
    class Pair(tuple):
        def __format__(self, _):
            return ",".join(self)

    a = [Pair((str(d.date()), str(x))) for d, x in zip(DAYS, PRICES, strict=True)]
    b = [Pair((day, str(float(x) / 2))) for day, x in a[kept]] + [Pair(("", ""))] * 40
    path = saved(header, *(pattern.format(a=x, b=y) for x, y in zip(a, b, strict=False)))
    assert_series(read_prices(path, name), DAYS[kept], PRICES[kept] / 2)
    both = read_prices(path, [name, "A" if header else 2])
    assert_series(both.iloc[:, 1], DAYS[kept], PRICES[kept])
    with pytest.raises(InputError, match="`date_column`"):
        read_prices(path, name, date_column=2 if pattern.startswith("{a[1]}") else 1)


@pytest.mark.parametrize(
    ("header", "pattern", "column"),
    [
        ("Name,Gold,Silver\nCode,XAU,XAG\nDecimals,3,2\nDate,Price,Price", "{iso},1.5,{x}", "xag"),
        ("Name,Gold,Silver\nDecimals,3,2\nDate,Price,Price", "{iso},1.5,{x}", 3),
        ("Name,Gold,Silver\nCode,1001,1002\nUnit,USD,USD", "{iso},1.5,{x}", "1002"),
        ("Key,A,B\nStart,2022-01-03,2022-01-03\nUnit,USD,USD", "{iso},1.5,{x}", "B"),
        (",A,B\nUnit,USD,USD\nDecimals,2,2", "{d:%Y%m%d},1.5,{x}", "B"),
        ("Open,Close", "{iso},1.5,{x}", None),
        ('"A"\t"B"', '"{iso}"\t1.5\t{x}', "B"),
        ('"Date" "Close"', lambda d, x: f'"{DAYS.get_loc(d) + 1}" {d.date()} {x}', None),
        ('"x"', '"{iso}" {x}', "x"),
        ("id,date,X", "{d.day},{iso},{x}", None),
        ("firm,date,X", "10107,{iso},{x}", None),
        ("permno,date,ticker,X", "10107,{iso},T{d.month},{x}", None),
        ("Date\tOpen  Close", "{iso}\t1.5  {x}", None),
        ("Date  Open  Close", "{iso}\t1.5\t{x}", None),
        ("Date\t\tOpen\tClose", "{iso}\t1.5\t{x}", None),
        (
            "Date Open Close",
            lambda d, x: (" ", "\t", " \t ")[d.day % 3].join([str(d.date()), "1.5", str(x)]),
            None,
        ),
        ("Date\tOpen\tAdj Close", "{iso}\t\t{x}", None),
    ],
)
def test_headers(saved, header, pattern, column):
    assert_series(read_prices(saved(header, rows(pattern)), column))


def test_a_cell_too_many_is_not_taken_for_row_names_in_silence(saved, caplog):
    with pytest.raises(InputError, match="line 2 has 3 cells"):
        read_prices(saved("when,x", rows("{iso},{x:.2f}").replace(".", ",")))
    read_prices(saved("when;x", rows("{iso};{x};{x}")), "x")
    assert "Line 1 has one heading too few" in warnings(caplog)[0]


def test_stacked_series_are_never_mended_by_duplicates(saved):
    blocks = [
        rows(f"{{iso}},{a},{b},{{x}}", values=PRICES * b + (a == "y")) for a in "xy" for b in (1, 2)
    ]
    path = saved("Date,Kind,Years,Close", *blocks)
    with pytest.raises(InputError, match=r"as in `Kind=x` and `Years=1`\.$"):
        read_prices(path)
    with pytest.raises(InputError, match=r"as in `Years=2` and `Kind=x`\.$"):
        read_prices(path, where="Years=2")
    assert_series(read_prices(path, where=["Years=2", "kind=X"]), DAYS, PRICES * 2)
    with pytest.raises(InputError, match="several series") as refusal:
        read_prices(saved("Date,Close", rows("{iso},{x}"), rows("{iso},{x}1")))
    assert "duplicates" not in str(refusal.value)


def test_a_part_of_the_date_is_not_offered_as_a_key(saved):
    path = saved("year,k,return", rows("{d.year},{d.month},{x}", MONTHS, MOVES))
    with pytest.raises(InputError, match="a part of the date is missing"):
        read_returns(path, **PERCENT)
    assert_series(read_returns(path, date_column=["year", "k"], **PERCENT), MONTHS, MOVES / 100)


@pytest.mark.parametrize("paid", [True, False])
def test_another_date_of_the_same_record_does_not_date_it(saved, paid):
    def record(d, x):
        later = (d + pd.Timedelta(days=9)).date() if paid or d.day % 5 == 0 else ""
        return f"{d.date()},{d.day},{later},{x}"

    path = saved("Date,Volume,Pay Date,Close", rows(record))
    if paid:
        with pytest.raises(InputError, match="several columns hold dates"):
            read_prices(path)
    assert_series(read_prices(path, date_column="Date" if paid else None))


def test_returns_that_may_run_backwards_are_refused(saved):
    path = saved("obs,return", rows("{d:%Y%j},{x}", DAYS[::-1], MOVES[::-1]))
    with pytest.raises(InputError, match="newest first"):
        read_returns(path, **PERCENT)
    found = read_returns(path, date_column="obs", date_format="%Y%j", **PERCENT)
    assert_series(found, DAYS, MOVES / 100)


def test_every_split_is_named(saved, caplog):
    factors = np.ones(40)
    factors[[5, 10, 15, 20, 25, 30]] = 1 / 2, 1 / 3, 10, 2 / 3, 0.78, 2
    read_returns(saved("Date,Close", rows("{iso},{x}", values=PRICES * np.cumprod(factors))))
    splits = {5: "2:1 split", 10: "3:1 split", 15: "1:10 rev", 20: "3:2 split", 30: "1:2 rev"}
    for message, (i, split) in zip(warnings(caplog), splits.items(), strict=True):
        assert f"line {i + 2}, on {DAYS[i].date()}. If that is a {split}" in message


@pytest.mark.parametrize(
    "name", ["bovespa_1999_2012", "brent_2001_2010", "ubs_2003_2013", "ubs_low_2003_2013"]
)
def test_real_crashes_are_not_taken_for_splits(caplog, name):
    assert read_returns(real_series(name)).abs().max() > 0.19
    assert not warnings(caplog)


def test_duplicates_still_picks_one_row_a_day_beside_a_column_of_times(tmp_path):
    rows = [
        f"2022-01-{day:02},{hour}:00,{day + hour}" for day in range(10, 20) for hour in (10, 16)
    ]
    (file := tmp_path / "bars.csv").write_text("\n".join(["Date,Time,Close", *rows]))
    assert list(read_prices(file, duplicates="last")) == list(range(26, 36))
    assert len(read_prices(file)) == 20
    assert len(read_prices(file, date_column=["Date", "Time"], duplicates="last")) == 20


def test_a_spreadsheets_old_months_are_still_read(tmp_path, caplog):
    months = pd.date_range("1970-01-01", periods=24, freq="MS")
    days = (months - pd.Timestamp("1899-12-30")).days
    rows = [f"{day},{100 + number}" for number, day in enumerate(days)]
    (file := tmp_path / "old.csv").write_text("\n".join(["Date,Close", *rows]))
    assert list(read_prices(file).index) == list(months)
    assert "`date_origin`" in caplog.text
