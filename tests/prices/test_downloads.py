"""Each layout gives its series: as it is, when it is saved again, and when advice is followed.

`downloads` has made-up numbers in the layouts of data vendors, each with its `expected.csv`.
"""

import csv
import io
import itertools
import logging
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sizepower.errors import InputError
from sizepower.prices import read_prices, read_returns
from sizepower.tabular.cells import text
from sizepower.tabular.files import read_content

HERE = Path(__file__).parent
RETURNS = {"holds": "simple_returns"}
PERCENT = RETURNS | {"percent": True}
OPTIONS = {
    "binance-open-time": {},
    "bloomberg-date-value-pairs": {"column": "BBB Index"},
    "bundesbank-header": {"column": "XX1.D.AAA.EUR"},
    "crsp-daily": RETURNS | {"missing": ["C"]},
    "datastream-total-return-index": {},
    "date-and-time-columns": {},
    "french-missing-code": PERCENT | {"column": "Beta"},
    "french-several-tables": PERCENT | {"column": "Alpha"},
    "old-xls": {},
    "r-write-table": {},
    "shift-jis": {"column": "終値"},
    "shiller-decimal-months": {"column": "P"},
    "snb-two-keys": {"where": ["D0=M1", "D1=AAA1"]},
    "stata-day-numbers": {"date_origin": "stata"},
    "stata-dta": {},
    "year-month-day-columns": {},
    "yyyymm-newest-first": RETURNS,
    "zip-of-one-csv": {},
    "clean": {},
    "ecb": {"column": "KRW"},
    "fred": {},
    "german": {},
    "investing": {},
    "yahoo": {},
    "yfinance": {},
}
SEPARATOR = {"bundesbank-header": ";", "snb-two-keys": ";", "german": ";"} | {
    "date-and-time-columns": "\t",
    "r-write-table": " ",
}
DAY = {"german": "%d.%m.%Y", "investing": "%m/%d/%Y", "shift-jis": "%Y/%m/%d"} | {
    "date-and-time-columns": "%Y.%m.%d"
}
MONTH = {"snb-two-keys": "%Y-%m", "yyyymm-newest-first": "%Y%m"} | {
    "french-missing-code": "%Y%m",
    "french-several-tables": "%Y%m",
}


def file_of(name):
    folder = HERE / "downloads" / name
    files = [file for file in folder.glob("*") if file.name != "expected.csv"]
    return files[0] if files else HERE / "dialects" / f"{name}.csv"


def read(path, options):
    return (read_returns if "holds" in options else read_prices)(path, **options)


def is_expected(found, name):
    path = HERE / "downloads" / name / "expected.csv"
    expected = pd.read_csv(path if path.exists() else file_of("clean"), index_col=0).iloc[:, 0]
    same_dates = list(found.index) == list(pd.to_datetime(expected.index))
    return same_dates and np.allclose(found, expected, rtol=2e-5, atol=1e-9)


@pytest.mark.parametrize("name", OPTIONS)
def test_each_gives_its_series(name):
    assert is_expected(read(file_of(name), OPTIONS[name]), name)


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("split-four-for-one", {}, r"on line 22, on 2022-01-31.* 4:1 split"),
        ("crsp-daily", {}, r"'PRC' jumps .* on line 22, on 2022-01-31.* 4:1 split"),
        ("french-missing-code", None, r"-99.99 in 6 row\(s\), from line 5"),
        (
            "french-several-tables",
            None,
            r"3 tables.*Value.*`table` to 2 for 'Equal.*3 for .*Annual",
        ),
    ],
)
def test_warnings(caplog, name, options, warning):
    read(file_of(name), OPTIONS[name] if options is None else options)
    (found,) = [record for record in caplog.records if record.levelno == logging.WARNING]
    assert re.search(warning, found.getMessage())


def cells_of(name):
    content = read_content(file_of(name))
    if content.lines:
        return list(csv.reader(content.lines, delimiter=SEPARATOR.get(name, ",")))
    (rows,) = [content.rows] if content.rows else content.sheets.values()
    return [[text(cell).removesuffix(" 00:00:00") for cell in row.cells] for row in rows]


def respelt(cell, name, day, month):
    old, new = (MONTH[name], month) if name in MONTH else (DAY.get(name, "%Y-%m-%d"), day)
    try:
        date = datetime.strptime(cell, old)
    except ValueError:
        return cell
    return date.strftime(new) if date.strftime(old) == cell else cell


def saved_again(name):
    """Every separator with every letter case and spelling, and the encodings in turn."""
    spellings = [
        *[("%Y-%m-%d", "%Y-%m"), ("%d.%m.%Y", "%m/%Y"), ("%m/%d/%Y", "%YM%m")],
        *[("%Y%m%d", "%Y%m"), ("%d-%b-%y", "%b %Y"), ("%B %d, %Y", "%Y.%m")],
    ]
    encodings = itertools.cycle(
        ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp932", "gbk", "euc_jp"]
    )
    rows, cases = cells_of(name), itertools.cycle([str, str.upper, str.lower])
    for spelling in spellings:
        spelt = [[respelt(cell, name, *spelling) for cell in row] for row in rows]
        for separator, case in zip(",;\t|", cases, strict=False):
            csv.writer(out := io.StringIO(), delimiter=separator).writerows(spelt)
            content, encoding = case(out.getvalue()), next(encodings)
            if content.encode(encoding, "replace").decode(encoding) != content:
                encoding = "gb18030"
            yield (spelling, separator, case.__name__, encoding), content.encode(encoding)


@pytest.mark.parametrize("name", OPTIONS)
def test_each_gives_its_series_when_saved_again(tmp_path, name):
    path = tmp_path / "again.csv"
    for how, content in saved_again(name):
        path.write_bytes(content)
        options = OPTIONS[name]
        if name == "date-and-time-columns":  # its one week does not show the order
            options = {"date_order": {"%d": "dmy", "%m": "mdy"}.get(how[0][0][:2])}
        assert is_expected(read(path, options), name), how


def advised(message):
    """Each change of options that a message suggests."""
    if found := re.search(r"Set `(\w+)` to one of: (.*)\.$", message):
        return [{found[1]: choice} for choice in found[2].split(", ")]
    if "Set `where`" in message:
        return [{"where": re.findall(r"`([^`]+=[^`]+)`", message)}]
    if "Set `percent`" in message:
        return [{"percent": True}]  # only the user knows
    if found := re.search(r"'([^']*)' is not a number.*`missing`", message):
        return [{"missing": found[1]}]
    if "looks like returns" in message or "If the file has returns" in message:
        return [RETURNS]
    if "are constant" in message:
        return []
    if "always positive" in message:
        return [{"holds": None, "percent": None}]
    if found := re.search(r"Set `(\w+)` to (`.*)", message):
        return [{found[1]: choice} for choice in re.findall(r"`(\w+)`", found[2])]
    pytest.fail(f"no advice to follow in: {message}")


def ends_of_advice(path, options, steps=5):
    options = {key: value for key, value in options.items() if value is not None}
    try:
        yield options, read(path, options)
    except InputError as error:
        if not steps:
            pytest.fail(f"the advice goes in a circle: {error}")
        for change in advised(str(error)):
            yield from ends_of_advice(path, options | change, steps - 1)


def holds_as_written(found, options, name):
    """Whether it is another series of the file, whole and on its own dates."""
    rows = [row for row in cells_of(name) if len(row) > 1]
    if "where" in options:
        labels = [condition.partition("=")[2] for condition in options["where"]]
        written = {row[0]: row[3] for row in rows if row[1:3] == labels}
    elif "french" in name:
        position = rows[0].index(found.name)
        written = {r[0]: r[position] for r in rows[36:0:-1] if float(r[position]) != -99.99}
        found = 100 * np.expm1(found)
    else:
        position = 1 if name != "ecb" else rows[0].index(found.name)
        position = 5 if name == "crsp-daily" else position
        written = {r[name == "crsp-daily"]: r[position] for r in rows if r[position][:1].isdigit()}
    written = {
        re.sub(r"\D", "", day).ljust(8, "_").replace("__", "01"): float(x)
        for day, x in written.items()
    }
    return {f"{day:%Y%m%d}": x for day, x in found.items()} == pytest.approx(written)


@pytest.mark.parametrize("name", OPTIONS)
def test_following_the_advice_never_gives_a_wrong_series(name):
    """From each subset of the options that the file needs, take every way that is offered."""
    needed = OPTIONS[name].items()
    for count in range(len(needed) + 1):
        for given in map(dict, itertools.combinations(needed, count)):
            if "percent" in given and "holds" not in given:
                continue
            for options, found in ends_of_advice(file_of(name), given):
                assert is_expected(found, name) or holds_as_written(found, options, name), options
