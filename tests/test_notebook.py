"""What a notebook shows, in a real kernel."""

import os
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

CELLS = {
    "start": "import circuitsim\n"
    "spec = {'geometry': 'brickwork', 'tau': 1, 'mu': 1, 'periods': 8, 'max_bond': 16}",
    "no file": "import os\n"
    "for mu in (0.5, 2): r = circuitsim.run(spec | {'mu': mu}, save=False)\n"
    "[name for name in os.listdir() if 'h5' in name]",
    "run": "circuitsim.run(spec)",
    "other physics": "circuitsim.run(spec | {'mu': 2})",
    "plot": "circuitsim.plot(r)",
    "plot kept": "figure = circuitsim.plot(r)",
    "z": "circuitsim.fit_z(circuitsim.run(spec | {'tau': 0.01}, save=False))",
    "describe": "circuitsim.describe(spec)",
    "verify": "circuitsim.verify(spec | {'L': 6})",
    "bethe": "circuitsim.bethe(spec | {'L': 4}, 1)",
    "converge": "circuitsim.converge(spec, bonds=[4, 8, 16])",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "IPYTHONDIR": str(tmp_path_factory.mktemp("ipython")),
    }
    environment.pop("MPLBACKEND", None)
    client = nbclient.NotebookClient(notebook, kernel_name="python3", allow_errors=True)
    client.execute(cwd=folder, env=environment)
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def text(outputs):
    """The value of a cell. What it prints or warns of may arrive before or after that."""
    (value,) = (output for output in outputs if output.output_type == "execute_result")
    return value.data["text/plain"]


@pytest.mark.slow
def test_a_notebook(outputs):
    """One test, so that one kernel is started however the tests are shared out."""
    assert text(outputs["no file"]) == "[]"
    assert text(outputs["run"]).startswith("results.h5: 8 periods")

    (refusal,) = outputs["other physics"]
    assert "save=False" in refusal.evalue
    assert "overwrite=True" in refusal.evalue
    assert " -" not in refusal.evalue

    (figure,) = outputs["plot"]
    assert "image/png" in figure.data
    assert outputs["plot kept"] == []

    assert "Nothing has spread yet" in text(outputs["z"])
    for name in ("describe", "verify", "bethe"):
        assert not re.match(r"\w+\(", text(outputs[name])), "fields in place of a summary"

    ladder = text(outputs["converge"])
    assert re.search(r"^bond .* 4 +8 +16 ", ladder, re.MULTILINE)
    assert "Rung(" not in ladder
