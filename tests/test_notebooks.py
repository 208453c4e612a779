"""Every notebook runs from top to bottom, and is stored without its outputs."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(path.name for path in FOLDER.glob("*.ipynb"))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_runs_and_draws(name, request, monkeypatch):
    notebook = nbformat.read(FOLDER / name, as_version=4)
    nbformat.validate(notebook)
    assert not outputs(notebook)
    assert not any("subprocess" in cell.source for cell in notebook.cells)
    if any("GEOLEVEE_DATA" in cell.source for cell in notebook.cells):
        data = request.getfixturevalue("real_data")
        monkeypatch.setenv("GEOLEVEE_DATA", str(data.resolve()))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, resources={"metadata": {"path": FOLDER}}).execute()
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))
