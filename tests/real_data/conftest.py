import numpy as np
import pandas as pd
import pytest
from support import dgp


@pytest.fixture(scope="session")
def returns():
    process = dgp("garch", omega=0.05, alpha=0.1, beta=0.85, errors={"kind": "t", "nu": 6})
    x = process.draw(np.random.default_rng(1), 1, 400)[0]
    return pd.Series(x, pd.bdate_range("2020-01-02", periods=len(x)), name="r")


@pytest.fixture
def study(tmp_path):
    def write(text):
        file = tmp_path / "study.yaml"
        file.write_text(text + "\ncluster: inline\n")
        return file

    return write
