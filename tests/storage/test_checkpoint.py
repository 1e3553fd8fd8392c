import weakref
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.analysis.history import History
from circuitsim.circuit.wall import DomainWall
from circuitsim.errors import InputError
from circuitsim.storage.checkpoint import Stage, open_checkpoint, save_checkpoint, state_path


def blank(rows, length):
    observables = {"bond_dimension": np.zeros(rows, int), "seconds": np.zeros(rows)}
    return History(np.zeros(rows, int), np.zeros((rows, length)), observables)


def wall_of(length):
    return DomainWall(length, 2, 0.0, 1e-4)


@pytest.mark.parametrize(
    ("output", "state"),
    [("a/b.h5", "a/b"), ("b.HDF5", "b"), ("mu0.5.h5", "mu0.5"), ("mu0.5", "mu0.5"), ("b", "b")],
)
def test_the_state_lies_beside_the_results(output, state):
    assert state_path(output) == Path(f"{state}.state.h5")


@given(
    rows=st.integers(1, 150),
    reach=st.tuples(st.integers(0, 4), st.integers(0, 4)),
    lengths=st.tuples(*[st.sampled_from([8, 10, 12, 400])] * 2),
)
def test_a_history_moves_to_any_chain_with_its_wall(rows, reach, lengths, tmp_path_factory):
    path = tmp_path_factory.mktemp("history") / "a.state.h5"
    band = np.random.default_rng(rows).normal(size=(rows, sum(reach)))
    saved, expected = blank(rows, lengths[0]), blank(rows + 2, lengths[1])
    for history, wall in zip((saved, expected), map(wall_of, lengths), strict=True):
        history.change[:rows, wall.position - reach[0] : wall.position + reach[1]] = band
        history.observables["bond_dimension"][:rows] = history.t[:rows] = 3 * np.arange(rows)
        history.observables["seconds"][:rows] = 0.5
    save_checkpoint(
        path, "tau: 1", Stage(saved, []), {}, origin=wall_of(lengths[0]).position, usable=0
    )

    read = blank(rows + 2, lengths[1])
    with open_checkpoint(path) as checkpoint:
        assert (checkpoint.spec, checkpoint.period) == ("tau: 1", 3 * (rows - 1))
        checkpoint.stage.read_history(read, wall_of(lengths[1]).position)
    np.testing.assert_equal(vars(read), vars(expected))


def test_arrays_of_any_kind_come_back_as_they_were(tmp_path):
    arrays = {
        "scalar": np.array(3),
        "empty": np.zeros((0, 2)),
        "site_-1": np.arange(6).reshape(2, 3).T * 1j,
        "single": np.ones(3, np.float32),
    }
    save_checkpoint(tmp_path / "a", "", Stage(blank(1, 4), arrays.items()), {}, origin=2, usable=0)
    with open_checkpoint(tmp_path / "a") as checkpoint:
        assert "other" not in checkpoint.stage.snapshot
        assert len(checkpoint.stage.snapshot) == len(arrays)
        for name, array in checkpoint.stage.snapshot.items():
            np.testing.assert_array_equal(array, arrays[name], strict=True)


def test_a_snapshot_is_never_in_memory_as_a_whole(tmp_path):
    written = []

    def snapshot():
        for site in range(10):
            assert sum(reference() is not None for reference in written) <= 1
            array = np.full(100, site)
            written.append(weakref.ref(array))
            yield str(site), array

    save_checkpoint(tmp_path / "a", "", Stage(blank(1, 4), snapshot()), {}, origin=2, usable=0)
    with open_checkpoint(tmp_path / "a") as checkpoint:
        read = weakref.ref(checkpoint.stage.snapshot["7"])
        assert read() is None
        assert checkpoint.stage.snapshot["7"].tolist() == [7] * 100


def test_a_flipped_bit_never_changes_a_number_unseen(tmp_path):
    path, history = tmp_path / "a", blank(1, 4)
    history.change[:] = [1, 2, 3, 4]
    save_checkpoint(path, "", Stage(history, [("site", np.arange(1.0, 7))]), {}, origin=2, usable=0)
    whole = path.read_bytes()
    heap = whole.index(b"GCOL")  # 4096 bytes of text, for which HDF5 has no checksum
    for place in (k for k in np.flatnonzero(list(whole))[::3] if not heap <= k < heap + 4096):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        read = blank(1, 4)
        with suppress(InputError), open_checkpoint(path) as checkpoint:
            checkpoint.stage.read_history(read, wall_of(4).position)
            state = {name: array.tolist() for name, array in checkpoint.stage.snapshot.items()}
            assert (read.change.tolist(), state) == ([[1, 2, 3, 4]], {"site": [1, 2, 3, 4, 5, 6]})


@pytest.mark.parametrize("stranger", ["text", [np.nan]])
def test_a_state_that_is_not_of_finite_numbers_is_refused(tmp_path, stranger):
    save_checkpoint(tmp_path / "a", "", Stage(blank(1, 4), []), {}, origin=2, usable=0)
    with h5py.File(tmp_path / "a", "r+") as file:
        file["state/site"] = stranger
    with pytest.raises(InputError, match="damaged"), open_checkpoint(tmp_path / "a") as checkpoint:
        checkpoint.stage.snapshot["site"]
