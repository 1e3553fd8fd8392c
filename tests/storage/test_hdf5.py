import h5py
import numpy as np
import pytest

from circuitsim.errors import InputError
from circuitsim.storage.hdf5 import reading, text_attribute, writing


@pytest.mark.parametrize(
    "rewritten",
    [
        lambda text: np.bytes_(text.encode()),
        lambda text: np.array([text.encode()], "S64"),
        lambda text: np.array([text], h5py.string_dtype()),
    ],
    ids=["fixed length", "padded list", "list"],
)
def test_text_that_another_tool_rewrote_is_read(tmp_path, rewritten):
    path = tmp_path / "file.h5"
    with writing(path, "results", 1) as file:
        file.attrs["spec"] = "τ: 1\n"
    with h5py.File(path, "r+") as file:
        for name in ("content", "circuitsim_version", "spec"):
            file.attrs[name] = rewritten(file.attrs[name])
    with reading(path, "results", 1) as file:
        assert text_attribute(file, "spec") == "τ: 1\n"
    with pytest.raises(InputError, match="circuitsim results file, not a checkpoint"):
        reading(path, "checkpoint", 1).__enter__()
