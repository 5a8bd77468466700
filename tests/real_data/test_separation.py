"""A simulation loads none of the code for real data, yet its keys are still checked."""

import subprocess
import sys

import pytest
from runs import write

import sizepower as sp

SIMULATE = """
import sys
from sizepower.cli import main

for sys.argv[1:] in ["run", "study.yaml", "replications=5"], ["report", "results/study"]:
    try:
        main()
    except SystemExit as exit:
        assert not exit.code
print([n for n in sys.modules if n.startswith(("sizepower.real_data", "sizepower.prices"))])
"""


def test_a_simulation_imports_nothing_of_real_data(tmp_path):
    write(tmp_path)
    printed = subprocess.check_output([sys.executable, "-c", SIMULATE], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "[]"


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("data.colum=Close", "data.colum: unknown key 'colum'. Did you mean 'column'?"),
        ("means.criterion=bic", "means.criterion"),
        ("backtest.window=1", "backtest.window"),
    ],
)
def test_a_simulation_still_validates_the_keys_for_real_data(tmp_path, override, expected):
    with pytest.raises(sp.InputError, match=expected):
        sp.check(write(tmp_path), override)
