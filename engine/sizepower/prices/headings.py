"""What the words of a heading say about its column."""

from sizepower.tabular.cells import plain, words


def _vocabulary(spaced: str) -> frozenset[str]:
    return frozenset(plain(spaced).split())


_PARTS = {
    "year": _vocabulary("year y yr yyyy jahr annee ano anno jaar rok год 年 년"),
    "quarter": _vocabulary("quarter qtr quartal trimestre"),
    "month": _vocabulary("month m mon mo mm monat mois mes mese maand miesiac месяц 月 월"),
    "day": _vocabulary("day d dd tag jour dia giorno dag dzien день 日 일"),
    "time": _vocabulary("time zeit uhrzeit heure hora ora tijd время 時刻 时间"),
    "hour": _vocabulary("hour hr hh stunde"),
    "minute": _vocabulary("minute min"),
    "second": _vocabulary("second sec"),
}
DATE = _vocabulary(
    "date dates datum fecha data datetime time timestamp day month year period yyyymm yyyymmdd ym "
    "yearmonth caldt datadate unix unixtime epoch opentime closetime tag monat jahr jour mois dia "
    "tarih дата 日付 年月日 年月 日期 날짜 일자"
)
_BAR_TIMES = {"open", "time"}, {"close", "time"}
TICKER = _vocabulary("ticker symbol permno isin gvkey")
IDENTIFIER = TICKER | _vocabulary(
    "id code permco cusip ncusip sedol cik iid secid stkcd wkn sic siccd naics shrcd exchcd "
    "コード 代码 股票代码"
)
PERCENT = _vocabulary("percent percentage pct")
RETURN = _vocabulary("return returns ret logret logreturn logreturns rendite rendement")
ADJUSTED = _vocabulary("adj adjusted adjclose bereinigt ajustado ajuste 調整後終値")
CLOSE = _vocabulary(
    "close closing adjclose schluss schlusskurs cloture cierre fechamento chiusura slot slotkoers "
    "zamkniecie закрытие 收盘 收盘价 收盤 收盤價 終値 調整後終値 종가"
)
PRICE = _vocabulary(
    "price prices px prc last kurs zuletzt letzter prix cours dernier precio ultimo цена"
)
RANGE = _vocabulary(
    "open high low eroffnung erster hoch tief ouverture haut bas apertura abertura maximo minimo "
    "始値 高値 安値 开盘价 最高价 最低价 시가 고가 저가"
)
ASIDE = RETURN | _vocabulary(
    "volume vol volumen turnover change chg prev previous 出来高 成交量 거래량"
)
SERIES = ADJUSTED | CLOSE | PRICE | RANGE | ASIDE


def kind_of_series(heading: str) -> set[str]:
    """The heading's words among the usual ones over prices, volumes or returns."""
    return words(heading) & SERIES


def names_a_series(heading: str) -> bool:
    return bool(kind_of_series(heading))


def names_dates(heading: str) -> bool:
    """Whether a heading is one of the usual ones over dates."""
    terms = words(heading)
    return "date" in terms or (bool(terms) and terms <= DATE) or terms in _BAR_TIMES


def date_part(heading: str) -> str | None:
    """The part of a date or time that a heading names, such as `month`."""
    terms = words(heading)
    return next((part for part, names in _PARTS.items() if terms and terms <= names), None)


def familiar_words(text: str) -> int:
    """How many of the usual headings a text has."""
    return len(words(text) & (SERIES | DATE))
