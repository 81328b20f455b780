"""The example notebook, executed as Jupyter would."""

import nbformat
from nbclient import NotebookClient

from tests.support import ROOT


def test_it_shows_its_planner_beside_ours_in_a_table_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    book = nbformat.read(ROOT / "examples/own_planner.ipynb", as_version=4)
    NotebookClient(book, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    scenario, result, _, table, plot = (
        output.data
        for cell in book.cells
        for output in cell.get("outputs", [])
        if output.output_type == "execute_result"
    )
    assert "Eight satellites" in scenario["text/html"]
    assert ">Valid<" in result["text/html"]
    rows = {line.split()[0]: line.split()[1:] for line in table["text/plain"].splitlines()}
    assert rows["emptiest_first"][0] == rows["campaign"][0] == "valid"
    assert 12 < float(rows["emptiest_first"][1]) <= float(rows["campaign"][1])
    assert "image/png" in plot
