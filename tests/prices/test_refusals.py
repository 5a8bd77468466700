"""What is wrong or in doubt is refused with its line or column, and an option settles it."""

import re
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sizepower.errors import InputError
from sizepower.prices import read_prices, read_returns

NOISE = np.random.default_rng(1).normal(0, 0.01, 60)


def dated(*values, header="Date,Close"):
    days = pd.date_range("2022-01-03", periods=len(values))
    return "\n".join([header, *(f"{d.date()},{v}" for d, v in zip(days, values, strict=True))])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.csv"


def assert_refused(read, path, message, **options):
    with pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{message}"):
        read(path, **options)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (dated("1,3", "2,4", header="Date,A,B"), "`column`.*A, B", {"column": "b"}, [3, 4]),
        (dated("1,3", "2,4", header="Date,Gold Price,Ag"), "`column`", {"column": "Ag"}, [3, 4]),
        (dated("1,3", "2,4", header="Date,Close,Close"), "`column`", {"column": 3}, [3, 4]),
        ("d,x\n01/02/2022,1\n02/01/2022,2", "line 2.*`date_order`", {"date_order": "dmy"}, [2, 1]),
        ("d,x\n01/02/2022,1\n02/01/2022,2", "line 2.*`date_order`", {"date_order": "mdy"}, [1, 2]),
        ("d,x\n13.01.22,1\n14.01.22,2", "`dmy`.*`ymd`", {"date_order": "dmy"}, [1, 2]),
        ("d,x\n2022_014,2\n2022_013,1", "line 2.*`date_format`", {"date_format": "%Y_%j"}, [1, 2]),
        (dated('"1,301"', '"1,305"'), "line 2.*`decimal`", {"decimal": "point"}, [1301, 1305]),
        (dated(998, "1.002"), "line 3.*`decimal`", {"decimal": "comma"}, [998, 1002]),
        (dated(1, "closed", 2), "line 3.*'closed'.*`missing`", {"missing": "Closed"}, [1, 2]),
        (dated(1, "0.00", 2), "line 3.*not positive.*`missing`", {"missing": 0}, [1, 2]),
        (dated(1, 2) + "\n2022-01-03,3", "lines 2 and 4.*`dupl", {"duplicates": "last"}, [3, 2]),
        (dated("A,1", "B,3", "A,2", header="d,Ticker,x"), "`where`", {"where": "Ticker=A"}, [1, 2]),
        ("Close\n2\n1", "no column of dates", {"date_column": "none"}, [2, 1]),
        (dated(1, 2, header="Date,Return"), "`holds`", {"holds": "prices"}, [1, 2]),
        (
            dated("1,2022-02-02,3", "2,2022-02-01,4", header="Date,A,Date,B"),
            "`column`.*A, B",
            {"date_column": 3, "column": "B"},
            [4, 3],
        ),
        (
            dated("2022-02-02,3", "2022-02-01,4", header="Traded,Settled,B"),
            "`date_column`",
            {"date_column": "Settled"},
            [4, 3],
        ),
    ],
)
def test_an_option_settles_the_doubt(path, content, message, options, expected):
    path.write_text(content)
    assert_refused(read_prices, path, message)
    assert list(read_prices(path, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("Date,Close\n", "no rows"),
        ("<html>\n<body>Too many requests</body>\n</html>", "no rows"),
        (dated(1), "too few rows"),
        (dated(5, 5, 5), "'Close' are constant"),
        (dated(1, -2, 3), "line 3.*not positive"),
        (dated(1, "inf", 3), "line 3.*not a number"),
        (dated(1, "1e999", 3), "line 3.*not a number"),
        (dated(1, "2.5M", 3), "line 3.*not a number"),
        (dated("oops", 2, 3), "line 2.*not a number"),
        (dated(1.5, 1.6, '"1,7"'), "line 4.*a different decimal mark"),
        (dated("1301,70", "1305,02"), "line 2 has 3 cells"),
        ("2O22-01-02,4\n2022-01-03,5\n2022-01-04,6", "line 1.*not a date"),
        (dated("998.5", "1,002.5"), "line 3 has 3 cells"),
        (dated("1,a", '2,"b', "3,c", "4,d", header="Date,Close,Note"), "line 3.*quotation mark"),
        (dated(5, 6, header="Date,Volume"), "`column`"),
        (dated(*NOISE), "looks like returns.*`holds`"),
        (dated(*1 + NOISE), "looks like returns"),
        (dated("1%", "2%"), "looks like returns"),
        (dated(1, 2, 3) + "\n2022-02-30,4", "line 5.*not a date"),
        (dated(1, 2, 3) + "\n,4", "line 5.*not a date"),
        (dated(1, 2, 3) + "\n2022-01-06;4", "line 5.*not a date"),
        (dated(1, 2, 3) + "\nDate,Volume\n2022-02-01,4", "line 5.*not a date"),
        (dated(1, 2, 3, header="Date,Close\n2O22-01-02,4"), "line 2.*not a date"),
        ("d,x\n13/01/2022,1\n14/01/2022,2\n01/15/2022,3", "line 4.*not a date in the order dmy"),
        ("d,x\n12/30/49,1\n01/03/50,2", "century"),
        ("Date Open Close Vol\n2022-01-03 1 2 5\n2022-01-04 2 6", "line 3 has 3 cells"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_prices(path, content, message):
    path.write_text(content)
    assert_refused(read_prices, path, message)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (dated(*100 + NOISE), {}, "always positive"),
        (dated(*100 * NOISE), {}, "`percent`"),
        (dated(*NOISE, header="Date,Return %"), {}, "`percent`"),
        (dated("1%", "-2%"), {"percent": False}, "percent signs"),
        (dated(0.1, -1), {"percent": False}, "line 3.*a loss of 100%"),
        (dated(*NOISE), {"least": 100}, "60 returns.*at least 100"),
        (dated(*NOISE), {"start": 2030}, "run from 2022-01-03 to 2022-03-03"),
        (dated(*NOISE), {"column": "Clsoe"}, "Did you mean 'Close'"),
        ("r\n0.01\n-0.01", {"start": 2022}, "no dates"),
        ("r\n0.01\noops\n-0.01", {}, "line 3.*not a number"),
        ("x,r\nweek 2,0.01\nweek 1,-0.01", {}, "line 2.*not a date"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_returns(path, content, options, message):
    path.write_text(content)
    assert_refused(read_returns, path, message, holds="simple_returns", **options)


def test_dates_that_a_spreadsheet_half_converted(path):
    book = openpyxl.Workbook()
    days = datetime(2022, 11, 1), datetime(2022, 12, 1), "01/13/2022", "01/14/2022"
    for price, day in enumerate(days, 10):
        book.active.append([day, price])
    book.save(path)
    assert_refused(read_prices, path, "swapped days and months")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"PK\x03\x04 cut short", "not an xlsx"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0", "Save it as plain xlsx"),
    ],
)
def test_unreadable_files(path, content, message):
    if content:
        path.write_bytes(content)
    assert_refused(read_prices, path, message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colum": "x"}, "Did you mean 'column'"),
        ({"start": "01/02/2022"}, "`start`: expected a date"),
        ({"start": 2023, "end": 2022}, "`end`: .*before the start"),
        ({"decimal": "dot"}, "`decimal`: .*'point' or 'comma'"),
        ({"percent": True}, "set `holds` too"),
        ({"holds": "log_returns"}, "use `read_returns`"),
    ],
)
def test_bad_options(path, options, message):
    with pytest.raises(InputError, match=message):
        read_prices(path, **options)
