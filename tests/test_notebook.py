"""The example notebook runs in a real Jupyter kernel."""

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from support import ROOT


@pytest.mark.parametrize("where", ['{"workers": 2}', '{"overrides": "cluster=inline"}'])
def test_the_notebook_shows_its_bar_tables_figure_and_answer(where, tmp_path):
    book = nbformat.read(ROOT / "experiments" / "examples" / "notebook.ipynb", as_version=4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    _, study, run, figure, _ = code
    study.source += f"\nwhere = {where}"
    NotebookClient(book, timeout=240, resources={"metadata": {"path": tmp_path}}).execute()

    pages = [output.data["text/html"] for output in run.outputs if "data" in output]
    assert any("<progress" in page and "100%" in page for page in pages)
    assert "<table" in pages[-1]
    assert "Size-adjusted power at 5%" in pages[-1]
    assert ["image/png" in output.get("data", ()) for output in figure.outputs] == [True]
    assert not [
        output for cell in code for output in cell.outputs if output.get("name") == "stderr"
    ]
    (solution,) = tmp_path.glob("results/*/solution.csv")
    needed = pd.read_csv(solution).set_index("procedure")
    assert needed.loc["sign", "high"] < needed.loc["t", "low"]
