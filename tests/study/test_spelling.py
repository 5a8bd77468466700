"""Kinds as people type them."""

import pytest
from plugin_studies import ran, values
from runs import inline, write

import sizepower as sp

STUDY = """\
replications: 4
n: 200
dgps:
  d: {kind: garch, omega: 0.1, alpha: 0.1, beta: 0.8, errors: {kind: t, nu: 8}}
procedures:
  jb: {kind: jarque_bera, filter: garch, calibration: none}
  q: ljung_box
"""


@pytest.mark.parametrize(
    "changes",
    [
        {"garch": "GARCH", "kind: t": "kind: T"},
        {"jarque_bera": "Jarque-Bera", "ljung_box": "Ljung-Box"},
        {" ": "\N{NO-BREAK SPACE}"},
    ],
)
def test_another_spelling_keeps_the_stored_keys(tmp_path, changes):
    inline(write(tmp_path, text := STUDY))
    for usual, typed in changes.items():
        text = text.replace(usual, typed)
    assert inline(write(tmp_path, text)).computed == 0


def test_a_plug_in_with_the_exact_name_wins(tmp_path):
    code = "@sp.estimator\ndef Jarque_Bera(x):\n    return {'first': x[:, 0]}\n"
    found = values(ran(tmp_path, code, "{own: Jarque_Bera, ours: JARQUE-BERA}"))
    assert "mean:first" in found["own"]
    assert "reject@0.05" in found["ours"]


def test_a_misspelt_kind_in_capitals_gets_a_suggestion(tmp_path):
    with pytest.raises(sp.InputError, match="Did you mean 'garch'"):
        inline(write(tmp_path, STUDY.replace("kind: garch", "kind: GARHC")))
