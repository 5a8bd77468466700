"""Encodings, archives and the files of other programs."""

import gzip
import logging
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from sizepower.errors import InputError
from sizepower.prices import read_prices
from sizepower.tabular import archives

DOWNLOADS = Path(__file__).parent / "downloads"
BODY = "2022-01-03,1,10.5\n2022-01-04,2,11.5\n"
TABLE = "Date,Open,Close\n" + BODY


@pytest.fixture
def path(tmp_path):
    return tmp_path / "prices"


def zipped(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("header", "encoding", "name"),
    [
        ("日付,始値,終値", "shift_jis", "Shift-JIS"),
        ("日付,始値,終値", "euc_jp", "EUC-JP"),
        ("日期,开盘价,收盘价", "gbk", "GBK"),
        ("交易日,上证指数,深圳成份指数", "gbk", "GBK"),
        ("日期,開盤價,收盤價", "big5", "Big5"),
        ("날짜,시가,종가", "euc_kr", "EUC-KR"),
        ("Дата,Открытие,Закрытие", "cp1251", "Windows-1251"),
        ("Дата,Открытие,Закрытие", "koi8_r", "KOI8-R"),
        ("Datum,Závěr,Změna", "cp1250", "Windows-1250"),
        ("Date,Ouverture,Clôture", "cp1252", "Windows-1252"),
    ],
)
def test_a_legacy_encoding_is_detected_and_named(path, caplog, header, encoding, name):
    path.write_bytes(f"{header}\n{BODY}".encode(encoding))
    with caplog.at_level(logging.INFO, "sizepower"):
        assert list(read_prices(path, header.split(",")[2])) == [10.5, 11.5]
    assert f"as {name}" in caplog.text
    assert "could be" not in caplog.text


def test_an_encoding_in_doubt_gets_a_warning_and_an_option(path, caplog):
    path.write_bytes(f"Date,A,功效\n{BODY}".encode("gbk"))
    read_prices(path, 3)
    assert "set `encoding`" in caplog.text
    assert read_prices(path, 3, encoding="gbk").name == "功效"
    for encoding, message in ("utf-8", "not text in utf-8"), ("klingon", "unknown encoding"):
        with pytest.raises(InputError, match=message):
            read_prices(path, encoding=encoding)


def test_a_zip_gives_its_one_table(path):
    extras = {"README.txt": "Hello", "__MACOSX/._a.csv": "\0", "data/": ""}
    assert list(read_prices(zipped(path, extras | {"data/a.csv": TABLE}))) == [10.5, 11.5]


@pytest.mark.parametrize(
    "name",
    ["old-xls/old.xls", "stata-dta/prices.dta", "datastream-total-return-index/datastream_ri.xlsx"],
)
def test_an_archive_may_hold_any_format(path, name):
    content, expected = (DOWNLOADS / name).read_bytes(), read_prices(DOWNLOADS / name)
    assert read_prices(zipped(path, {"x": content})).equals(expected)
    path.write_bytes(gzip.compress(content))
    assert read_prices(path).equals(expected)


def test_one_of_several_files_in_a_zip(path):
    zipped(path, {"a.csv": TABLE, "b.csv": TABLE.replace(".5", "")})
    with pytest.raises(InputError, match=r"`member` to one of: a\.csv, b\.csv"):
        read_prices(path)
    assert list(read_prices(path, member="b.csv")) == [10, 11]


@pytest.mark.parametrize("name", ["a.csv", "[Content_Types].xml", None])
def test_an_archive_past_the_limit_is_refused(path, monkeypatch, name):
    monkeypatch.setattr(archives, "MOST_UNPACKED", len(TABLE) - 1)
    if name:
        zipped(path, {name: TABLE})
    else:
        path.write_bytes(gzip.compress(TABLE.encode()))
    with pytest.raises(InputError, match="more than the limit"):
        read_prices(path)


def test_a_zip_is_held_to_the_size_that_it_declares(path):
    raw = zipped(path, {"a.csv": TABLE * 1000}).read_bytes()
    size = (1000 * len(TABLE)).to_bytes(4, "little")
    path.write_bytes(raw.replace(size, len(TABLE).to_bytes(4, "little")))
    with pytest.raises(InputError, match="damaged zip"):
        read_prices(path)


@pytest.mark.parametrize(
    ("files", "method", "message"),
    [
        ({"README": "Hello"}, zipfile.ZIP_STORED, "holds no table"),
        ({"a.gz": gzip.compress(b"x")}, zipfile.ZIP_STORED, "archive inside an archive"),
        ({"a.csv": TABLE}, zipfile.ZIP_BZIP2, "unusual compression"),
        ({"mimetype": "", "content.xml": ""}, zipfile.ZIP_STORED, "OpenDocument"),
    ],
)
def test_other_zips_are_refused_with_the_cause(path, files, method, message):
    with pytest.raises(InputError, match=message):
        read_prices(zipped(path, files, method))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_months_in_single_precision(path, version):
    months = pd.date_range("2022-01", periods=3, freq="MS")
    frame = pd.DataFrame({"month": months, "close": pd.array([1.5, -99.99, 2], "float32")})
    frame.to_stata(path, convert_dates={"month": "tm"}, write_index=False, version=version)
    assert read_prices(path).to_dict() == {months[0]: 1.5, months[2]: 2}
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(InputError, match="Stata file"):
        read_prices(path)
