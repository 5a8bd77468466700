"""The words for the tables and figures of `apply` and `backtest`."""

from typing import Any

from sizepower.display.markup import from_label
from sizepower.display.names import TERMS, proper_names
from sizepower.display.wording import Words
from sizepower.real_data.study import RealDataStudy

_TERMS = {
    "sd": "SD",
    "acf1": r"$\rho_1$",
    "acf1_squares": r"$\rho_1$ of squares",
    "pvalue": "$p$-value",
    "mc_se": "Monte Carlo s.e.",
    "robust_se": "robust s.e.",
    "aic": "AIC",
    "sc": "SC",
    "hq": "HQ",
    "var": "VaR",
    "es": "ES",
    "kupiec_p": "Kupiec $p$",
    "independence_p": "independence $p$",
    "coverage_p": "conditional coverage $p$",
}
_RESIDUALS = " residuals"


class _RealDataWords(Words):
    def parts(self, key: str, value: Any) -> tuple[str, ...]:
        text = str(value)
        if key == "series" and text.endswith(_RESIDUALS):
            return (self.name("fit", text.removesuffix(_RESIDUALS)) + _RESIDUALS,)
        if key == "fit":
            sections = [one for one in ("model", "family") if text in self._section(one)]
            return (
                super().parts(sections[0], text) if sections else (proper_names().get(text, text),)
            )
        return super().parts("output" if key == "parameter" else key, value)


def words_of(study: RealDataStudy) -> Words:
    terms = TERMS | {name: from_label(words) for name, words in _TERMS.items()}
    return _RealDataWords(study.settings, terms=terms)
